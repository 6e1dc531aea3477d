//! Changing the role mode, by which the same groups give other roles.

use std::collections::HashMap;

use super::{
    DirectoryService,
    sync::{directory_of, resynced_users},
};
use crate::{
    model::*,
    records::{AuditAction, Party},
    service::{
        access,
        core::{Caller, Change, OrgContext, Result, Review},
    },
    store::directory::Directory,
};

impl DirectoryService {
    /// Edits any settings. A new role mode runs the group mapping again, in the same change.
    pub async fn edit_settings_and_resync(
        &self,
        caller: &Caller,
        edit: impl Fn(&Settings) -> Result<Settings>,
    ) -> Result<Settings> {
        let context = self.core.context(caller.clone()).await?;
        if edit(access::readable_settings(&context)?)?.role_mode == context.settings().role_mode {
            return self.access.edit_settings(caller, edit).await;
        }
        let (mut change, mut new) = {
            let mut connection = self.core.store.scanner(&caller.org).await?;
            with_resync(&context, &mut Directory { connection: &mut connection, org: &caller.org }, &edit).await?
        };
        let mut write = self.core.begin_checked(&context, &mut change).await?;
        // Each change to the directory raises the revision, so at the same one the review above still holds.
        if write.context.has_same_revision(&context) {
            write.context.caller.review = Review::Never;
        } else {
            (change, new) = with_resync(&write.context.clone(), &mut directory_of(&mut write), &edit).await?;
        }
        self.commit_sync(write, change).await.map(|()| new)
    }

    /// For a mode that a file has changed. A file assigns only what it lists, so this is a change of its own.
    pub async fn resync_after_mode_change(&self, org: &OrgId) -> Result<()> {
        let mut write = self.core.begin(&Caller::system(org.clone())).await?;
        let (context, mut directory) = (write.context.clone(), directory_of(&mut write));
        let everyone: Vec<&str> = context.snapshot().org.users.iter().map(|user| &*user.id).collect();
        let mapping = directory.mapping().await?;
        if mapping == GroupMapping::default() {
            return Ok(());
        }
        let users = resynced_users(&context, &mut directory, &mapping, &everyone).await?;
        let summary = format!("Synced {} after the role mode changed", text::count(users.len(), "user"));
        let change = Change::new(AuditAction::GroupSync, Party::new("group_mapping", org), summary);
        self.commit_sync(write, change.with_entries(Changes::putting(users))).await
    }
}

async fn with_resync(
    context: &OrgContext,
    directory: &mut Directory<'_>,
    edit: &impl Fn(&Settings) -> Result<Settings>,
) -> Result<(Change, Settings)> {
    let new = edit(access::readable_settings(context)?)?;
    let mut change = access::settings_edit(context, &new)?;
    let org = &context.snapshot().org;
    let everyone: Vec<&str> = org.users.iter().map(|user| &*user.id).collect();
    let (mapping, memberships) = (directory.mapping().await?, directory.memberships(&everyone).await?);
    let mut edited: HashMap<UserId, User> =
        change.entries.users().map(|user| (user.id.clone(), user.clone())).collect();
    let users = org.users.iter().filter_map(|old| {
        let membership = memberships.get(&*old.id);
        let mut user = edited.remove(&old.id).or_else(|| membership.map(|_| old.clone()))?;
        membership.into_iter().for_each(|membership| mapping.sync(&mut user, membership, &new, context.now));
        Some(Entry::from(user))
    });
    change.entries.put = users.collect();
    Ok((change, new))
}
