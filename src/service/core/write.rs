//! The one write path: authorise, validate and review, then lock, write, audit and raise the revision in one transaction.
//!
//! The first three need no lock. So a refusal, a preview or a change that makes no difference holds up nobody.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use super::{
    Actor, Core, Error, caller::Caller, change::Change, context::OrgContext, differences::Differences, error::Result,
    escalation::validate_changes, if_match::check_if_match, preview::Review, revision::RevisionWrite,
};
use crate::{
    model::{OrgId, Organization},
    records::{NewAuditEntry, ServiceKind},
    store::{Checkout, Connection, Foreseen, Head, Lane, OrgState, Transaction, Turn, Writer, children, organizations},
};

/// Work that takes longer than this is kept from the time under the lock, where it can be.
const BRIEF: Duration = Duration::from_millis(20);
/// A draft that has waited longer for the lock is made again, since a grant or a token may have ended meanwhile.
const DRAFT_KEPT: Duration = Duration::from_secs(1);
/// After this many, a draft is made under the lock, so that other servers' changes cannot put it off for ever.
const DRAFTS_WITHOUT_LOCK: usize = 3;

pub const HAS_CHILDREN: &str = "a managed child has no children, and this organization has some";

/// An organization under its lock. Dropping it writes nothing.
///
/// Rows may be written to `transaction` directly, unless a snapshot holds them. Those need an [`Effect`], because other
/// servers learn of them only by the revision that it raises.
///
/// [`Effect`]: super::Effect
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
        Ok(self.transaction.commit().await?)
    }

    /// `change` has been checked at this revision. Returns the new head, if there is one.
    async fn commit_checked(mut self, change: Change) -> Result<Option<Head>> {
        let (context, has_effect) = (&self.context, makes_a_difference(&self.context, &change));
        context.caller.note_write(has_effect);
        let Change { action, target, summary, entries, effects, details, actor, succession: _, remarks: _, basis: _ } =
            change;
        let mut head = None;
        if has_effect {
            let actor = actor.unwrap_or_else(|| context.audit_actor());
            let revision = RevisionWrite {
                number: context.revision() + 1,
                before: Some(&context.snapshot().org),
                settings: entries.settings.as_ref().unwrap_or(context.settings()),
                entries: &entries,
                effects: &effects,
                audit: &NewAuditEntry {
                    at: context.now,
                    actor,
                    action,
                    target,
                    summary,
                    changes: details,
                    reason: context.caller.reason.clone(),
                },
            };
            head = Some(revision.write(&mut self.transaction).await?);
        }
        self.commit_rows().await?;
        effects.iter().for_each(|effect| effect.committed());
        Ok(head)
    }
}

/// A change that has been planned and checked at one revision.
struct Draft<T> {
    context: OrgContext,
    change: Change,
    outcome: T,
    foreseen: Option<Foreseen>,
    took: Duration,
    made_at: Instant,
}

impl Core {
    /// `plan` checks the actor's authority and says what to change. It runs again if the organization changes before
    /// the lock is taken, so what is written was always planned at the revision before it.
    pub(in crate::service) async fn write<T>(
        &self,
        caller: &Caller,
        plan: impl Fn(&OrgContext) -> Result<(Change, T)>,
    ) -> Result<T> {
        let mut draft = self.draft(self.context(caller.clone()).await?, &plan).await?;
        if !makes_a_difference(&draft.context, &draft.change) {
            caller.note_write(false);
            return Ok(draft.outcome);
        }
        let (turn, mut drafts) = (self.turn(caller).await?, 1);
        let write = loop {
            let write = self.begin_in_turn(caller, turn.clone()).await?;
            let context = write.context.clone();
            if context.has_same_revision(&draft.context) && draft.made_at.elapsed() < DRAFT_KEPT {
                break write;
            }
            let locked = Some(write).filter(|_| draft.took < BRIEF || drafts == DRAFTS_WITHOUT_LOCK);
            (draft, drafts) = (self.draft(context, &plan).await?, drafts + 1);
            if let Some(write) = locked {
                break write;
            }
        };
        drop(turn);
        let head = self.finish(PendingWrite { context: draft.context, ..write }, draft.change).await?;
        if let Some((foreseen, head)) = draft.foreseen.zip(head) {
            self.store.adopt(foreseen, head);
        }
        Ok(draft.outcome)
    }

    /// The first half of [`Self::write`], for a plan that has to read the store under the lock.
    pub(in crate::service) async fn begin(&self, caller: &Caller) -> Result<PendingWrite> {
        self.begin_if(caller, |_| Ok(())).await
    }

    /// The same, if the caller passes `check` both before the lock is taken and under it.
    pub(in crate::service) async fn begin_if(
        &self,
        caller: &Caller,
        check: impl Fn(&OrgContext) -> Result<()>,
    ) -> Result<PendingWrite> {
        check(&self.context(caller.clone()).await?)?;
        let write = self.begin_in_turn(caller, self.turn(caller).await?).await?;
        check(&write.context).map(|()| write)
    }

    /// For trying such a plan without the lock first, so that a refusal or a dry run waits for no writer.
    pub(in crate::service) async fn look_ahead(
        &self,
        caller: &Caller,
        check: impl Fn(&OrgContext) -> Result<()>,
    ) -> Result<(OrgContext, Checkout)> {
        let context = self.context(caller.clone()).await?;
        check(&context)?;
        Ok((context, self.store.planner(&caller.org).await?))
    }

    /// Takes the lock, unless the change that was planned ahead is refused or only previewed. Plan it again under the lock.
    pub(in crate::service) async fn begin_checked(
        &self,
        context: &OrgContext,
        change: &mut Change,
    ) -> Result<PendingWrite> {
        self.check(context, change).await?;
        self.begin(&context.caller).await
    }

    /// A change that makes no difference gets no audit entry and no revision. The transaction is committed all the same.
    pub(in crate::service) async fn commit(&self, write: PendingWrite, mut change: Change) -> Result<()> {
        if write.context.caller.review == Review::Always {
            // Other writers need not wait for what will not be written.
            drop(write.transaction);
            return self.check(&write.context, &mut change).await.map(drop);
        }
        self.check(&write.context, &mut change).await?;
        self.finish(write, change).await.map(drop)
    }

    /// Someone who blocks an app waits, for a few seconds at most, until the managed children have followed.
    async fn finish(&self, write: PendingWrite, change: Change) -> Result<Option<Head>> {
        let (old, org) = (write.context.settings(), write.context.caller.org.clone());
        let is_request = !matches!(write.context.caller.actor, Actor::Operator | Actor::System);
        let moved = change
            .entries
            .settings
            .as_ref()
            .filter(|new| is_request && old.moves_parent_blocks(new))
            .map(|new| new.managed);
        let head = write.commit_checked(change).await?;
        let has_managed = async || children::has_any(&mut *self.store.reader().await?, &org, true).await;
        if let Some(is_managed) = moved
            && (is_managed || has_managed().await.unwrap_or(false))
        {
            self.blocks_signal.wait_for_round().await;
        }
        Ok(head)
    }

    /// Validates the change, and stops it if the caller has yet to review it. Returns the organization after it.
    pub(in crate::service) async fn check(&self, context: &OrgContext, change: &mut Change) -> Result<Organization> {
        check_if_match(context, &change.target)?;
        change.entries.drop_unchanged(&context.snapshot().org);
        let after = validate_changes(context, &change.entries)?;
        if change.entries.settings.as_ref().is_some_and(|new| new.managed && !context.settings().managed)
            && children::has_any(&mut *self.store.reader().await?, &context.caller.org, false).await?
        {
            return Err(Error::conflict_at("managed", HAS_CHILDREN));
        }
        self.review(context, change).await.map(|()| after)
    }

    /// Waits for the organization's other writers. `None` if it is unknown, or only reserved.
    pub(in crate::service) async fn lock(
        &self,
        connection: &mut Connection,
        org: &OrgId,
    ) -> Result<Option<Arc<OrgState>>> {
        match organizations::lock(connection, org).await? {
            Some(head) => Ok(self.store.locked(connection, org, head).await?),
            None => Ok(None),
        }
    }

    async fn draft<T>(
        &self,
        context: OrgContext,
        plan: &impl Fn(&OrgContext) -> Result<(Change, T)>,
    ) -> Result<Draft<T>> {
        let start = Instant::now();
        let (mut change, outcome) = plan(&context)?;
        let after = self.check(&context, &mut change).await?;
        // A command ends with its change, and an effect may write rows that the state holds.
        let is_of_use = !matches!(context.caller.actor, Actor::Operator) && change.effects.is_empty();
        let foreseen = is_of_use.then(|| Foreseen::new(&context.state, after, &change.entries)).flatten();
        Ok(Draft { context, change, outcome, foreseen, took: start.elapsed(), made_at: Instant::now() })
    }

    /// Waits for this server's other writers of the organization, without holding a connection.
    async fn turn(&self, caller: &Caller) -> Result<Turn> {
        // Always the child before its parent, so two writers cannot wait for each other.
        let orgs: Vec<&OrgId> =
            [&caller.org].into_iter().chain(caller.foreign_home().filter(|_| !self.is_host(caller))).collect();
        let (lanes, start) = (Vec::from_iter(orgs.iter().map(|org| Lane::Change(OrgId::clone(org)))), Instant::now());
        let turn = self.store.turn(lanes).await?;
        if start.elapsed() > BRIEF {
            // What they changed would otherwise be loaded under the lock.
            for org in orgs {
                self.store.fresh(org).await?;
            }
        }
        Ok(turn)
    }

    /// A host's write takes no lock of the parent's, or those of all its children would wait for each other. What it
    /// makes still ends with a token that is revoked meanwhile.
    fn is_host(&self, caller: &Caller) -> bool {
        let Actor::Token { home, secret_hash } = &caller.actor else { return false };
        let service = self.store.last_loaded(home).and_then(|home| home.tokens.get(secret_hash)?.service());
        service == Some(ServiceKind::Host)
    }

    async fn begin_in_turn(&self, caller: &Caller, turn: Turn) -> Result<PendingWrite> {
        let mut transaction = self.store.begin_in_turn(turn).await?;
        let state = self.lock(&mut transaction, &caller.org).await?.ok_or_else(|| caller.unknown_org())?;
        let parent = match caller.foreign_home() {
            Some(home) if self.is_host(caller) => {
                Some(self.store.fresh(home).await?.ok_or_else(|| caller.unknown_org())?)
            }
            Some(home) if state.snapshot.org.settings.parent.as_ref() == Some(home) => {
                self.lock(&mut transaction, home).await?
            }
            Some(_) => return Err(caller.unknown_org()),
            None => None,
        };
        Ok(PendingWrite { transaction, context: OrgContext::new(caller.clone(), state, parent)? })
    }
}

fn makes_a_difference(context: &OrgContext, change: &Change) -> bool {
    let differences = Differences { before: Some(&context.snapshot().org), changes: &change.entries };
    !change.details.is_empty() || !change.effects.is_empty() || differences.count() > 0
}
