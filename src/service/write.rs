//! The one write path: lock, authorise, validate, review, write, audit and raise the revision, in one transaction.

use std::sync::Arc;

use super::{Caller, Error, OrgContext, Result, Review, Service, differences, hand_out};
use crate::{
    model::{Changes, Entry, Key, Kind, OrgId, Organization, RoleId, Settings, UserId},
    secret,
    store::{
        Connection, OrgState, StoreError, Transaction,
        audit::{Difference, NewEntry, Party},
        invitations::Invitation,
        organizations,
        outbox::Mail,
        reset_links::ResetLink,
        save::Writer,
        tokens::Token,
    },
};

/// What a use case wants done.
pub(super) struct Change {
    /// Such as `role.grant`.
    pub action: String,
    pub target: Party,
    /// For the audit log.
    pub summary: String,
    pub entries: Changes,
    pub effects: Vec<Effect>,
    /// Before and after, for the effects. Those of the entries are worked out.
    pub details: Vec<Difference>,
    /// Who did it, and their name, where that is not the caller whose authority it uses.
    pub actor: Option<(Party, String)>,
}

/// A change to something that the organization file does not hold.
pub(super) enum Effect {
    SetPassword {
        user: UserId,
        hash: String,
    },
    MarkUnproven {
        user: UserId,
        is_invited_by_admin: bool,
    },
    Link {
        user: UserId,
        identity_hash: String,
    },
    /// Groups that were mapped to one role are mapped to another.
    Remap {
        from: RoleId,
        to: RoleId,
    },
    EndSession(String),
    AddToken(Token),
    RevokeToken(String),
    PutInvitation(Invitation),
    DeleteInvitation(String),
    AddResetLink(ResetLink),
    Send(Mail),
}

impl Effect {
    pub async fn write(&self, writer: &mut Writer<'_>) -> Result<(), StoreError> {
        match self {
            Self::SetPassword { user, hash } => writer.account(user).set_password(hash).await,
            Self::MarkUnproven { user, is_invited_by_admin } => {
                writer.account(user).mark_unproven(*is_invited_by_admin).await
            }
            Self::Link { user, identity_hash } => writer.account(user).link(identity_hash).await,
            Self::Remap { from, to } => writer.directory().remap(from, to).await,
            Self::EndSession(id) => writer.end_session(id).await,
            Self::AddToken(token) => writer.add_token(token).await,
            Self::RevokeToken(id) => writer.revoke_token(id).await,
            Self::PutInvitation(invitation) => writer.put_invitation(invitation).await,
            Self::DeleteInvitation(id) => writer.delete_invitation(id).await,
            Self::AddResetLink(link) => writer.add_reset_link(link).await,
            Self::Send(mail) => writer.queue(mail).await,
        }
    }
}

impl Change {
    pub fn new(action: &str, target: Party, summary: String) -> Self {
        let (entries, effects, details) = Default::default();
        Self { action: action.to_owned(), target, summary, entries, effects, details, actor: None }
    }

    /// `verb` is the second half of the action, and `done` the first words of the summary.
    pub fn about(entry: &Entry, verb: &str, done: &str) -> Self {
        let (kind, name) = (entry.kind(), entry.heading().1);
        let target = Party::new(kind.as_str(), &entry.key().id);
        Self::new(&format!("{}.{verb}", kind.as_str()), target, format!("{done} the {} {name}", kind.noun()))
    }

    pub fn with_entries(self, entries: Changes) -> Self {
        Self { entries, ..self }
    }

    pub fn with_effects(mut self, effects: impl IntoIterator<Item = Effect>) -> Self {
        self.effects.extend(effects);
        self
    }

    pub fn with_detail(mut self, detail: Difference) -> Self {
        self.details.push(detail);
        self
    }
}

/// An organization under its lock. Dropping it writes nothing.
pub(super) struct Writing {
    pub transaction: Transaction,
    pub context: OrgContext,
}

impl Writing {
    /// Commits what changes nobody's access, such as a sign-in, without raising the revision.
    pub async fn only_audit(mut self, entry: &NewEntry) -> Result<()> {
        let (org, revision) = (&self.context.caller.org, self.context.revision());
        Writer { connection: &mut self.transaction, org, revision }.audit(entry).await?;
        Ok(self.transaction.commit().await.map_err(StoreError::from)?)
    }
}

/// What `If-Match` compares. It follows the content, so a change elsewhere in the organization leaves it alone.
pub fn entity_tag(content: &impl serde::Serialize) -> String {
    let hash = secret::hash(&serde_json::to_string(content).unwrap_or_default());
    format!("\"{}\"", hash.get(..24).unwrap_or_default())
}

impl OrgContext {
    /// The organization after `entries`, if that keeps the invariants and hands out nothing that the actor lacks.
    pub(super) fn trial(&self, entries: &Changes) -> Result<Organization> {
        let after = self.snapshot().validate(entries, self.now)?;
        hand_out::check(self, &after, entries)?;
        Ok(after)
    }

    fn check_unchanged_since_read(&self, target: &Party) -> Result<()> {
        let Some(expected) = self.caller.if_match.as_deref().filter(|tags| tags.trim() != "*") else { return Ok(()) };
        let current = match Kind::parse(&target.kind) {
            Some(kind) => self.snapshot().org.get(&Key::new(kind, &target.id)).as_ref().map(entity_tag),
            // Nothing else has a tag, so no tag matches it.
            None => (target.kind == differences::ORGANIZATION).then(|| entity_tag(self.settings())),
        };
        if expected.split(',').any(|tag| Some(tag.trim()) == current.as_deref()) { Ok(()) } else { Err(Error::Stale) }
    }
}

impl Service {
    /// `plan` sees the organization under its lock. It checks the actor's authority and says what to change.
    pub(super) async fn write<T>(
        &self,
        caller: &Caller,
        plan: impl FnOnce(&OrgContext) -> Result<(Change, T)>,
    ) -> Result<T> {
        let writing = self.begin(caller).await?;
        let (change, outcome) = tokio::task::block_in_place(|| plan(&writing.context))?;
        self.commit(writing, change).await?;
        Ok(outcome)
    }

    /// The first half of [`Self::write`], for a plan that has to read the store.
    pub(super) async fn begin(&self, caller: &Caller) -> Result<Writing> {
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
        Ok(Writing { transaction, context: OrgContext::new(caller.clone(), state, parent)? })
    }

    pub(super) async fn commit(&self, Writing { mut transaction, context }: Writing, mut change: Change) -> Result<()> {
        context.check_unchanged_since_read(&change.target)?;
        let before = &context.snapshot().org;
        let after = tokio::task::block_in_place(|| {
            change.entries.drop_unchanged(before);
            context.trial(&change.entries)
        })?;
        if context.caller.review == Review::Always {
            // Other writers need not wait for what will not be written.
            drop(transaction);
            return self.review(&context, &change.entries, &change.summary).await;
        }
        self.review(&context, &change.entries, &change.summary).await?;

        let mut changes = tokio::task::block_in_place(|| differences::of(Some(before), &change.entries))?;
        changes.append(&mut change.details);
        if changes.is_empty() && change.effects.is_empty() {
            return Ok(());
        }

        let Change { action, target, summary, entries, effects, actor, .. } = change;
        let (actor, actor_name) = actor.unwrap_or_else(|| context.audit_actor());
        let entry = NewEntry {
            at: context.now,
            actor,
            actor_name,
            address: context.caller.address,
            action,
            target,
            summary,
            changes,
        };
        record(&mut transaction, &after.settings, context.revision() + 1, (Some(before), &entries), &effects, &entry)
            .await?;
        transaction.commit().await.map_err(StoreError::from)?;
        if effects.iter().any(|effect| matches!(effect, Effect::Send(_))) {
            self.wake_postman();
        }
        Ok(())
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
    (before, entries): (Option<&Organization>, &Changes),
    effects: &[Effect],
    audit: &NewEntry,
) -> Result<()> {
    organizations::advance(connection, settings, revision).await?;
    let mut writer = Writer { connection, org: &settings.id, revision };
    if revision == 1 {
        writer.builtin_roles().await?;
    }
    writer.changes(before, entries).await?;
    writer.expect_lapses(entries, audit.at).await?;
    for effect in effects {
        effect.write(&mut writer).await?;
    }
    writer.directory().take_out_of_mapping(&entries.removed).await?;
    Ok(writer.audit(audit).await?)
}
