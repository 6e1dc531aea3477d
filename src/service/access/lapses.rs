//! Audit entries for time-bound grants that have ended. A grant ends by the clock, whether or not this runs.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use serde_json::json;

use super::AccessService;
use crate::{
    clock,
    model::{text::count, *},
    records::{AuditAction, Difference, NewAuditEntry, Party},
    service::core::{Caller, JobSignal, OrgContext, Result},
    store::lapses::Lapse,
};

impl AccessService {
    pub(in crate::service) fn lapse_signal(&self) -> Arc<JobSignal> {
        Arc::clone(&self.lapse_signal)
    }

    pub(in crate::service) async fn organizations_with_lapses(&self) -> Result<Vec<OrgId>> {
        Ok(self.core.store.organizations_with_lapses(clock::now()).await?)
    }

    /// Returns the users whose grants have lapsed.
    ///
    /// Safe on several servers at once: each lapse is taken by one of them, in the transaction that records it.
    pub(in crate::service) async fn record_lapses(&self, org: &OrgId) -> Result<BTreeSet<UserId>> {
        let mut write = self.core.begin(&Caller::system(org.clone())).await?;
        let context = write.context.clone();
        let mut together = BTreeMap::<_, Vec<UserId>>::new();
        for Lapse { user, role, at } in write.writer().take_lapses(context.now).await? {
            together.entry((at, role)).or_default().push(user);
        }
        for ((at, role), users) in &together {
            let grant = Assignment { role: role.clone(), expires_at: Some(*at) };
            write.writer().audit(&entry(&context, &grant, *at, users)).await?;
        }
        write.commit_rows().await.map(|()| together.into_values().flatten().collect())
    }

    /// If a grant of this organization has ended and is not in the audit log yet, waits for the job that records it.
    pub(in crate::service) async fn wait_for_lapses(&self, context: &OrgContext) -> Result<()> {
        if self.core.store.has_due_lapses(&context.caller.org, context.now).await? {
            self.lapse_signal.wait_for_round().await;
        }
        Ok(())
    }
}

fn entry(context: &OrgContext, grant: &Assignment, at: jiff::Timestamp, users: &[UserId]) -> NewAuditEntry {
    let org = &context.snapshot().org;
    let change = |id: &UserId| Difference {
        target: Party::user(id),
        name: org.users.get(id).map_or(&**id, |user| &user.name).to_owned(),
        before: Some(json!({"roles": [grant]})),
        after: Some(json!({"roles": []})),
    };
    let changes: Vec<Difference> = users.iter().map(change).collect();
    let whom = if let [only] = changes.as_slice() { only.name.clone() } else { count(users.len(), "user") };
    let role = org.roles.get(&grant.role).map_or(&*grant.role, |role| &role.name);

    NewAuditEntry {
        at,
        actor: context.audit_actor(),
        action: AuditAction::RoleLapse,
        target: Party::new(Kind::Role.as_str(), &grant.role),
        summary: format!("The grant of {role} to {whom} lapsed"),
        changes,
        reason: None,
    }
}
