//! What this server remembers of each organization.

use std::sync::Arc;

use foldhash::HashMap;
use parking_lot::{Mutex, RwLock};
use tokio::sync::{Semaphore, oneshot};

use super::{
    batches::Batches,
    heads::{PostgresHeads, SqliteHead},
    state::OrgState,
};
use crate::{
    model::OrgId,
    store::{Head, Result},
};

/// Half of the readers, so that loads leave the rest to short reads.
const LOADS_AT_ONCE: usize = 3;

pub struct Snapshots {
    pub(super) orgs: RwLock<HashMap<OrgId, Arc<Cached>>>,
    /// By the hash of a token's secret. A token never moves, so this needs no refreshing.
    pub token_homes: RwLock<HashMap<String, OrgId>>,
    pub heads: PostgresHeads,
    pub(super) loads: Semaphore,
}

impl Default for Snapshots {
    fn default() -> Self {
        let (orgs, token_homes, heads) = Default::default();
        Self { orgs, token_homes, heads, loads: Semaphore::new(LOADS_AT_ONCE) }
    }
}

pub type Fresh = Result<Option<Arc<OrgState>>>;

#[derive(Default)]
pub struct Cached {
    pub state: Mutex<Option<Arc<OrgState>>>,
    pub sqlite_head: SqliteHead,
    /// Each with the head that it has read, and found missing here.
    pub waiting: Batches<(Head, oneshot::Sender<Fresh>)>,
}

impl Cached {
    pub fn at(&self, head: Head) -> Option<Arc<OrgState>> {
        self.state.lock().clone().filter(|state| state.head == head)
    }
}
