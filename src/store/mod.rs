//! All SQL, and the in-memory snapshots that decisions read. Each query is written once, for both databases.

pub mod access_requests;
pub mod access_reviews;
pub mod activity;
pub mod approvals;
pub mod attempts;
mod audit;
mod audit_search;
mod backup;
mod batch;
mod bulk;
mod call_records;
mod cascade;
mod checkpoints;
mod child_events;
pub mod children;
pub mod credentials;
mod database;
pub mod deliveries;
mod dialect;
pub mod directory;
pub mod erasure;
mod error;
mod feed;
pub mod first_admins;
pub mod form_answers;
mod grantings;
pub mod grants;
mod health;
pub mod idempotency;
pub mod invitations;
mod lanes;
pub mod lapses;
pub mod leases;
mod logos;
pub mod mcp_tasks;
pub mod organizations;
pub mod outbox;
mod past_changes;
mod past_revisions;
mod postgres;
pub mod publications;
pub mod reset_links;
pub mod review_rows;
mod revision_rows;
mod role_versions;
mod saml_answers;
mod save;
mod save_users;
mod second_factors;
mod selections;
pub mod sessions;
pub mod setup_links;
mod shared_keys;
pub mod sign_in;
pub mod sign_in_links;
mod snapshots;
mod sqlite_file;
mod standing;
mod tokens;
mod tool_definitions;
pub mod upstream_accounts;
mod upstream_checks;
pub mod upstream_failures;
mod upstreams;
pub mod usage;
pub mod usage_labels;
mod use_buffer;
mod uses;
pub mod webhooks;
mod writer;

use std::{path::Path, sync::Arc};

use jiff::Timestamp;
use sqlx::{Any, SqlSafeStr};

pub use self::{
    backup::back_up,
    batch::Batch,
    dialect::Connection,
    error::{Result, StoreError},
    feed::FeedScope,
    lanes::{Checkout, Lane, Transaction, Turn},
    organizations::Head,
    snapshots::{Foreseen, OrgState},
    standing::Standing,
    writer::Writer,
};
use self::{
    database::Database,
    error::{time, unreadable},
    lanes::{Lanes, Lookup},
    snapshots::Snapshots,
};

#[derive(Clone)]
pub struct Store {
    database: Arc<Database>,
    lanes: Arc<Lanes>,
    snapshots: Arc<Snapshots>,
    health: Arc<health::Health>,
    uses: Arc<use_buffer::UseBuffer>,
}

/// The SQLite file that opening `url` would create.
pub fn missing_file(url: &str) -> Option<&Path> {
    sqlite_file::path_in(url).filter(|path| !path.as_os_str().is_empty() && !path.exists())
}

impl Store {
    /// Connects, and brings the schema up to date.
    pub async fn open(url: &str) -> Result<Self> {
        let database = Arc::new(Database::open(url).await?);
        let (lanes, snapshots, health, uses) = Default::default();
        let store = Self { database, lanes, snapshots, health, uses };
        store.index_audit_backlog().await?;
        store.index_children().await?;
        Ok(store)
    }

    /// Where a SQLite store is.
    pub fn file(&self) -> Option<&Path> {
        self.database.file()
    }

    pub async fn close(&self) {
        self.snapshots.heads.close().await;
        self.database.close().await;
    }

    /// A connection for short reads outside any transaction.
    pub async fn reader(&self) -> Result<sqlx::pool::PoolConnection<Any>> {
        let pools = self.database.pools().await?;
        Ok(pools.acquire(&pools.readers).await?)
    }

    /// Runs a `DELETE` with `cutoff` as `$1`.
    async fn forget(&self, sql: &'static str, cutoff: Timestamp) -> Result<()> {
        sqlx::query(sql).bind(cutoff.as_microsecond()).execute(&mut *self.writer(Lane::Housekeeping).await?).await?;
        Ok(())
    }

    /// Every query in it sees the same moment.
    async fn begin_read(&self) -> Result<sqlx::Transaction<'static, Any>> {
        let pools = self.database.pools().await?;
        let statement = pools.dialect.begin_read().into_sql_str();
        Ok(sqlx::Transaction::begin(pools.acquire(&pools.readers).await?, Some(statement)).await?)
    }
}
