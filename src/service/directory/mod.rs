//! Directory sync: what an identity provider writes over SCIM, and the roles and teams that follow from it.

mod groups;
mod mapping;
mod reading;
mod users;

use std::collections::HashMap;

pub use self::{
    mapping::{DirectoryGroup, DirectoryStatus},
    reading::Page,
};
use super::{
    Authority, Caller, OrgContext, Result, Service,
    authority::allow_if,
    write::{Change, Writing},
};
use crate::{
    model::*,
    store::{audit::Party, directory::Directory, tokens::ServiceKind},
};

impl OrgContext {
    pub fn check_is_directory(&self) -> Result<()> {
        allow_if(matches!(self.authority(), Authority::Service(ServiceKind::Scim)), || {
            "SCIM takes a `scim` service token".to_owned()
        })
    }

    /// Those, other than Admins, to whom sync newly gives a role with an administrative permission.
    fn promoted_by(&self, changes: &Changes) -> Vec<UserId> {
        let (org, mut known) = (&self.snapshot().org, HashMap::new());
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

    /// Those of these users whose roles or teams change when `mapping` is applied.
    async fn resynced(&self, directory: &mut Directory<'_>, mapping: &GroupMapping, ids: &[&str]) -> Result<Vec<User>> {
        let (memberships, unknown) = (directory.memberships(ids).await?, DirectoryMembership::default());
        let resync = |old: &User| {
            let mut user = old.clone();
            mapping.sync(&mut user, memberships.get(&*old.id).unwrap_or(&unknown), self.settings(), self.now);
            (user != *old).then_some(user)
        };
        Ok(ids.iter().filter_map(|id| resync(self.snapshot().org.users.get(id)?)).collect())
    }
}

impl Service {
    /// The address that an identity provider is given.
    pub fn scim_url(&self) -> String {
        format!("{}/scim/v2", self.public_url)
    }

    /// A grant by a person may have kept a group's role out, until it ended.
    pub(super) async fn resync_after_lapse(&self, org: &OrgId, ids: &[&str]) -> Result<()> {
        let mut writing = self.begin(&Caller::operator(org.clone())).await?;
        let context = writing.context.clone();
        let mut directory = writing.directory();
        let mapping = directory.mapping().await?;
        let users = context.resynced(&mut directory, &mapping, ids).await?;
        let summary = format!("Synced {} after a grant lapsed", text::count(users.len(), "user"));
        let mut change = Change::new("group.sync", Party::new("group_mapping", org), summary);
        change.actor = Some(super::caller::rolecall());
        self.commit_sync(writing, change.with_entries(Changes::putting(users))).await
    }

    /// Whoever invited someone may be the one who uses that account, and is not to get an administrative role by it.
    async fn commit_sync(&self, mut writing: Writing, mut change: Change) -> Result<()> {
        for user in writing.context.promoted_by(&change.entries) {
            if writing.account(&user).is_open_to_inviter().await? {
                writing.clear_if_unproven(&user, &mut change).await?;
            }
        }
        self.commit(writing, change).await
    }

    async fn begin_sync(&self, caller: &Caller) -> Result<(Writing, OrgContext)> {
        let writing = self.begin(caller).await?;
        let context = writing.context.clone();
        context.check_is_directory().map(|()| (writing, context))
    }
}

impl Writing {
    /// What is written to it is undone unless the change is committed.
    fn directory(&mut self) -> Directory<'_> {
        Directory { connection: &mut self.transaction, org: &self.context.caller.org }
    }
}
