//! Gives a request its organization, never older than the request itself.

use std::{sync::Arc, time::Duration};

use tokio::sync::oneshot;

use super::{
    cache::{Cached, Fresh},
    heads::abandoned,
    state::{OrgState, advanced},
};
use crate::{
    model::OrgId,
    scheduling::{
        aside::{self, Priority},
        lull,
    },
    store::{Connection, Head, Store, past_revisions, revision_rows::RevisionRows},
};

impl Store {
    /// The organization with every change that was acknowledged before this call; `None` if it is unknown.
    pub async fn fresh(&self, org: &OrgId) -> Fresh {
        lull::note_traffic();
        let known = self.snapshots.orgs.read().get(org).cloned();
        // The store is asked first, so that guessed ids cannot fill the memory.
        let Some(head) = self.head(org, known.as_deref()).await? else {
            if known.is_some() {
                self.evict(org);
            }
            return Ok(None);
        };
        let cached = known.unwrap_or_else(|| Arc::clone(self.snapshots.orgs.write().entry(org.clone()).or_default()));
        if let Some(state) = cached.at(head) {
            return Ok(Some(state));
        }
        let (answer, answered) = oneshot::channel();
        if cached.waiting.push((head, answer)) {
            // A task of its own, so that a cancelled request leaves nobody waiting.
            tokio::spawn(self.clone().answer_waiting(org.clone(), cached));
        }
        answered.await.unwrap_or_else(|_| Err(abandoned()))
    }

    /// A child and its parent. They wait together, so on Postgres one query reads both heads.
    pub async fn fresh_pair(
        &self,
        child: &OrgId,
        parent: &OrgId,
    ) -> crate::store::Result<(Option<Arc<OrgState>>, Option<Arc<OrgState>>)> {
        futures_util::future::try_join(self.fresh(child), self.fresh(parent)).await
    }

    /// For one that has been erased.
    pub(in crate::store) fn evict(&self, org: &OrgId) {
        let cached = self.snapshots.orgs.write().remove(org);
        if let Some(state) = cached.and_then(|cached| cached.state.lock().take()) {
            tokio::spawn(retire(state));
        }
    }

    /// The organization as this server last loaded it. It may be stale, so no access may be decided by it.
    pub fn last_loaded(&self, org: &OrgId) -> Option<Arc<OrgState>> {
        self.snapshots.orgs.read().get(org)?.state.lock().clone()
    }

    /// The organization at the `head` that this transaction has locked.
    pub async fn locked(&self, connection: &mut Connection, org: &OrgId, head: Head) -> Fresh {
        match self.last_loaded(org) {
            Some(state) if state.head == head => Ok(Some(state)),
            base => catch_up(connection, org, base).await,
        }
    }

    /// One of these runs for an organization at a time, so its cached state moves in order.
    async fn answer_waiting(self, org: OrgId, cached: Arc<Cached>) {
        for mut requests in cached.waiting.drain() {
            // The previous load may have brought what they wait for.
            let loaded = cached.state.lock().clone();
            for (_, answer) in requests.extract_if(.., |(head, _)| loaded.as_ref().is_some_and(|it| it.head == *head)) {
                drop(answer.send(Ok(loaded.clone())));
            }
            if requests.is_empty() {
                continue;
            }
            let fresh = {
                let _load = self.snapshots.loads.acquire().await;
                aside::run(Priority::Normal, self.clone().load(org.clone(), loaded)).await
            };
            if let Ok(state) = &fresh
                && let Some(replaced) = std::mem::replace(&mut *cached.state.lock(), state.clone())
            {
                tokio::spawn(retire(replaced));
            }
            requests.into_iter().for_each(|(_, answer)| drop(answer.send(fresh.clone())));
        }
    }

    async fn load(self, org: OrgId, base: Option<Arc<OrgState>>) -> Fresh {
        let mut transaction = self.begin_read().await?;
        let state = catch_up(&mut transaction, &org, base).await?;
        transaction.commit().await?;
        Ok(state)
    }
}

/// Reads only what has changed since `base`, if the store's history passes through it. Otherwise it reads everything.
async fn catch_up(connection: &mut Connection, org: &OrgId, base: Option<Arc<OrgState>>) -> Fresh {
    if let Some(base) = base {
        let Some(delta) = RevisionRows { connection, org, revision: base.head.revision }.delta().await? else {
            return Ok(None);
        };
        if delta.head == base.head {
            return Ok(Some(base));
        }
        // Asked after the deletions were read, in case old ones are being pruned meanwhile.
        if past_revisions::includes(connection, org, base.head).await? {
            return Ok(Some(Arc::new(advanced(Some(&base), delta))));
        }
        if delta.head.revision <= base.head.revision {
            tracing::warn!("the store has gone back to an earlier state of `{org}`, which is loaded afresh");
        }
    }
    let everything = RevisionRows { connection, org, revision: 0 }.delta().await?;
    Ok(everything.map(|everything| Arc::new(advanced(None, everything))))
}

/// Dropping a state is slow after a change to every user. So this outlasts the requests that still use it, and does it.
pub async fn retire(state: Arc<OrgState>) {
    for _ in 0..30 {
        if Arc::strong_count(&state) > 1 {
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
    }
    aside::run(Priority::Low, async move { drop(state) }).await;
}
