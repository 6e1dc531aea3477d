//! What this server remembers of each organization, and the requests that wait for a read.

use std::{sync::Arc, time::Instant};

use foldhash::HashMap;
use parking_lot::{Mutex, RwLock};
use sqlx::{Any, pool::PoolConnection};
use tokio::sync::oneshot;

use super::{
    sqlite_revision::{Connections, RevisionReader},
    state::OrgState,
};
use crate::{model::OrgId, store::Result};

#[derive(Default)]
pub struct Snapshots {
    pub(super) orgs: RwLock<HashMap<OrgId, Arc<Cached>>>,
    /// By the hash of a token's secret. A token never moves, so this needs no refreshing.
    pub token_homes: RwLock<HashMap<String, OrgId>>,
    pub(super) sqlite_connections: Connections,
    /// Kept for reading revisions, because returning a connection to the pool costs a second round trip.
    pub(super) spare: Mutex<Option<(PoolConnection<Any>, Instant)>>,
}

impl Snapshots {
    pub fn close_connections(&self) {
        self.sqlite_connections.close();
        self.spare.lock().take();
    }
}

pub type Fresh = Result<Option<Arc<OrgState>>>;

#[derive(Default)]
pub struct Cached {
    pub state: Mutex<Option<Arc<OrgState>>>,
    pub revision_reader: RevisionReader,
    /// Requests waiting for the next read to start; `None` while no read is running.
    pub waiting: Mutex<Option<Vec<oneshot::Sender<Fresh>>>>,
}

impl Cached {
    /// The cached state, unless it is ahead of the store, which means that a backup has been restored.
    pub fn at_most(&self, revision: i64) -> Option<Arc<OrgState>> {
        self.state.lock().clone().filter(|state| state.revision <= revision)
    }
}

/// Held by the one task that reads. If it panics, the drop fails the waiting requests and lets the next one start a read.
pub struct ReadGuard<'a>(pub Option<&'a Cached>);

impl ReadGuard<'_> {
    pub fn next_requests(&mut self) -> Option<Vec<oneshot::Sender<Fresh>>> {
        let mut waiting = self.0?.waiting.lock();
        let requests = waiting.take().filter(|requests| !requests.is_empty());
        match requests {
            Some(_) => *waiting = Some(Vec::new()),
            None => self.0 = None,
        }
        requests
    }
}

impl Drop for ReadGuard<'_> {
    fn drop(&mut self) {
        if let Some(cached) = self.0 {
            cached.waiting.lock().take();
        }
    }
}
