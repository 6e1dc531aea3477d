//! What every check shares: the change, the problems found so far, and the test that a reference exists.

use jiff::Timestamp;

use super::values;
use crate::model::{text::quoted, *};

/// A change to be checked. Only what it touches, and what may refer to that, is read.
pub struct Proposal<'a> {
    /// `None` for a new organization.
    pub before: Option<&'a Organization>,
    pub after: &'a Organization,
    pub changes: &'a Changes,
    /// The user who had this id, email or external id before the change.
    pub owner_of: &'a dyn Fn(&str) -> Option<&'a User>,
    pub now: Timestamp,
}

pub struct Checker<'a> {
    pub org: &'a Organization,
    pub now: Timestamp,
    pub problems: Problems,
}

impl Checker<'_> {
    pub fn value(&mut self, place: &Place, field: &str, verdict: Result<(), String>) {
        if let Err(message) = verdict {
            self.problems.bad_value(place.field(field), message);
        }
    }

    pub fn exists(&mut self, place: Place, kind: Kind, id: &str) {
        self.exists_at(|| place, kind, id);
    }

    /// For the references of users, which are too many to work out each one's place.
    pub fn exists_at(&mut self, place: impl FnOnce() -> Place, kind: Kind, id: &str) {
        if id.is_empty() {
            self.problems.bad_value(place(), values::REQUIRED);
        } else if !is_builtin(kind, id) && self.org.get(&Key::new(kind, id)).is_none() {
            self.problems.bad_value(place(), format!("unknown {} {}", kind.noun(), quoted(id)));
        }
    }

    pub fn all_exist<'a>(&mut self, list: &Place, kind: Kind, ids: impl IntoIterator<Item = &'a CatalogId>) {
        for id in ids {
            self.exists_at(|| list.member(id), kind, id);
        }
    }
}

pub fn is_builtin(kind: Kind, id: &str) -> bool {
    match kind {
        Kind::Permission => builtins::permission(id).is_some(),
        Kind::Feature => builtins::feature(id).is_some(),
        Kind::Policy => builtins::policy(id).is_some(),
        Kind::Role => builtins::is_role(id),
        Kind::App
        | Kind::Node
        | Kind::Model
        | Kind::System
        | Kind::SavedTool
        | Kind::Resource
        | Kind::Team
        | Kind::User
        | Kind::Item
        | Kind::AppPolicy => false,
    }
}
