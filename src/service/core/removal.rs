//! What a deletion takes with it.

use serde::Serialize;

use crate::model::{Changes, Entry, Kind, Organization};

/// What else a deletion touches.
#[derive(Serialize, utoipa::ToSchema)]
pub struct Removal {
    /// The entry, and any that cannot outlast it.
    pub deleted: Vec<Mention>,
    /// The entries that referred to it.
    pub edited: Vec<Mention>,
}

#[derive(Serialize, utoipa::ToSchema)]
pub struct Mention {
    pub kind: Kind,
    pub id: String,
    pub name: String,
}

impl Removal {
    pub(in crate::service) fn of(changes: &Changes, before: &Organization) -> Self {
        let mention = |entry: &Entry| Mention {
            kind: entry.kind(),
            id: entry.key().id.into(),
            name: entry.heading().1.to_owned(),
        };
        Self {
            deleted: changes.removed.iter().filter_map(|key| before.get(key)).map(|entry| mention(&entry)).collect(),
            edited: changes.put.iter().map(mention).collect(),
        }
    }
}
