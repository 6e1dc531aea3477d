//! What several tabs share: the choice of No opinion, Allow or Block, and the sentences that explain it.

use std::collections::BTreeMap;

use leptos::prelude::*;

use crate::{
    model::{CatalogId, Role, RoleMode, Vote},
    web::{components::*, fields::Fields, roles::editor::Editing},
};

pub const DISABLED_SERVERS: &str = "disabled_servers";
const SILENT: &str = "silent";

/// No opinion, Allow or Block, for one entry of a list.
#[component]
pub fn VoteControl<'a>(list: &'static str, id: &'a str, label: &'a str, vote: Option<Vote>) -> AnyView {
    let options = [(SILENT, "No opinion"), (Vote::Allow.as_str(), "Allow"), (Vote::Block.as_str(), "Block")];
    view! {
        <Hidden name=format!("{list}.voted") value=id />
        <SegmentedControl name=format!("{list}:{id}") label options=&options value=vote.map_or(SILENT, Vote::as_str) />
    }
    .into_any()
}

pub fn read_votes(posted: &Fields, list: &str, votes: &mut BTreeMap<CatalogId, Vote>) {
    for id in posted.all(&format!("{list}.voted")) {
        if let Some(vote) = posted.get(&format!("{list}:{id}")) {
            set(votes, id, Vote::parse(vote));
        }
    }
}

pub fn set(votes: &mut BTreeMap<CatalogId, Vote>, id: &str, vote: Option<Vote>) {
    match vote {
        Some(vote) => votes.insert(id.into(), vote),
        None => votes.remove(id),
    };
}

/// How this role's restrictions combine with those of a holder's other roles.
pub fn how_it_combines(editing: &Editing<'_>) -> &'static str {
    let settings = &editing.catalog.settings;
    match (settings.role_mode, editing.stored.id == settings.default_role, editing.stored.add_on) {
        (RoleMode::Multiple, true, _) => {
            "Everyone holds this role, and any other role of theirs can lift its restrictions."
        }
        (RoleMode::Multiple, false, _) => {
            "A restriction here binds only holders whose other roles do not allow the same thing."
        }
        (RoleMode::Single, false, true) => "Where this add-on has no opinion, the default role decides.",
        (RoleMode::Single, ..) => "What this role does not block, its holders may use.",
    }
}

/// What saying nothing means for this role.
pub fn meaning_of_silence(role: &Role) -> &'static str {
    if role.add_on {
        "this add-on leaves it to the holder's other roles"
    } else {
        "in a standard role this means unrestricted"
    }
}
