//! Deleting a team, an item, an App Policy or a catalog entry. Roles and users have use cases of their own.

use super::{EntryService, editable::wrong_kind, read::visible_entry};
use crate::{
    model::{Changes, Kind},
    records::AuditAction,
    service::{
        access,
        core::{Caller, Change, OrgContext, Removal, Result},
    },
};

/// What [`EntryService::delete`] would do, if the caller may.
pub fn preview_removal(context: &OrgContext, kind: Kind, id: &str) -> Result<Removal> {
    Ok(Removal::of(&deletion(context, kind, id)?.entries, &context.snapshot().org))
}

impl EntryService {
    pub async fn delete(&self, caller: &Caller, kind: Kind, id: &str) -> Result<Removal> {
        self.core
            .write(caller, |context| {
                let change = deletion(context, kind, id)?;
                let removal = Removal::of(&change.entries, &context.snapshot().org);
                Ok((change, removal))
            })
            .await
    }
}

fn deletion(context: &OrgContext, kind: Kind, id: &str) -> Result<Change> {
    match kind {
        Kind::Team | Kind::Item => context.authority().require_admin()?,
        Kind::AppPolicy => access::check_manages_app_policies(context)?,
        Kind::Role | Kind::User => return Err(wrong_kind()),
        Kind::App
        | Kind::Node
        | Kind::Model
        | Kind::System
        | Kind::SavedTool
        | Kind::Permission
        | Kind::Feature
        | Kind::Policy
        | Kind::Resource => access::check_may_change_catalog(context, kind)?,
    }
    let entry = visible_entry(context, kind, id)?;
    let mut removed = access::catalog_dependents(context, &entry)?;
    removed.insert(0, entry.key());
    let entries = Changes { removed, ..Changes::default() }.without_dangling_references(&context.snapshot().org);
    Ok(Change::about(&entry, AuditAction::Delete(kind), "Deleted").with_entries(entries))
}
