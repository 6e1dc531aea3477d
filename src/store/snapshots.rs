//! Keeps each organization in memory, and never hands out one that is older than the request.

use std::{
    collections::HashSet,
    sync::Arc,
    time::{Duration, Instant},
};

use foldhash::HashMap;
use imbl::shared_ptr::DefaultSharedPtr;
use parking_lot::{Mutex, RwLock};
use sqlx::{Any, pool::PoolConnection};
use tokio::sync::oneshot;

use super::{
    Connection, Result, Store, StoreError,
    dialect::READERS,
    glance::{self, Glances},
    load::{Delta, Reader},
    organizations,
    tokens::Token,
    upstreams::Credential,
};
use crate::{
    model::{CatalogId, Kind, OrgId, validate::values},
    resolve::Snapshot,
};

/// How long a silent store may keep requests waiting.
const REVISION_WAIT: Duration = Duration::from_secs(5);
/// An older connection may have been dropped in silence, or lead to a database that is no longer the primary.
const SPARE_KEPT: Duration = Duration::from_secs(60);

/// An organization at one revision.
#[derive(Clone)]
pub struct OrgState {
    pub revision: i64,
    pub snapshot: Snapshot,
    /// By the hash of the secret.
    pub tokens: imbl::GenericHashMap<String, Arc<Token>, foldhash::fast::RandomState, DefaultSharedPtr>,
    /// Of upstreams, by app.
    pub credentials: imbl::HashMap<CatalogId, Arc<Credential>>,
}

#[derive(Default)]
pub struct Snapshots {
    orgs: RwLock<HashMap<OrgId, Arc<Cached>>>,
    /// By the hash of a token's secret. A token never moves, so this needs no refreshing.
    pub(super) token_homes: RwLock<HashMap<String, OrgId>>,
    glance: glance::Connections,
    /// Kept for reading revisions, because returning a connection to the pool costs a second round trip.
    spare: Mutex<Option<(PoolConnection<Any>, Instant)>>,
}

impl Snapshots {
    pub fn close_connections(&self) {
        self.glance.close();
        self.spare.lock().take();
    }
}

type Fresh = Result<Option<Arc<OrgState>>>;

#[derive(Default)]
struct Cached {
    state: Mutex<Option<Arc<OrgState>>>,
    glances: Glances,
    /// Requests waiting for the next read to start; `None` while no read is running.
    waiting: Mutex<Option<Vec<oneshot::Sender<Fresh>>>>,
}

impl Store {
    /// The organization with every change that was acknowledged before this call; `None` if it is unknown.
    ///
    /// Requests that wait at the same time share one read, which starts after they have all arrived.
    pub async fn fresh(&self, org: &OrgId) -> Fresh {
        let known = self.snapshots.orgs.read().get(org).cloned();
        let cached = match known {
            Some(cached) => cached,
            // Asked first, so that guessed ids cannot fill the memory.
            // Boxed, or the future of every request would have room for a query.
            None if values::id(org).is_err() || Box::pin(self.revision(org)).await?.is_none() => {
                return Ok(None);
            }
            None => Arc::clone(self.snapshots.orgs.write().entry(org.clone()).or_default()),
        };
        if let Some(file) = self.file()
            && let Some(revision) = cached.glances.revision(&self.snapshots.glance, file, org).await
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
        let mut running = Running(Some(&cached));
        while let Some(requests) = running.next_requests() {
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
        // After a change to everyone this takes a while, and no request need wait for it.
        tokio::task::spawn_blocking(move || drop(replaced));
        Ok(state)
    }

    /// A failure is tried again until the connection must be a new one, since the database may just have restarted.
    async fn revision(&self, org: &OrgId) -> Result<Option<i64>> {
        let read_on = async |mut connection: PoolConnection<Any>, since: Instant| {
            let revision = organizations::revision(&mut connection, org).await?;
            let mut spare = self.snapshots.spare.lock();
            // A closing pool would wait for it for ever.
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

impl Cached {
    /// A state that is ahead of the store is of no use: a backup has been restored.
    fn at_most(&self, revision: i64) -> Option<Arc<OrgState>> {
        self.state.lock().clone().filter(|state| state.revision <= revision)
    }
}

/// The turn to read. If a read panics, dropping this fails those who wait and lets the next request start afresh.
struct Running<'a>(Option<&'a Cached>);

impl Running<'_> {
    fn next_requests(&mut self) -> Option<Vec<oneshot::Sender<Fresh>>> {
        let mut waiting = self.0?.waiting.lock();
        let requests = waiting.take().filter(|requests| !requests.is_empty());
        match requests {
            Some(_) => *waiting = Some(Vec::new()),
            None => self.0 = None,
        }
        requests
    }
}

impl Drop for Running<'_> {
    fn drop(&mut self) {
        if let Some(cached) = self.0 {
            cached.waiting.lock().take();
        }
    }
}

async fn catch_up(connection: &mut Connection, org: &OrgId, base: Option<Arc<OrgState>>) -> Fresh {
    let revision = base.as_ref().map_or(0, |base| base.revision);
    let delta = Reader { connection, org, revision }.delta().await?;
    Ok(delta.map(|delta| Arc::new(tokio::task::block_in_place(|| advanced(base.as_deref(), delta)))))
}

fn advanced(base: Option<&OrgState>, delta: Delta) -> OrgState {
    let (snapshot, mut tokens) = match base {
        Some(base) => (base.snapshot.with(&delta.changes), base.tokens.clone()),
        None => (Snapshot::empty(delta.settings).with(&delta.changes), Default::default()),
    };
    let removed_users = delta.changes.removed.iter().filter(|key| key.kind == Kind::User);
    let removed_users: HashSet<&str> = removed_users.map(|key| &*key.id).collect();
    if !removed_users.is_empty() || !delta.revoked_tokens.is_empty() {
        tokens.retain(|_, token| {
            !delta.revoked_tokens.contains(&token.id)
                && !token.user().is_some_and(|user| removed_users.contains(&**user))
        });
    }
    tokens.extend(delta.new_tokens.into_iter().map(|token| (token.secret_hash.clone(), Arc::new(token))));
    let mut credentials = base.map(|base| base.credentials.clone()).unwrap_or_default();
    for (app, credential) in delta.credentials {
        match credential {
            Some(credential) => credentials.insert(app, Arc::new(credential)),
            None => credentials.remove(&app),
        };
    }
    OrgState { revision: delta.revision, snapshot, tokens, credentials }
}
