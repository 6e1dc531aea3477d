//! All SQL, and the in-memory snapshots that decisions read. Each query is written once, for both databases.

pub mod activity;
pub mod attempts;
pub mod audit;
pub mod audit_search;
mod backup;
mod bulk;
pub mod credentials;
mod dialect;
pub mod directory;
mod glance;
mod health;
pub mod idempotency;
pub mod invitations;
pub mod lapses;
pub mod leases;
mod load;
pub mod organizations;
pub mod outbox;
pub mod reset_links;
pub mod role_versions;
pub mod save;
mod save_users;
pub mod second_factors;
pub mod selections;
pub mod sessions;
pub mod setup_links;
mod shared_keys;
pub mod sign_in;
mod snapshots;
pub mod tokens;
pub mod upstream_failures;
pub mod upstreams;
pub mod usage;

use std::{path::Path, sync::Arc};

use jiff::Timestamp;
use sqlx::{Any, AnyPool};

pub use self::{backup::back_up, snapshots::OrgState};
use self::{dialect::Dialect, snapshots::Snapshots};

pub type Connection = sqlx::AnyConnection;
pub type Transaction = sqlx::Transaction<'static, Any>;
pub type Result<T, E = StoreError> = std::result::Result<T, E>;

/// Cloneable, because one read answers every request that waited for it.
#[derive(Debug, Clone, thiserror::Error)]
pub enum StoreError {
    #[error("cannot open the store: {0}")]
    Open(String),
    #[error("the store did not answer: {0}")]
    Unavailable(String),
    #[error("the store holds something that this version cannot read: {0}")]
    Unreadable(String),
}

impl From<sqlx::Error> for StoreError {
    fn from(error: sqlx::Error) -> Self {
        Self::Unavailable(match error {
            // The pool keeps trying, and does not say what it met.
            sqlx::Error::PoolTimedOut => {
                "no connection in time: the database is down, refuses more, or is busy".to_owned()
            }
            error => error.to_string(),
        })
    }
}

impl From<serde_json::Error> for StoreError {
    fn from(error: serde_json::Error) -> Self {
        Self::Unreadable(error.to_string())
    }
}

#[derive(Clone)]
pub struct Store {
    dialect: Dialect,
    file: Option<Arc<Path>>,
    /// Apart from `writers`, so that writes waiting for a lock never hold up a decision.
    readers: AnyPool,
    writers: AnyPool,
    snapshots: Arc<Snapshots>,
    health: Arc<health::Health>,
}

impl Store {
    /// Connects, and brings the schema up to date.
    pub async fn open(url: &str) -> Result<Self> {
        let file = dialect::sqlite_file(url).map(Arc::from);
        let (dialect, url) = Dialect::of(url)?;
        let [readers, writers] = dialect.connect(&url).await?;
        dialect.migrate(&writers).await?;
        Ok(Self { dialect, file, readers, writers, snapshots: Arc::default(), health: Arc::default() })
    }

    /// Where a SQLite store is.
    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    pub async fn close(&self) {
        let closed = self.readers.close();
        self.snapshots.close_connections();
        closed.await;
        self.writers.close().await;
    }

    pub async fn begin_write(&self) -> Result<Transaction> {
        let begun = self.writers.begin_with(self.dialect.begin_write()).await.map_err(StoreError::from);
        begun.inspect_err(|failure| self.health.note(failure))
    }

    /// A connection for reading outside any transaction.
    pub async fn reader(&self) -> Result<sqlx::pool::PoolConnection<Any>> {
        Ok(self.readers.acquire().await?)
    }

    /// Runs a `DELETE` with `cutoff` as `$1`.
    async fn forget(&self, sql: &'static str, cutoff: Timestamp) -> Result<()> {
        sqlx::query(sql).bind(cutoff.as_microsecond()).execute(&self.writers).await?;
        Ok(())
    }

    /// Every query in it sees the same moment.
    async fn begin_read(&self) -> Result<Transaction> {
        Ok(self.readers.begin_with(self.dialect.begin_read()).await?)
    }
}

fn time(microseconds: i64) -> Result<Timestamp> {
    Timestamp::from_microsecond(microseconds).map_err(|error| StoreError::Unreadable(error.to_string()))
}

fn unreadable(what: &str, word: &str) -> StoreError {
    StoreError::Unreadable(format!("unknown {what} `{word}`"))
}
