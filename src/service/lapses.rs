//! Audit entries for time-bound grants that have ended. A grant ends by the clock, whether or not this runs.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::json;

use super::{Result, Service};
use crate::{
    clock,
    model::{text::count, *},
    store::{
        StoreError,
        audit::{Difference, NewEntry, Party},
        lapses::Lapse,
        save::Writer,
    },
};

impl Service {
    /// A failure is only logged, so that the audit log can be read while the store takes no changes.
    pub(super) async fn record_lapses(&self) {
        if let Err(error) = self.try_recording_lapses().await {
            tracing::warn!("could not record lapsed grants: {error}");
        }
    }

    /// Safe on several servers at once: each lapse is taken by one of them, in the transaction that records it.
    async fn try_recording_lapses(&self) -> Result<()> {
        for org in self.store.organizations_with_lapses(clock::now()).await? {
            let mut transaction = self.store.begin_write().await?;
            let Some(state) = self.lock(&mut transaction, &org).await? else { continue };
            let mut writer = Writer { connection: &mut transaction, org: &org, revision: state.revision };
            let mut together = BTreeMap::<_, Vec<UserId>>::new();
            for Lapse { user, role, at } in writer.take_lapses(clock::now()).await? {
                together.entry((at, role)).or_default().push(user);
            }
            let lapsed: BTreeSet<UserId> = together.values().flatten().cloned().collect();
            for ((at, role), users) in together {
                let grant = Assignment { role, expires_at: Some(at) };
                writer.audit(&entry(&state.snapshot.org, &grant, at, &users)).await?;
            }
            transaction.commit().await.map_err(StoreError::from)?;
            self.resync_after_lapse(&org, &lapsed.iter().map(|id| &**id).collect::<Vec<_>>()).await?;
        }
        Ok(())
    }
}

fn entry(org: &Organization, grant: &Assignment, at: jiff::Timestamp, users: &[UserId]) -> NewEntry {
    let change = |id: &UserId| Difference {
        target: Party::new(Kind::User.as_str(), id),
        name: org.users.get(id).map_or(&**id, |user| &user.name).to_owned(),
        before: Some(json!({"roles": [grant]})),
        after: Some(json!({"roles": []})),
    };
    let changes: Vec<Difference> = users.iter().map(change).collect();
    let whom = if let [only] = changes.as_slice() { only.name.clone() } else { count(users.len(), "user") };
    let role = org.roles.get(&grant.role).map_or(&*grant.role, |role| &role.name);
    let (actor, actor_name) = super::caller::rolecall();
    NewEntry {
        at,
        actor,
        actor_name,
        address: None,
        action: "role.lapse".to_owned(),
        target: Party::new(Kind::Role.as_str(), &grant.role),
        summary: format!("The grant of {role} to {whom} lapsed"),
        changes,
    }
}
