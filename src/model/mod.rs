//! What an organization is made of, and the rules that keep it valid. No I/O, async or clock.

#![deny(clippy::wildcard_enum_match_arm, clippy::match_wildcard_for_single_variants)]

mod app_policy;
pub mod builtins;
pub mod cancellation;
mod catalog;
mod changes;
pub mod condition;
pub mod file;
mod group_mapping;
mod id;
mod item;
mod keywords;
mod limits;
pub mod merge;
mod month;
mod org_role;
mod organization;
mod problem;
mod references;
mod role;
mod settings;
#[cfg(test)]
mod tests;
pub mod text;
mod upstream;
mod user;
pub mod validate;

pub use app_policy::*;
pub use catalog::*;
pub use changes::*;
pub use group_mapping::*;
pub use id::*;
pub use item::*;
pub(crate) use keywords::keywords;
pub use limits::*;
pub use month::*;
pub use org_role::*;
pub use organization::*;
pub use problem::*;
pub use role::*;
pub use settings::*;
pub use upstream::*;
pub use user::*;
