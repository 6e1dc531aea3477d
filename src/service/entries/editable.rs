//! The types that an entry can have, for code that edits any of them.

use serde::Serialize;
use serde_json::Value;

use crate::{
    model::*,
    service::core::{Error, Result},
};

/// An entry's own type, for `EntryService::edit`.
pub trait Editable: Clone + Serialize + Into<Entry> {
    const KIND: Kind;

    fn of(entry: &Entry) -> Option<&Self>;

    /// Reads it from the JSON that the organization file has for it.
    fn read(written: Value) -> Result<Self> {
        Self::of(&file::read_entry(Self::KIND, written)?).cloned().ok_or_else(wrong_kind)
    }
}

pub fn wrong_kind() -> Error {
    Error::internal("an entry is not of the kind that this use case takes")
}

macro_rules! editable {
    ($($kind:ident),+) => {$(
        impl Editable for $kind {
            const KIND: Kind = Kind::$kind;

            fn of(entry: &Entry) -> Option<&Self> {
                if let Entry::$kind(entry) = entry { Some(entry) } else { None }
            }
        }
    )+};
}
editable!(
    App, Node, Model, System, SavedTool, Permission, Feature, Policy, Resource, Role, Team, User, Item, AppPolicy
);
