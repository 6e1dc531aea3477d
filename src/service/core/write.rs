//! The one write path: lock, authorise, validate, review, write, audit and raise the revision, in one transaction.

use std::sync::Arc;

use super::{
    Core,
    caller::Caller,
    change::{Change, Effect},
    context::OrgContext,
    differences::differences_of,
    error::Result,
    escalation::validate_changes,
    if_match::check_if_match,
    preview::Review,
};
use crate::{
    model::{Changes, OrgId, Organization, Settings},
    records::NewAuditEntry,
    store::{Connection, OrgState, StoreError, Transaction, Writer, organizations},
};

/// An organization under its lock. Dropping it writes nothing.
///
/// Rows may be written to `transaction` directly, unless a snapshot holds them. Those need an [`Effect`], because other
/// servers learn of them only by the revision that it raises.
pub struct PendingWrite {
    pub transaction: Transaction,
    pub context: OrgContext,
}

impl PendingWrite {
    /// For rows that no snapshot holds.
    pub fn writer(&mut self) -> Writer<'_> {
        Writer { connection: &mut self.transaction, org: &self.context.caller.org, revision: self.context.revision() }
    }

    /// Commits something that changes nobody's access, such as a sign-in, without raising the revision.
    pub async fn commit_event(mut self, entry: &NewAuditEntry) -> Result<()> {
        self.writer().audit(entry).await?;
        self.commit_rows().await
    }

    /// Commits the rows that were written to the transaction, and adds nothing to them.
    pub async fn commit_rows(self) -> Result<()> {
        Ok(self.transaction.commit().await.map_err(StoreError::from)?)
    }
}

impl Core {
    /// `plan` sees the organization under its lock. It checks the actor's authority and says what to change.
    pub(in crate::service) async fn write<T>(
        &self,
        caller: &Caller,
        plan: impl FnOnce(&OrgContext) -> Result<(Change, T)>,
    ) -> Result<T> {
        let write = self.begin(caller).await?;
        let (change, outcome) = tokio::task::block_in_place(|| plan(&write.context))?;
        self.commit(write, change).await?;
        Ok(outcome)
    }

    /// The first half of [`Self::write`], for a plan that has to read the store.
    pub(in crate::service) async fn begin(&self, caller: &Caller) -> Result<PendingWrite> {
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
        Ok(PendingWrite { transaction, context: OrgContext::new(caller.clone(), state, parent)? })
    }

    /// A change that makes no difference gets no audit entry and no revision. The transaction is committed all the same.
    pub(in crate::service) async fn commit(&self, mut write: PendingWrite, mut change: Change) -> Result<()> {
        let context = &write.context;
        check_if_match(context, &change.target)?;
        let before = &context.snapshot().org;
        let after = tokio::task::block_in_place(|| {
            change.entries.drop_unchanged(before);
            validate_changes(context, &change.entries)
        })?;
        if context.caller.review == Review::Always {
            // Other writers need not wait for what will not be written.
            drop(write.transaction);
            return self.review(context, &change.entries, &change.summary).await;
        }
        self.review(context, &change.entries, &change.summary).await?;

        let mut changes = tokio::task::block_in_place(|| differences_of(Some(before), &change.entries))?;
        let Change { action, target, summary, entries, effects, mut details, actor } = change;
        changes.append(&mut details);
        if !changes.is_empty() || !effects.is_empty() {
            let actor = actor.unwrap_or_else(|| context.audit_actor());
            let audit = NewAuditEntry { at: context.now, actor, action, target, summary, changes };
            let number = context.revision() + 1;
            let revision = RevisionWrite {
                number,
                before: Some(before),
                settings: &after.settings,
                entries: &entries,
                effects: &effects,
                audit: &audit,
            };
            revision.write(&mut write.transaction).await?;
        }
        write.commit_rows().await?;
        effects.iter().for_each(|effect| effect.committed());
        Ok(())
    }

    /// Waits for the organization's other writers. `None` if it is unknown, or only reserved.
    pub(in crate::service) async fn lock(
        &self,
        connection: &mut Connection,
        org: &OrgId,
    ) -> Result<Option<Arc<OrgState>>> {
        match organizations::lock(connection, org).await? {
            Some(revision) => Ok(self.store.locked(connection, org, revision).await?),
            None => Ok(None),
        }
    }
}

/// A change that has been checked, as the next revision of its organization.
pub struct RevisionWrite<'a> {
    pub number: i64,
    /// `None` for a new organization.
    pub before: Option<&'a Organization>,
    pub settings: &'a Settings,
    pub entries: &'a Changes,
    pub effects: &'a [Box<dyn Effect>],
    pub audit: &'a NewAuditEntry,
}

impl RevisionWrite<'_> {
    pub async fn write(&self, connection: &mut Connection) -> Result<()> {
        organizations::advance(connection, self.settings, self.number).await?;
        let mut writer = Writer { connection, org: &self.settings.id, revision: self.number };
        if self.before.is_none() {
            writer.builtin_roles().await?;
        }
        writer.changes(self.before, self.entries).await?;
        for effect in self.effects {
            effect.write(&mut writer).await?;
        }
        writer.cascade(self.before, self.entries, self.audit.at).await?;
        Ok(writer.audit(self.audit).await?)
    }
}
