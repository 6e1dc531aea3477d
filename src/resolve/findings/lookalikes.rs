//! Node categories, apps and teams that a reader takes for one. A rule about one of them misses the other.

use std::collections::{BTreeMap, BTreeSet};

use super::inspector::Found;
use crate::model::*;

pub fn find(org: &Organization) -> Found {
    let categories: BTreeSet<&str> = org.nodes.iter().map(|node| &*node.category).collect();
    let kinds = [
        ("node categories", groups(categories.into_iter().map(|id| (id, id)))),
        ("apps", groups(org.apps.iter().flat_map(|app| [(&*app.id, &*app.id), (&*app.id, &*app.name)]))),
        ("teams", groups(org.teams.iter().map(|team| (&*team.id, &*team.name)))),
    ];
    let named = kinds.iter().flat_map(|(kind, groups)| {
        groups.iter().map(move |ids| format!("the {kind} {}", text::list(ids.iter().map(|id| format!("“{id}”")))))
    });
    let named = text::list(named);
    let advice = "A rule or a share for one of them does not cover the other. Keep one of each, or rename them.";
    (!named.is_empty()).then(|| (format!("These look the same: {named}. {advice}"), None))
}

/// The ids that share a text, from pairs of an id and a text.
fn groups<'a>(texts: impl Iterator<Item = (&'a str, &'a str)>) -> BTreeSet<BTreeSet<&'a str>> {
    let mut by_key = BTreeMap::<String, BTreeSet<&str>>::new();
    for (id, text) in texts {
        by_key.entry(text::lookalike_key(text)).or_default().insert(id);
    }
    by_key.into_values().filter(|ids| ids.len() > 1).collect()
}
