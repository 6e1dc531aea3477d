//! Each organization in memory, kept as fresh as the store.

mod batches;
mod cache;
mod foreseen;
mod fresh;
mod heads;
mod load;
mod state;

pub(super) use self::cache::Snapshots;
pub use self::{foreseen::Foreseen, state::OrgState};
