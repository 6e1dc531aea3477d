//! Stores whole past states, so that a past answer undoes few changes however long the log is.

use jiff::SignedDuration;

use super::{AuditService, rewind::undoing};
use crate::{
    clock,
    model::{Kind, OrgId},
    service::core::Result,
};

/// Between two checkpoints lie this many changes, or one for every four entries of a larger organization.
const FEWEST_CHANGES: i64 = 1_000;
const CLAIM: SignedDuration = SignedDuration::from_mins(30);

impl AuditService {
    pub(in crate::service) async fn add_checkpoints(&self) -> Result<()> {
        let mut outcome = Ok(());
        for (org, revisions) in self.core.store.revisions_past_checkpoints().await? {
            outcome = outcome.and(self.add_checkpoints_of(&org, revisions).await);
        }
        outcome
    }

    async fn add_checkpoints_of(&self, id: &OrgId, (mark, head): (i64, i64)) -> Result<()> {
        let store = &self.core.store;
        let changed: i64 = store.revision_sizes(id, (mark, head)).await?.iter().map(|(_, size)| size).sum();
        let Some(state) = (if changed < FEWEST_CHANGES { None } else { store.fresh(id).await? }) else { return Ok(()) };
        let (mut org, mut revision) = (state.snapshot.org.clone(), state.head.revision);
        let entries: usize = Kind::ALL.iter().map(|kind| org.entries(*kind).count()).sum();
        let step = FEWEST_CHANGES.max(entries as i64 / 4);
        if changed < step || !store.claim_checkpoints(id, mark, clock::now(), clock::now() + CLAIM).await? {
            return Ok(());
        }
        store.add_checkpoint(&org, revision).await?;
        let mut undone = 0;
        for (number, size) in store.revision_sizes(id, (mark, revision)).await? {
            undone += size;
            if undone >= step && number - 1 > mark {
                org = org.with(&undoing(store, &org, (number - 1, revision)).await?);
                (revision, undone) = (number - 1, 0);
                store.add_checkpoint(&org, revision).await?;
            }
        }
        Ok(store.mark_checkpoints(id, state.head.revision).await?)
    }
}
