//! Creating one entry.

use serde_json::Value;

use super::{EntryService, editable::wrong_kind};
use crate::{
    model::{Capability, Entry, Item, Kind, Role, file},
    secret,
    service::{
        access,
        core::{Caller, Change, Error, OrgContext, Result, unused_id},
        people,
    },
};

pub fn check_may_create(context: &OrgContext, kind: Kind) -> Result<()> {
    match kind {
        Kind::Role => access::check_manages_roles(context),
        Kind::AppPolicy => access::check_manages_app_policies(context),
        Kind::Team => people::check_may_create_team(context),
        Kind::Item => people::check_may_register_item(context),
        Kind::User => Err(wrong_kind()),
        Kind::App if context.authority().has(Capability::McpManagement) => Ok(()),
        Kind::SavedTool | Kind::System if context.authority().is_host() => Ok(()),
        Kind::App
        | Kind::Node
        | Kind::Model
        | Kind::System
        | Kind::SavedTool
        | Kind::Permission
        | Kind::Feature
        | Kind::Policy
        | Kind::Resource => access::check_may_change_catalog(context, kind),
    }
}

impl EntryService {
    /// Creates a role, team, item, App Policy or catalog entry from the JSON that the organization file has for it.
    ///
    /// Any but a catalog entry gets an id if it has none. A saved tool or system may name who it was `created_by`.
    pub async fn create(&self, caller: &Caller, kind: Kind, written: Value) -> Result<Entry> {
        self.core.write(caller, |context| creation(context, kind, written.clone())).await
    }
}

fn creation(context: &OrgContext, kind: Kind, mut written: Value) -> Result<(Change, Entry)> {
    check_may_create(context, kind)?;
    let mut created_by = None;
    if let Value::Object(fields) = &mut written {
        if matches!(kind, Kind::SavedTool | Kind::System) {
            created_by = fields.shift_remove("created_by").filter(|user| !user.is_null());
        }
        if !kind.is_catalog() && fields.get("id").is_none_or(Value::is_null) {
            let name =
                fields.get("name").and_then(Value::as_str).ok_or_else(|| Error::bad_field("name", "is required"))?;
            let id = if kind == Kind::Item { secret::random_id() } else { unused_id(context, kind, name) };
            fields.insert("id".to_owned(), id.into());
        }
    }
    let mut entry = file::read_entry(kind, written)?;
    if let Entry::Item(item) = &entry {
        entry = people::with_users_resolved(context, Item::clone(item)).into();
    }
    if let Entry::Role(role) = &entry {
        entry = access::with_approvers_resolved(context, Role::clone(role)).into();
    }
    if let Entry::App(app) = &mut entry {
        // A Developer's servers are their own.
        let own = context.authority().person().filter(|_| access::check_may_change_catalog(context, kind).is_err());
        let app = std::sync::Arc::make_mut(app);
        app.owner = people::with_owner_resolved(context, app.owner.take()).or(own.map(|user| user.id.clone()));
    }
    let mut change = Change::creating(context, entry.clone())?;
    let creator = match &entry {
        Entry::Team(team) => people::creator_as_team_admin(context, team),
        Entry::Item(item) => people::check_new_item(context, item).map(|()| None)?,
        Entry::App(app) => access::check_app_edit(context, None, app).map(|()| None)?,
        Entry::SavedTool(tool) => access::creator_with_tool(context, tool, created_by.as_ref())?,
        Entry::System(system) => access::creator_with_system(context, system, created_by.as_ref())?,
        // Whoever may create one of these may also edit each of its fields.
        Entry::Role(_)
        | Entry::Node(_)
        | Entry::Model(_)
        | Entry::Permission(_)
        | Entry::Feature(_)
        | Entry::Policy(_)
        | Entry::Resource(_)
        | Entry::AppPolicy(_) => None,
        Entry::User(_) => return Err(wrong_kind()),
    };
    change.entries.put.extend(creator.map(Entry::from));
    Ok((change, entry))
}
