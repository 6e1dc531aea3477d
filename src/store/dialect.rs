//! The few differences between SQLite and Postgres.

use std::{fs::OpenOptions, path::Path, time::Duration};

use sqlx::{
    AnyConnection, AnyPool, AssertSqlSafe, ConnectOptions, Connection as _,
    any::{AnyConnectOptions, AnyPoolOptions},
    migrate::{MigrateError, Migrator},
};

use super::{Result, StoreError};

pub type Connection = AnyConnection;
pub type Transaction = sqlx::Transaction<'static, sqlx::Any>;

static SQLITE_MIGRATIONS: Migrator = sqlx::migrate!("migrations/sqlite");
static POSTGRES_MIGRATIONS: Migrator = sqlx::migrate!("migrations/postgres");

/// `secure_delete` wipes the links in mail that has been sent.
const SQLITE_SETTINGS: &str =
    "PRAGMA busy_timeout = 10000; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = ON;";
/// Page caches for readers and for the writer. Readers load a snapshot once, while a large change revisits its pages.
const SQLITE_CACHES: [&str; 2] = ["PRAGMA cache_size = -256", "PRAGMA cache_size = -32768"];
pub const READERS: u32 = 6;
const READ_WAIT: Duration = Duration::from_secs(3);
const WRITE_WAIT: Duration = Duration::from_secs(30);
/// A connection that rested this long is tested before use, since the database may have restarted.
const TRUSTED_IDLE: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    Sqlite,
    Postgres,
}

impl Dialect {
    /// The dialect and the URL for the driver. A missing SQLite file is created.
    pub fn of(url: &str) -> Result<(Self, String)> {
        match url.split_once("://") {
            Some(("postgres" | "postgresql", _)) => Ok((Self::Postgres, url.to_owned())),
            Some(("sqlite", path)) if !path.is_empty() && !path.starts_with(":memory:") => {
                let path = path.split_once('?').map_or(path, |(path, _options)| path);
                let url =
                    sqlite_url(Path::new(path)).map_err(|error| StoreError::Open(format!("`{path}`: {error}")))?;
                Ok((Self::Sqlite, url))
            }
            // Not echoed: it may hold a password.
            _ => Err(StoreError::Open("the database URL must be `sqlite://PATH` or `postgres://…`".to_owned())),
        }
    }

    /// The pools for readers and for writers.
    pub async fn connect(self, url: &str) -> Result<[AnyPool; 2]> {
        sqlx::any::install_default_drivers();
        let cannot_open = |error: sqlx::Error| StoreError::Open(error.to_string());
        let options = url.parse::<AnyConnectOptions>().map_err(cannot_open)?.disable_statement_logging();
        // A pool would retry until it timed out, and then hide the cause.
        let first = AnyConnection::connect_with(&options).await.map_err(cannot_open)?;
        first.close().await.map_err(cannot_open)?;

        let writers = if self == Self::Sqlite { 1 } else { 4 };
        Ok([(READERS, READ_WAIT, SQLITE_CACHES[0]), (writers, WRITE_WAIT, SQLITE_CACHES[1])].map(
            |(size, wait, cache)| {
                self.pool(cache).max_connections(size).acquire_timeout(wait).connect_lazy_with(options.clone())
            },
        ))
    }

    fn pool(self, sqlite_cache: &'static str) -> AnyPoolOptions {
        let pool = AnyPoolOptions::new().test_before_acquire(false);
        match self {
            Self::Sqlite => pool.after_connect(move |connection, _| {
                let settings = AssertSqlSafe(format!("{SQLITE_SETTINGS} {sqlite_cache}"));
                Box::pin(async move { sqlx::raw_sql(settings).execute(connection).await.map(drop) })
            }),
            Self::Postgres => pool.before_acquire(|connection, state| {
                Box::pin(async move { Ok(state.idle_for < TRUSTED_IDLE || connection.ping().await.is_ok()) })
            }),
        }
    }

    pub async fn migrate(self, pool: &AnyPool) -> Result<()> {
        // Postgres migrates under a lock. On SQLite, the loser of a race fails and then finds the work done.
        let (migrations, mut tries) = match self {
            Self::Sqlite => (&SQLITE_MIGRATIONS, 5),
            Self::Postgres => (&POSTGRES_MIGRATIONS, 1),
        };
        loop {
            tries -= 1;
            let message = match migrations.run(pool).await {
                Ok(()) => return Ok(()),
                Err(MigrateError::VersionMissing(_)) => "a newer version of Rolecall wrote it: upgrade".to_owned(),
                Err(MigrateError::Execute(_) | MigrateError::ExecuteMigration(..)) if tries > 0 => {
                    tokio::time::sleep(Duration::from_millis(100)).await;
                    continue;
                }
                Err(error) => error.to_string(),
            };
            return Err(StoreError::Open(message));
        }
    }

    pub fn begin_write(self) -> &'static str {
        match self {
            Self::Sqlite => "BEGIN IMMEDIATE",
            Self::Postgres => "BEGIN ISOLATION LEVEL READ COMMITTED",
        }
    }

    pub fn begin_read(self) -> &'static str {
        match self {
            Self::Sqlite => "BEGIN",
            Self::Postgres => "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY",
        }
    }
}

/// `None` for Postgres.
pub fn sqlite_file(url: &str) -> Option<&Path> {
    url.strip_prefix("sqlite://")?.split('?').next().map(Path::new)
}

/// Creates the file for its owner alone, since it will hold password hashes.
fn sqlite_url(path: &Path) -> std::io::Result<String> {
    use std::io::{Error, ErrorKind, Read};

    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let mut start = Vec::new();
    options.read(true).append(true).create(true).open(path)?.take(16).read_to_end(&mut start)?;
    if !b"SQLite format 3\0".starts_with(&start) {
        return Err(Error::new(ErrorKind::InvalidData, "not a SQLite database"));
    }
    let file = url::Url::from_file_path(path.canonicalize()?).map_err(|()| Error::from(ErrorKind::InvalidInput))?;
    Ok(format!("sqlite://{}", file.path()))
}
