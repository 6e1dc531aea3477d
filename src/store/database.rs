//! The connections to the database. They are opened anew when a backup takes the place of a SQLite file.

use std::{path::Path, sync::Arc, time::Duration};

use parking_lot::RwLock;
use sqlx::{
    Any, AnyConnection, AnyPool, ConnectOptions, Connection as _, any::AnyConnectOptions, pool::PoolConnection,
};
use tokio::{sync::Mutex, task::JoinSet};

use super::{
    Result, StoreError,
    dialect::Dialect,
    sqlite_file::{self, SqliteFile},
};

// With the one for heads, these stay below the 20 connections that PgBouncer gives by default.
const READERS: u32 = 6;
const SCANS: u32 = 3;
const POSTGRES_WRITERS: u32 = 8;

pub const READ_WAIT: Duration = Duration::from_secs(3);
const WRITE_WAIT: Duration = Duration::from_secs(30);
const REOPENING_WAIT: Duration = Duration::from_secs(5);

pub struct Database {
    url: String,
    pools: RwLock<Arc<Pools>>,
    /// Held while the pools are being replaced. True once they are closed for good.
    is_closed: Arc<Mutex<bool>>,
}

/// They are apart, so that no kind of work waits for a slower kind.
pub struct Pools {
    pub dialect: Dialect,
    /// For short reads, and for loading snapshots.
    pub readers: AnyPool,
    /// For reads that grow with an organization.
    pub scans: AnyPool,
    pub writers: AnyPool,
    /// Opens the connection on which heads are read from Postgres.
    pub heads: AnyPool,
    /// For the file beside a SQLite store.
    pub form_answers: Option<AnyPool>,
    pub file: Option<SqliteFile>,
}

impl Database {
    /// Connects, and brings the schema up to date.
    pub async fn open(url: &str) -> Result<Self> {
        let pools = RwLock::new(Arc::new(Pools::open(url).await?));
        Ok(Self { url: url.to_owned(), pools, is_closed: Arc::default() })
    }

    /// Where a SQLite store is.
    pub fn file(&self) -> Option<&Path> {
        sqlite_file::path_in(&self.url)
    }

    /// Its file may have been replaced.
    pub fn last_opened(&self) -> Arc<Pools> {
        Arc::clone(&self.pools.read())
    }

    pub async fn pools(self: &Arc<Self>) -> Result<Arc<Pools>> {
        let pools = self.last_opened();
        if pools.file.as_ref().is_none_or(SqliteFile::is_in_place) {
            return Ok(pools);
        }
        let reopened = async {
            let (is_closed, database) = (Arc::clone(&self.is_closed).lock_owned().await, Arc::clone(self));
            // A task of its own, so that a cancelled request leaves nothing half closed.
            tokio::spawn(async move { if *is_closed { Ok(database.last_opened()) } else { database.reopen().await } })
                .await
        };
        let outcome = tokio::time::timeout(REOPENING_WAIT, Box::pin(reopened)).await.ok().and_then(Result::ok);
        outcome.unwrap_or_else(|| {
            Err(StoreError::Unavailable("its file has been replaced, and is not open yet".to_owned()))
        })
    }

    async fn reopen(&self) -> Result<Arc<Pools>> {
        let old = self.last_opened();
        let Some(file) = old.file.as_ref().filter(|file| !file.is_in_place()) else { return Ok(old) };
        old.close().await;
        file.make_way().await?;
        let new = Arc::new(Pools::open(&self.url).await?);
        *self.pools.write() = Arc::clone(&new);
        tracing::warn!("the store's file has been replaced, and the new one is now in use");
        Ok(new)
    }

    pub async fn close(&self) {
        *self.is_closed.lock().await = true;
        self.last_opened().close().await;
    }
}

impl Pools {
    async fn open(url: &str) -> Result<Self> {
        let (dialect, driver_url) = Dialect::of(url)?;
        let cannot_open = |error: sqlx::Error| StoreError::Open(error.to_string());
        let options = driver_url.parse::<AnyConnectOptions>().map_err(cannot_open)?.disable_statement_logging();
        // A pool would retry until it timed out, and then hide the cause.
        let first = AnyConnection::connect_with(&options).await.map_err(cannot_open)?;
        first.close().await.map_err(cannot_open)?;

        let pool = |size, wait, sqlite_cache| {
            dialect.pool(sqlite_cache).max_connections(size).acquire_timeout(wait).connect_lazy_with(options.clone())
        };
        // A reader sees most pages once, while a large change revisits its own.
        let writers = pool(if dialect == Dialect::Sqlite { 1 } else { POSTGRES_WRITERS }, WRITE_WAIT, 32_768);
        dialect.migrate(&writers).await?;
        Ok(Self {
            dialect,
            readers: pool(READERS, READ_WAIT, 256),
            scans: pool(SCANS, WRITE_WAIT, 256),
            heads: pool(1, READ_WAIT, 0),
            writers,
            form_answers: dialect.form_answers_pool(&driver_url, READ_WAIT).transpose().map_err(cannot_open)?,
            file: sqlite_file::path_in(url).map(SqliteFile::open).transpose()?,
        })
    }

    /// A SQLite connection is a thread, with the priority of the one that opens it. So one that everybody will use is
    /// opened by the runtime, and not by a request that may have been told to give way.
    pub async fn acquire(&self, pool: &AnyPool) -> sqlx::Result<PoolConnection<Any>> {
        if self.dialect == Dialect::Postgres {
            return pool.acquire().await;
        }
        if let Some(connection) = pool.try_acquire() {
            return Ok(connection);
        }
        let mut opening = JoinSet::new();
        opening.spawn(pool.acquire());
        opening.join_next().await.and_then(Result::ok).unwrap_or(Err(sqlx::Error::WorkerCrashed))
    }

    /// The last SQLite connection to close writes the log into the file, unless it is read-only. That must not happen
    /// to a file that has been replaced.
    async fn close(&self) {
        self.file.iter().filter(|file| file.is_in_place()).for_each(SqliteFile::close);
        for pool in self.form_answers.iter().chain([&self.heads, &self.scans, &self.readers, &self.writers]) {
            pool.close().await;
        }
        self.file.iter().for_each(SqliteFile::close);
    }
}
