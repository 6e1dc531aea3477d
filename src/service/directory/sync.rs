//! Applies the group mapping to users, and commits what it gives them.

use std::collections::{BTreeSet, HashMap};

use super::DirectoryService;
use crate::{
    model::*,
    records::{AuditAction, Party, ServiceKind},
    service::{
        auth,
        core::{Authority, Caller, Change, Error, OrgContext, PendingWrite, Result, allow_if},
    },
    store::directory::Directory,
};

pub fn check_is_directory(context: &OrgContext) -> Result<()> {
    allow_if(matches!(context.authority(), Authority::Service(ServiceKind::Scim)), || {
        "SCIM takes a `scim` service token".to_owned()
    })
}

/// The users, other than Admins, to whom sync newly gives a role with an administrative permission.
fn promoted_by(context: &OrgContext, changes: &Changes) -> Vec<UserId> {
    let (org, mut known) = (&context.snapshot().org, HashMap::new());
    let mut is_administrative = |id: &RoleId| {
        *known
            .entry(id.clone())
            .or_insert_with(|| org.roles.get(id).is_some_and(|it| !org.administrative_in(it).is_empty()))
    };
    let promoted = changes.users().filter(|user| {
        let old = org.users.get(&user.id).filter(|old| !old.org_roles.contains(&OrgRole::Admin));
        old.is_some_and(|old| user.synced.roles.difference(&old.synced.roles).any(&mut is_administrative))
    });
    promoted.map(|user| user.id.clone()).collect()
}

/// Applies `mapping` to these users, and returns those whose roles or teams change.
pub async fn resynced_users(
    context: &OrgContext,
    directory: &mut Directory<'_>,
    mapping: &GroupMapping,
    ids: &[&str],
) -> Result<Vec<User>> {
    let (memberships, unknown) = (directory.memberships(ids).await?, DirectoryMembership::default());
    let resync = |old: &User| {
        let mut user = old.clone();
        mapping.sync(&mut user, memberships.get(&*old.id).unwrap_or(&unknown), context.settings(), context.now);
        (user != *old).then_some(user)
    };
    Ok(ids.iter().filter_map(|id| resync(context.snapshot().org.users.get(id)?)).collect())
}

impl DirectoryService {
    /// The address that an identity provider is given.
    pub fn scim_url(&self) -> String {
        format!("{}/scim/v2", self.core.public_url)
    }

    /// In `single` mode a temporary grant keeps a group's role out, so its holders are synced again when it ends.
    pub(in crate::service) async fn resync_after_lapse(&self, org: &OrgId, users: &BTreeSet<UserId>) -> Result<()> {
        let mut write = self.core.begin(&Caller::system(org.clone())).await?;
        let context = write.context.clone();
        let mut directory = directory_of(&mut write);
        let mapping = directory.mapping().await?;
        let users =
            resynced_users(&context, &mut directory, &mapping, &Vec::from_iter(users.iter().map(|id| &**id))).await?;
        let summary = format!("Synced {} after a grant lapsed", text::count(users.len(), "user"));
        let change = Change::new(AuditAction::GroupSync, Party::new("group_mapping", org), summary);

        self.commit_sync(write, change.with_entries(Changes::putting(users))).await
    }

    /// An inviter could be the one who uses an invited account, so its credentials are cleared before sync promotes it.
    pub(super) async fn commit_sync(&self, mut write: PendingWrite, mut change: Change) -> Result<()> {
        for user in promoted_by(&write.context, &change.entries) {
            auth::clear_if_unproven(&mut write, &user, &mut change).await?;
        }
        self.core.commit(write, change).await
    }

    /// Whether rows that have been read since `context` was taken are those of its revision.
    pub(super) async fn is_current(&self, context: &OrgContext) -> Result<bool> {
        Ok(self.core.context(context.caller.clone()).await?.has_same_revision(context))
    }

    pub(super) async fn begin_sync(&self, caller: &Caller) -> Result<(PendingWrite, OrgContext)> {
        let write = self.core.begin_if(caller, check_is_directory).await?;
        let context = write.context.clone();
        Ok((write, context))
    }
}

/// What is written to it is undone unless the write is committed.
pub fn directory_of(write: &mut PendingWrite) -> Directory<'_> {
    Directory { connection: &mut write.transaction, org: &write.context.caller.org }
}

/// SCIM names a user by id alone.
pub fn user_with_id<'a>(context: &'a OrgContext, id: &str) -> Result<&'a User> {
    // The directory knows no service accounts.
    Ok(context
        .snapshot()
        .org
        .users
        .get(id)
        .filter(|user| !user.is_service())
        .ok_or_else(|| Error::not_found("user", id))?)
}
