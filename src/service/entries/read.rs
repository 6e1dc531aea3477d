//! Reading one entry.

use crate::{
    model::{Entry, Key, Kind},
    service::{
        access,
        core::{Error, OrgContext, Result},
        people,
    },
};

/// One entry, if the caller may read it. A user may be named by any handle.
pub fn visible_entry(context: &OrgContext, kind: Kind, id: &str) -> Result<Entry> {
    Ok(match kind {
        Kind::Role => Entry::Role(access::visible_role(context, id)?.clone()),
        Kind::User => Entry::User(people::visible_user(context, id)?.clone()),
        Kind::Team => Entry::Team(people::visible_team(context, id)?.clone()),
        Kind::Item => Entry::Item(people::visible_item(context, id)?.clone()),
        Kind::AppPolicy => {
            let policy = access::for_app_policies(context)?.all.get(id);
            Entry::AppPolicy(policy.ok_or_else(|| Error::not_found(kind.noun(), id))?.clone())
        }
        Kind::App
        | Kind::Node
        | Kind::Model
        | Kind::System
        | Kind::SavedTool
        | Kind::Permission
        | Kind::Feature
        | Kind::Policy
        | Kind::Resource => {
            access::for_catalog(context)?.get(&Key::new(kind, id)).ok_or_else(|| Error::not_found(kind.noun(), id))?
        }
    })
}
