//! A role's earlier versions, and going back to one.

use super::{
    AccessService,
    roles::{editable_role, role_change, visible_role},
};
use crate::{
    clock,
    model::{text::quoted, *},
    records::{AuditAction, RoleVersion},
    service::core::{Caller, Error, OrgContext, Result},
};

pub struct RoleHistory {
    /// Newest first.
    pub versions: Vec<RoleVersion>,
    pub total: usize,
    /// The revision below which the next, older page starts.
    pub next: Option<i64>,
}

pub struct Restored {
    pub role: Role,
    /// Whether the version named things that the catalog no longer has.
    pub is_partial: bool,
}

impl AccessService {
    /// Open to those who may view roles, who need not be able to read the audit log.
    pub async fn role_history(
        &self,
        context: &OrgContext,
        id: &str,
        before: Option<i64>,
        limit: usize,
    ) -> Result<RoleHistory> {
        let (org, role) = (&context.caller.org, &visible_role(context, id)?.id);
        let newest = before.map_or(context.revision(), |before| before.saturating_sub(1));
        let mut versions = self.core.store.role_versions(org, role, newest, limit + 1).await?;
        let has_more = versions.len() > limit;
        versions.truncate(limit);
        let next = versions.last().filter(|_| has_more).map(|version| version.revision);
        Ok(RoleHistory { versions, total: self.core.store.role_version_count(org, role).await?, next })
    }

    /// The version that was in force at a revision of the organization.
    pub async fn role_at(&self, context: &OrgContext, id: &str, revision: i64) -> Result<Option<RoleVersion>> {
        Ok(self.core.store.role_versions(&context.caller.org, &visible_role(context, id)?.id, revision, 1).await?.pop())
    }

    /// Saves an earlier version as the newest. Who holds the role does not change.
    pub async fn restore_role(&self, caller: &Caller, id: &str, revision: i64) -> Result<Restored> {
        let context = self.core.context(caller.clone()).await?;
        let name = &editable_role(&context, id)?.name;
        let version = self.role_at(&context, id, revision).await?.filter(|version| version.revision == revision);
        let version = version.ok_or_else(|| {
            Error::bad_field("revision", format!("{} has no version of revision {revision}", quoted(name)))
        })?;
        self.core
            .write(caller, |context| {
                let current = editable_role(context, id)?;
                let entries =
                    Changes::putting([version.role.clone()]).without_dangling_references(&context.snapshot().org);
                let role = entries.roles().find(|role| role.id == current.id).unwrap_or(&version.role).clone();
                let when = clock::in_words(version.at);
                let change = role_change(
                    AuditAction::RoleRestore,
                    current,
                    format!("Restored {} as it was on {when}", current.name),
                );
                Ok((change.with_entries(entries), Restored { is_partial: role != version.role, role }))
            })
            .await
    }
}
