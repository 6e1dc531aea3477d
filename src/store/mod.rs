//! All SQL, and the in-memory snapshots that decisions read. Each query is written once, for both databases.

pub mod activity;
pub mod attempts;
mod audit;
mod audit_search;
mod backup;
mod bulk;
mod cascade;
pub mod credentials;
mod dialect;
pub mod directory;
mod error;
mod health;
pub mod idempotency;
pub mod invitations;
pub mod lapses;
pub mod leases;

pub mod organizations;
pub mod outbox;
pub mod reset_links;
mod revision_rows;
mod role_versions;
mod save;
mod save_users;
mod second_factors;
mod selections;
pub mod sessions;
pub mod setup_links;
mod shared_keys;
pub mod sign_in;
mod snapshots;
mod tokens;
pub mod upstream_failures;
mod upstreams;
pub mod usage;
mod writer;

use std::{path::Path, sync::Arc};

use jiff::Timestamp;
use sqlx::{Any, AnyPool};

pub use self::{
    backup::back_up,
    dialect::{Connection, Transaction},
    error::{Result, StoreError},
    snapshots::OrgState,
    writer::Writer,
};
use self::{
    dialect::Dialect,
    error::{time, unreadable},
    snapshots::Snapshots,
};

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

    /// Whether the store can be read and written.
    pub async fn check_health(&self) -> Result<()> {
        self.health.check(&self.readers, &self.writers).await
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
