//! The one write path: lock, authorise, validate, write, audit and raise the revision, in one transaction.

use std::sync::Arc;

use super::{Caller, Result, Service, View, differences, hand_out};
use crate::{
    model::{Changes, OrgId, Settings, UserId},
    store::{
        Connection, OrgState,
        audit::{NewEntry, Party},
        organizations,
        save::Writer,
        tokens::Token,
    },
};

/// What a use case wants done.
pub(super) struct Change {
    /// Such as `role.grant`.
    pub action: &'static str,
    pub target: Party,
    /// For the audit log.
    pub summary: String,
    pub entries: Changes,
    pub effects: Vec<Effect>,
}

/// A change to something that the organization file does not hold.
pub(super) enum Effect {
    SetPassword { user: UserId, hash: String },
    AddToken(Token),
}

impl Change {
    pub fn new(action: &'static str, target: Party, summary: String) -> Self {
        Self { action, target, summary, entries: Changes::default(), effects: Vec::new() }
    }

    pub fn with_entries(self, entries: Changes) -> Self {
        Self { entries, ..self }
    }

    pub fn with_effect(mut self, effect: Effect) -> Self {
        self.effects.push(effect);
        self
    }
}

impl Service {
    /// `plan` sees the organization under its lock. It checks the actor's authority and says what to change.
    pub(super) async fn write<T>(&self, caller: &Caller, plan: impl FnOnce(&View) -> Result<(Change, T)>) -> Result<T> {
        let mut transaction = self.store.begin_write().await?;
        let state = self.lock(&mut transaction, &caller.org).await?.ok_or_else(|| caller.unknown_org())?;
        // Always the child before its parent, so two writers cannot wait for each other.
        let parent = match caller.foreign_home() {
            Some(home) if state.snapshot.org.settings.parent.as_ref() == Some(home) => {
                self.lock(&mut transaction, home).await?
            }
            Some(_) => return Err(caller.unknown_org()),
            None => None,
        };
        let view = View::new(caller.clone(), state, parent)?;

        let (change, settings, outcome) = tokio::task::block_in_place(|| {
            let (mut change, outcome) = plan(&view)?;
            change.entries.drop_unchanged(&view.snapshot().org);
            let after = view.snapshot().try_with(&change.entries, view.now)?;
            hand_out::check(&view, &after, &change.entries)?;
            Result::<_>::Ok((change, after.org.settings, outcome))
        })?;
        if change.entries.is_empty() && change.effects.is_empty() {
            return Ok(outcome);
        }

        let (actor, actor_name) = view.audit_actor();
        let entry = NewEntry {
            at: view.now,
            actor,
            actor_name,
            address: caller.address,
            action: change.action,
            target: change.target.clone(),
            summary: change.summary.clone(),
            changes: differences::of(Some(&view.snapshot().org), &change.entries)?,
        };
        record(&mut transaction, &settings, view.revision() + 1, &change.entries, &change.effects, &entry).await?;
        transaction.commit().await.map_err(crate::store::StoreError::from)?;
        Ok(outcome)
    }

    /// Waits for the organization's other writers. `None` if it is unknown, or only reserved.
    pub(super) async fn lock(&self, connection: &mut Connection, org: &OrgId) -> Result<Option<Arc<OrgState>>> {
        match organizations::lock(connection, org).await? {
            Some(revision) => Ok(self.store.locked(connection, org, revision).await?),
            None => Ok(None),
        }
    }
}

/// Writes a checked change as `revision`, together with its audit entry.
pub(super) async fn record(
    connection: &mut Connection,
    settings: &Settings,
    revision: i64,
    entries: &Changes,
    effects: &[Effect],
    audit: &NewEntry,
) -> Result<()> {
    organizations::advance(connection, settings, revision).await?;
    let mut writer = Writer { connection, org: &settings.id, revision };
    if revision == 1 {
        writer.builtin_roles().await?;
    }
    writer.changes(entries).await?;
    for effect in effects {
        match effect {
            Effect::SetPassword { user, hash } => writer.set_password(user, hash).await?,
            Effect::AddToken(token) => writer.add_token(token).await?,
        }
    }
    Ok(writer.audit(audit).await?)
}
