//! Each organization in memory, kept as fresh as the store.

mod cache;
mod fresh;
mod load;
mod sqlite_revision;
mod state;

pub(super) use self::cache::Snapshots;
pub use self::state::OrgState;
