//! The organization as it was at an earlier moment, for the same code to answer from.

use std::{collections::HashSet, sync::Arc};

use jiff::Timestamp;

use super::{AuditService, rewind::undoing};
use crate::{
    clock,
    model::{Capability, Changes, Entry, Expiry, Key, Organization},
    resolve::Snapshot,
    service::core::{Error, OrgContext, Result},
    store::OrgState,
};

impl AuditService {
    /// `written` is an RFC 3339 time. With none, it gives `context` back.
    pub async fn as_of(&self, context: &OrgContext, written: Option<&str>) -> Result<OrgContext> {
        let Some(written) = written else { return Ok(context.clone()) };
        context.authority().require(Capability::AuditLogs)?;
        // An offset's `+` arrives as a space unless it was encoded.
        let read = |text: String| Expiry::try_from(text).map(|time| time.0);
        let at = read(written.replace(' ', "+")).or_else(|_| read(written.to_owned()));
        self.at(context, at.map_err(|why| Error::bad_field("at", why))?).await
    }

    pub async fn at(&self, context: &OrgContext, at: Timestamp) -> Result<OrgContext> {
        context.authority().require(Capability::AuditLogs)?;
        let (store, org) = (&self.core.store, &context.caller.org);
        if at > context.now {
            return Err(Error::bad_field("at", "is in the future"));
        }
        let Some(revision) = store.revision_at(org, at).await? else {
            let start = store.start_of_history(org).await?.map(clock::in_words).unwrap_or_default();
            return Err(Error::bad_field("at", format!("is before the history begins, on {start}")));
        };
        if revision >= context.revision() {
            return Ok(context.in_the_past(Arc::clone(&context.state), at));
        }
        let snapshot = match store.first_checkpoint(org, (revision, context.revision())).await? {
            Some((start, whole)) => self.back_from_checkpoint(whole, (revision, start)).await?,
            None => {
                context.snapshot().with(&undoing(store, &context.snapshot().org, (revision, context.revision())).await?)
            }
        };
        Ok(context.in_the_past(Arc::new(OrgState::past(revision, snapshot)), at))
    }

    async fn back_from_checkpoint(&self, mut whole: Changes, revisions: (i64, i64)) -> Result<Snapshot> {
        let settings = whole.settings.take().ok_or_else(|| Error::internal("a checkpoint lacks its settings"))?;
        let undone = undoing(&self.core.store, &Organization::new(settings.clone()).with(&whole), revisions).await?;
        let replaced: HashSet<Key> = undone.put.iter().map(Entry::key).chain(undone.removed).collect();
        whole.put.retain(|entry| !replaced.contains(&entry.key()));
        whole.put.extend(undone.put);
        Ok(Snapshot::empty(undone.settings.unwrap_or(settings)).with(&whole))
    }
}
