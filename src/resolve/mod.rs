//! The resolution module: the one place that says who may do what. Pure; time is an argument.
//!
//! A match here names every variant, and the code that reads an entry names every field. So a new one does not compile
//! until decisions, previews and explanations all account for it.

#![deny(clippy::wildcard_enum_match_arm, clippy::match_wildcard_for_single_variants)]

mod access;
mod app_policies;
mod caps;
mod catalog_index;
pub mod check;
pub mod compare;
mod condensed;
mod decide;
pub mod explain;
mod fields;
pub mod findings;
pub mod holdings;
pub mod impact;
mod inputs;
pub mod inventory;
mod items;
mod member;
mod member_index;
mod member_lookup;
mod member_set;
mod question;
mod requestable;
pub mod revocation;
pub mod rights;
mod rules;
pub mod search;
mod sharded;
mod short_id;
mod silence;
mod snapshot;
pub mod sources;
mod target;
#[cfg(test)]
mod tests;
mod trim;
pub mod usage;
pub mod uses;

pub use self::{
    access::Access,
    app_policies::{CALL, Ruling},
    caps::CapSource,
    holdings::Holding,
    member::Member,
    member_set::MemberSet,
    question::{Arguments, Question, Reason, Subject},
    snapshot::Snapshot,
};
