//! The few differences between SQLite and Postgres.

use std::{path::Path, sync::Once, time::Duration};

use sqlx::{
    AnyConnection, AnyPool, AssertSqlSafe, ConnectOptions,
    any::{AnyConnectOptions, AnyPoolOptions},
    migrate::{MigrateError, Migrator},
};

use super::{
    Result, StoreError,
    bulk::{Value, text},
    postgres, sqlite_file,
};

pub type Connection = AnyConnection;

static SQLITE_MIGRATIONS: Migrator = sqlx::migrate!("migrations/sqlite");

/// `secure_delete` wipes the links in mail that has been sent.
const SQLITE_SETTINGS: &str =
    "PRAGMA busy_timeout = 10000; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = ON;";
/// A connection that rested this long is tested before use, since the database may have restarted.
const TRUSTED_IDLE: Duration = Duration::from_secs(1);
/// A pooler in session mode has few connections to give, so ours are not kept long.
const POSTGRES_IDLE_KEPT: Duration = Duration::from_secs(60);
/// The advisory lock that migrations run under: `rolecall` in ASCII.
const MIGRATION_LOCK: i64 = i64::from_be_bytes(*b"rolecall");

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    Sqlite,
    Postgres,
}

impl Dialect {
    /// The dialect and the URL for the driver. A missing SQLite file is created.
    pub fn of(url: &str) -> Result<(Self, String)> {
        static DRIVERS: Once = Once::new();
        DRIVERS.call_once(|| drop(sqlx::any::install_drivers(&[postgres::DRIVER, sqlx::sqlite::any::DRIVER])));
        match url.split_once("://") {
            Some(("postgres" | "postgresql", _)) => {
                let url = postgres::honoured_url(url);
                Ok((Self::Postgres, url.map_err(|error| StoreError::Open(format!("the database URL: {error}")))?))
            }
            Some(("sqlite", path)) if !path.is_empty() && !path.starts_with(":memory:") => {
                let (path, options) = path.split_once('?').unwrap_or((path, ""));
                // This one asks for what is done anyway.
                if !matches!(options, "" | "mode=rwc") {
                    tracing::warn!("a SQLite URL takes no parameters, so all after its `?` is ignored");
                }
                let url = sqlite_file::driver_url(Path::new(path));
                Ok((Self::Sqlite, url.map_err(|error| StoreError::Open(format!("`{path}`: {error}")))?))
            }
            // Not echoed: it may hold a password.
            _ => Err(StoreError::Open("the database URL must be `sqlite://PATH` or `postgres://…`".to_owned())),
        }
    }

    pub fn of_connection(connection: &Connection) -> Self {
        if postgres::is_postgres(connection) { Self::Postgres } else { Self::Sqlite }
    }

    /// A table named `given`, with `members` in its column `value`. They are added to `bound` as one parameter.
    pub fn table_of(self, members: &[&str], bound: &mut Vec<Value<'_>>) -> Result<String> {
        Ok(match self {
            Self::Sqlite => {
                bound.push(text(serde_json::to_string(members)?));
                format!("json_each(${}) AS given", bound.len())
            }
            Self::Postgres => {
                let members = Vec::from_iter(members.iter().map(|member| text(*member)));
                format!("unnest({}) AS given (value)", postgres::bind_array(members.iter(), bound))
            }
        })
    }

    /// What follows a column to say that it is `wanted` in any case, with the value of its parameter `$2`.
    ///
    /// A pattern, because `LOWER` knows only ASCII on SQLite, and on Postgres with the locale `C`.
    pub fn in_any_case(self, wanted: &str) -> (&'static str, String) {
        let spelled = wanted.chars().map(|it| match (it, self) {
            (_, _) if it.is_lowercase() || it.is_uppercase() => format!("[{}]", String::from_iter(cases_of(it))),
            ('*' | '?' | '[', Self::Sqlite) => format!("[{it}]"),
            (_, Self::Postgres) if it.is_ascii_punctuation() => format!("\\{it}"),
            _ => it.to_string(),
        });
        match self {
            Self::Sqlite => ("GLOB $2", spelled.collect()),
            Self::Postgres => ("~ $2", format!("^{}$", String::from_iter(spelled))),
        }
    }

    /// A number that changes whenever a row is updated. On SQLite nothing needs one.
    pub fn row_version(self) -> &'static str {
        match self {
            Self::Sqlite => "0",
            Self::Postgres => "CAST(CAST(xmin AS TEXT) AS BIGINT)",
        }
    }

    /// Ends a query. It keeps the organizations `o` from being erased until the transaction ends. SQLite has no other writer.
    pub fn keep_organizations(self) -> &'static str {
        match self {
            Self::Sqlite => "",
            Self::Postgres => "FOR KEY SHARE OF o",
        }
    }

    /// `sqlite_cache` is each connection's page cache, in KiB.
    pub fn pool(self, sqlite_cache: u32) -> AnyPoolOptions {
        let pool = AnyPoolOptions::new().test_before_acquire(false);
        match self {
            Self::Sqlite => pool
                .idle_timeout(None)
                .max_lifetime(None)
                .after_connect(move |connection, _| {
                    let settings = AssertSqlSafe(format!("{SQLITE_SETTINGS} PRAGMA cache_size = -{sqlite_cache}"));
                    Box::pin(async move { sqlx::raw_sql(settings).execute(connection).await.map(drop) })
                })
                // SQLite would not notice a backup that is copied over its file, and go on using the pages that it has.
                .after_release(|connection, _| {
                    Box::pin(async move { sqlx::query("PRAGMA shrink_memory").execute(connection).await.map(|_| true) })
                }),
            Self::Postgres => pool.idle_timeout(POSTGRES_IDLE_KEPT).before_acquire(|connection, state| {
                Box::pin(async move {
                    Ok(state.idle_for < TRUSTED_IDLE || sqlx::raw_sql("SELECT 1").execute(connection).await.is_ok())
                })
            }),
        }
    }

    /// On SQLite, a file of its own that is made on first use. Nothing in it has to outlast a crash.
    pub fn form_answers_pool(self, driver_url: &str, wait: Duration) -> Option<sqlx::Result<AnyPool>> {
        const SET_UP: &str = concat!(
            "PRAGMA busy_timeout = 3000; PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;",
            include_str!("../../migrations/sqlite/0010_form_answers.sql")
        );
        let pool = AnyPoolOptions::new().max_connections(1).acquire_timeout(wait).after_connect(|connection, _| {
            Box::pin(async move { sqlx::raw_sql(SET_UP).execute(connection).await.map(drop) })
        });
        (self == Self::Sqlite).then(|| {
            let options = format!("{driver_url}-forms?mode=rwc").parse::<AnyConnectOptions>()?;
            Ok(pool.connect_lazy_with(options.disable_statement_logging()))
        })
    }

    pub async fn migrate(self, pool: &AnyPool) -> Result<()> {
        let outcome = match self {
            Self::Sqlite => migrate_sqlite(pool).await,
            Self::Postgres => migrate_postgres(pool).await,
        };
        outcome.map_err(|error| match error {
            MigrateError::VersionMissing(_) => {
                StoreError::Open("a newer version of Rolecall wrote it: upgrade".to_owned())
            }
            error => StoreError::Open(error.to_string()),
        })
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

    /// Left to itself, Postgres would spread one organization's scan over the cores that the others need.
    pub fn begin_scan(self) -> &'static str {
        match self {
            Self::Sqlite => "BEGIN",
            Self::Postgres => "BEGIN READ ONLY; SET LOCAL max_parallel_workers_per_gather = 0; SET LOCAL jit = off",
        }
    }
}

/// Without those of several letters, such as `SS` for `ß`.
fn cases_of(letter: char) -> impl Iterator<Item = char> {
    let others = [Vec::from_iter(letter.to_lowercase()), Vec::from_iter(letter.to_uppercase())];
    others.into_iter().filter(|other| other.len() == 1).flatten().chain([letter])
}

/// SQLite has no lock for this, so the loser of a race fails, and then finds the work done.
async fn migrate_sqlite(pool: &AnyPool) -> Result<(), MigrateError> {
    let (mut connection, mut retries) = (pool.acquire().await?, 0..4);
    loop {
        match SQLITE_MIGRATIONS.run_direct(None, &mut *connection, false).await {
            Err(MigrateError::Execute(_) | MigrateError::ExecuteMigration(..)) if retries.next().is_some() => {
                tokio::time::sleep(Duration::from_millis(100)).await;
            }
            outcome => return outcome,
        }
    }
}

/// In one transaction, under a lock that ends with it. sqlx's own lock is the session's, which a pooler would pass on.
async fn migrate_postgres(pool: &AnyPool) -> Result<(), MigrateError> {
    let mut transaction = pool.begin_with(Dialect::Postgres.begin_write()).await?;
    let at_once = sqlx::query_scalar::<_, bool>("SELECT pg_try_advisory_xact_lock($1)").bind(MIGRATION_LOCK);
    if !at_once.fetch_one(&mut *transaction).await? {
        tracing::info!("waiting for another process that is opening the store");
        sqlx::query("SELECT 1 FROM pg_advisory_xact_lock($1)").bind(MIGRATION_LOCK).execute(&mut *transaction).await?;
    }
    let mut migrations = sqlx::migrate!("migrations/postgres");
    migrations.set_locking(false);
    migrations.run_direct(None, &mut *transaction, false).await?;
    Ok(transaction.commit().await?)
}
