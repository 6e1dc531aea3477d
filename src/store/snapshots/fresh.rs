//! Gives a request its organization, never older than the request itself.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use sqlx::{Any, pool::PoolConnection};
use tokio::sync::oneshot;

use super::{
    cache::{Cached, Fresh, ReadGuard},
    state::{OrgState, advanced},
};
use crate::{
    model::{OrgId, validate::values},
    store::{Connection, Result, Store, StoreError, dialect::READERS, organizations, revision_rows::RevisionRows},
};

/// How long a silent store may keep requests waiting.
const REVISION_WAIT: Duration = Duration::from_secs(5);
/// An older connection may have been dropped in silence, or lead to a database that is no longer the primary.
const SPARE_KEPT: Duration = Duration::from_secs(60);

impl Store {
    /// The organization with every change that was acknowledged before this call; `None` if it is unknown.
    ///
    /// Requests that wait at the same time share one read, which starts after they have all arrived.
    pub async fn fresh(&self, org: &OrgId) -> Fresh {
        let known = self.snapshots.orgs.read().get(org).cloned();
        let cached = match known {
            Some(cached) => cached,
            // The store is asked first, so that guessed ids cannot fill the memory.
            // The query is boxed, so that it does not enlarge the future of every request.
            None if values::id(org).is_err() || Box::pin(self.revision(org)).await?.is_none() => {
                return Ok(None);
            }
            None => Arc::clone(self.snapshots.orgs.write().entry(org.clone()).or_default()),
        };
        if let Some(file) = self.file()
            && let Some(revision) = cached.revision_reader.revision(&self.snapshots.sqlite_connections, file, org).await
            && let Some(state) = cached.at_most(revision).filter(|state| state.revision == revision)
        {
            return Ok(Some(state));
        }
        self.wait_for_read(org, cached).await
    }

    async fn wait_for_read(&self, org: &OrgId, cached: Arc<Cached>) -> Fresh {
        let (answer, answered) = oneshot::channel();
        let is_first = {
            let mut waiting = cached.waiting.lock();
            let is_first = waiting.is_none();
            waiting.get_or_insert_default().push(answer);
            is_first
        };
        if is_first {
            // A task of its own, so that a cancelled request leaves nobody waiting.
            tokio::spawn(self.clone().answer_waiting(org.clone(), cached));
        }
        answered.await.unwrap_or_else(|_| Err(StoreError::Unavailable("the read was abandoned".to_owned())))
    }

    /// The organization at the `revision` that this transaction has locked.
    pub async fn locked(&self, connection: &mut Connection, org: &OrgId, revision: i64) -> Fresh {
        let cached = self.snapshots.orgs.read().get(org).cloned().unwrap_or_default();
        match cached.at_most(revision) {
            Some(state) if state.revision == revision => Ok(Some(state)),
            base => catch_up(connection, org, base).await,
        }
    }

    async fn answer_waiting(self, org: OrgId, cached: Arc<Cached>) {
        let mut guard = ReadGuard(Some(&cached));
        while let Some(requests) = guard.next_requests() {
            let fresh = self.refresh(&org, &cached).await;
            for request in requests {
                drop(request.send(fresh.clone()));
            }
        }
    }

    /// Only [`Self::answer_waiting`] calls this, one call at a time, so the cached state moves in order.
    async fn refresh(&self, org: &OrgId, cached: &Cached) -> Fresh {
        let timed_out = |_| StoreError::Unavailable(format!("no reply in {} seconds", REVISION_WAIT.as_secs()));
        let Some(revision) = tokio::time::timeout(REVISION_WAIT, self.revision(org)).await.map_err(timed_out)?? else {
            return Ok(None);
        };
        let base = match cached.at_most(revision) {
            Some(state) if state.revision == revision => return Ok(Some(state)),
            base => base,
        };
        let mut transaction = self.begin_read().await?;
        let state = catch_up(&mut transaction, org, base).await?;
        transaction.commit().await?;
        let replaced = std::mem::replace(&mut *cached.state.lock(), state.clone());
        // Dropping the old state is slow after a change to every user, and no request need wait for it.
        tokio::task::spawn_blocking(move || drop(replaced));
        Ok(state)
    }

    /// The database may just have restarted, so a failure is retried on each pooled connection, then on a new one.
    async fn revision(&self, org: &OrgId) -> Result<Option<i64>> {
        let read_on = async |mut connection: PoolConnection<Any>, since: Instant| {
            let revision = organizations::revision(&mut connection, org).await?;
            let mut spare = self.snapshots.spare.lock();
            // A closing pool would wait for ever for a connection that is kept here.
            if !self.readers.is_closed() {
                spare.get_or_insert((connection, since));
            }
            Ok(revision)
        };
        let spare = self.snapshots.spare.lock().take();
        if let Some((connection, since)) = spare {
            if since.elapsed() > SPARE_KEPT {
                drop(connection.detach());
            } else if let Ok(revision) = read_on(connection, since).await {
                return Ok(revision);
            }
        }
        for _ in 0..READERS {
            if let Ok(revision) = read_on(self.reader().await?, Instant::now()).await {
                return Ok(revision);
            }
        }
        read_on(self.reader().await?, Instant::now()).await
    }
}

async fn catch_up(connection: &mut Connection, org: &OrgId, base: Option<Arc<OrgState>>) -> Fresh {
    let revision = base.as_ref().map_or(0, |base| base.revision);
    let delta = RevisionRows { connection, org, revision }.delta().await?;
    Ok(delta.map(|delta| Arc::new(tokio::task::block_in_place(|| advanced(base.as_deref(), delta)))))
}
