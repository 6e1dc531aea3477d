//! Reads an organization's head, which every request does first. Requests that arrive together share one read.

use std::{
    sync::atomic::{AtomicU64, Ordering},
    time::{Duration, Instant},
};

use foldhash::{HashMap, HashSet};
use parking_lot::Mutex;
use sqlx::Connection as _;
use tokio::sync::oneshot;

use super::{batches::Batches, cache::Cached};
use crate::{
    model::{OrgId, validate::values},
    store::{Connection, Head, Lookup, Result, Store, StoreError, organizations},
};

/// How long a silent store may keep requests waiting.
const LONGEST_WAIT: Duration = Duration::from_secs(5);
/// An older connection may have been dropped in silence, or lead to a database that is no longer the primary.
const CONNECTION_KEPT: Duration = Duration::from_secs(60);

/// No id holds a line break. The inner `SELECT` makes Postgres split the list once, and not for each row.
const HEADS: &str = "SELECT id, revision, stamp FROM organizations
    WHERE id = ANY (CAST((SELECT string_to_array($1, chr(10))) AS TEXT[]))";

/// One query reads the heads of all the organizations that are asked about, so their number adds no round trips.
#[derive(Default)]
pub struct PostgresHeads {
    waiting: Batches<(OrgId, oneshot::Sender<Result<Option<Head>>>)>,
    /// With the time at which it was opened. A pool would cost a second round trip to take it back.
    connection: Mutex<Option<(Connection, Instant)>>,
}

/// The last read of one organization's head from SQLite.
#[derive(Default)]
pub struct SqliteHead {
    started: AtomicU64,
    /// The number of a read that has ended, and what it found.
    latest: Mutex<Option<(u64, Head)>>,
}

impl Store {
    /// From a read that starts after this call. `None` if the organization is unknown.
    pub(super) async fn head(&self, org: &OrgId, cached: Option<&Cached>) -> Result<Option<Head>> {
        if cached.is_none() && values::id(org).is_err() {
            return Ok(None);
        }
        if self.file().is_none() {
            return self.postgres_head(org).await;
        }
        if let Some(cached) = cached
            && let Some(head) = self.sqlite_head(org, &cached.sqlite_head).await
        {
            return Ok(Some(head));
        }
        // Boxed, so that it does not enlarge the future of every request.
        Box::pin(in_time(async { organizations::head(&mut *self.reader_for(Lookup::Head).await?, org).await })).await
    }

    /// `None` on a failure or a lock, for the pool to retry.
    async fn sqlite_head(&self, org: &OrgId, shared: &SqliteHead) -> Option<Head> {
        let started_earlier = shared.started.load(Ordering::SeqCst);
        // Yielding lets the other ready requests reach this point, so that the first to resume reads for them all.
        tokio::task::yield_now().await;
        if let Some((_, head)) = shared.latest.lock().filter(|(number, _)| *number > started_earlier) {
            return Some(head);
        }
        let number = shared.started.fetch_add(1, Ordering::SeqCst) + 1;
        let head = self.database.last_opened().file.as_ref()?.head(org)?;
        *shared.latest.lock() = Some((number, head));
        Some(head)
    }

    async fn postgres_head(&self, org: &OrgId) -> Result<Option<Head>> {
        let (answer, answered) = oneshot::channel();
        if self.snapshots.heads.waiting.push((org.clone(), answer)) {
            // A task of its own, so that a cancelled request leaves nobody waiting.
            tokio::spawn(self.clone().answer_heads());
        }
        answered.await.unwrap_or_else(|_| Err(abandoned()))
    }

    async fn answer_heads(self) {
        for requests in self.snapshots.heads.waiting.drain() {
            let orgs: HashSet<&str> = requests.iter().map(|(org, _)| &**org).collect();
            let orgs = Vec::from_iter(orgs).join("\n");
            let heads = in_time(self.read_heads(&orgs)).await;
            for (org, answer) in requests {
                drop(answer.send(heads.as_ref().map(|heads| heads.get(&*org).copied()).map_err(StoreError::clone)));
            }
        }
    }

    /// The database may just have restarted, so a failure on the kept connection is retried on a new one.
    async fn read_heads(&self, orgs: &str) -> Result<HashMap<String, Head>> {
        let kept = self.snapshots.heads.connection.lock().take();
        match kept {
            Some((connection, opened)) if opened.elapsed() > CONNECTION_KEPT => drop(tokio::spawn(connection.close())),
            Some((connection, opened)) => {
                if let Ok(heads) = self.snapshots.heads.read_on(connection, opened, orgs).await {
                    return Ok(heads);
                }
            }
            None => {}
        }
        let connection = self.database.last_opened().heads.acquire().await?.detach();
        self.snapshots.heads.read_on(connection, Instant::now(), orgs).await
    }
}

impl PostgresHeads {
    async fn read_on(&self, mut connection: Connection, opened: Instant, orgs: &str) -> Result<HashMap<String, Head>> {
        let rows: Vec<(String, i64, i64)> = sqlx::query_as(HEADS).bind(orgs).fetch_all(&mut connection).await?;
        *self.connection.lock() = Some((connection, opened));
        Ok(rows.into_iter().map(|(org, revision, stamp)| (org, Head { revision, stamp })).collect())
    }

    pub async fn close(&self) {
        let kept = self.connection.lock().take();
        if let Some((connection, _)) = kept {
            tokio::time::timeout(LONGEST_WAIT, connection.close()).await.ok();
        }
    }
}

async fn in_time<T>(read: impl Future<Output = Result<T>>) -> Result<T> {
    let timed_out = |_| StoreError::Unavailable(format!("no reply in {} seconds", LONGEST_WAIT.as_secs()));
    tokio::time::timeout(LONGEST_WAIT, read).await.map_err(timed_out)?
}

pub fn abandoned() -> StoreError {
    StoreError::Unavailable("the read was abandoned".to_owned())
}
