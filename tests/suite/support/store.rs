//! A store of a test's own, and the commands that act on it.

use std::{
    env, fs,
    process::{Command, Stdio},
    sync::OnceLock,
};

use serde_json::Value;
use sqlx::{AnyConnection, AssertSqlSafe, Connection, Row, any::AnyRow};
use tempfile::TempDir;
use url::Url;

use super::{Client, Run, Server, four_words, rolecall, skip, text};

const POSTGRES_VARIABLE: &str = "ROLECALL_TEST_POSTGRES_URL";

/// Starts empty, and is deleted on drop.
pub struct Store {
    pub url: String,
    home: Home,
    /// The folder of the file that holds the time, once a test has set it.
    clock: OnceLock<TempDir>,
}

enum Home {
    Folder(#[expect(dead_code, reason = "held for its drop")] TempDir),
    Postgres { server: String, database: String },
}

impl Store {
    pub fn sqlite() -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self {
            url: format!("sqlite://{}", folder.path().join("test.db").display()),
            home: Home::Folder(folder),
            clock: OnceLock::new(),
        }
    }

    /// `None` where there is no server, except in CI, which must not pass without one.
    pub fn postgres() -> Option<Self> {
        let Ok(server) = env::var(POSTGRES_VARIABLE) else {
            assert!(env::var_os("CI").is_none(), "CI needs {POSTGRES_VARIABLE}");
            skip("no Postgres; run it under `scripts/with-postgres`");
            return None;
        };
        Some(Self::on_server(server))
    }

    pub fn on_server(server: String) -> Self {
        let database = format!("rolecall_test_{:016x}", getrandom::u64().unwrap());
        query(&server, &format!("CREATE DATABASE {database}")).unwrap();
        let mut url = Url::parse(&server).unwrap();
        url.set_path(&database);
        Self { url: url.into(), home: Home::Postgres { server, database }, clock: OnceLock::new() }
    }

    /// An empty store of the same kind.
    pub fn another(&self) -> Self {
        match &self.home {
            Home::Folder(_) => Self::sqlite(),
            Home::Postgres { server, .. } => Self::on_server(server.clone()),
        }
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = rolecall(args);
        command.env("ROLECALL_DATABASE_URL", &self.url);
        command.envs(self.clock.get().map(|folder| ("ROLECALL_TEST_CLOCK", folder.path().join("now"))));
        command
    }

    /// The same, under limits of the system such as `--data=BYTES`. A write past `--fsize` fails as on a full disk.
    pub fn limited(&self, limit: &str, args: &[&str]) -> Command {
        let mut command = Command::new("sh");
        command
            .args(["-c", r#"trap '' XFSZ; exec prlimit "$@""#, "sh", limit, env!("CARGO_BIN_EXE_rolecall")])
            .args(args);
        command.env_clear().env("PATH", env::var_os("PATH").unwrap()).env("ROLECALL_DATABASE_URL", &self.url);
        // Each thread's stack counts as memory.
        command.env("TOKIO_WORKER_THREADS", "2").stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// `None` for Postgres.
    pub fn file(&self) -> Option<&str> {
        self.url.strip_prefix("sqlite://")
    }

    /// Stops the clock at this time, for every process that is started after the first call.
    pub fn set_clock(&self, time: &str) {
        let folder = self.clock.get_or_init(|| tempfile::tempdir().unwrap()).path();
        // Renamed into place, so that no server reads half of it.
        fs::write(folder.join("next"), time).unwrap();
        fs::rename(folder.join("next"), folder.join("now")).unwrap();
    }

    pub fn run(&self, args: &[&str]) -> Run {
        self.pipe(args, "")
    }

    pub fn pipe(&self, args: &[&str], input: impl AsRef<[u8]>) -> Run {
        Run::of(&mut self.command(args), input.as_ref())
    }

    pub fn try_apply(&self, file: &Value, flags: &[&str]) -> Run {
        self.pipe(&[&["apply", "-"], flags].concat(), file.to_string())
    }

    /// Returns what the command printed.
    #[track_caller]
    pub fn apply(&self, file: &Value) -> String {
        self.try_apply(file, &[]).ok()
    }

    /// Asserts that the file is refused with each of `parts` in the error, and that nothing is written.
    #[track_caller]
    pub fn refuses(&self, file: &Value, flags: &[&str], parts: &[&str]) -> String {
        // There are no tables before the first command.
        let before = self.read_history().unwrap_or_default();
        let error = self.try_apply(file, flags).fails(parts);
        assert_eq!(self.history(), before, "a refused file left a trace");
        error
    }

    #[track_caller]
    pub fn export(&self) -> Value {
        self.run(&["export"]).json()
    }

    /// The reason that `check` gives for `USER ACTION TYPE ID`.
    #[track_caller]
    pub fn check(&self, words: &str) -> String {
        let run = self.run(&[&["check", "--json"], &four_words(words)[..]].concat());
        let reason = text(&run.json()["reason"]).to_owned();
        assert_eq!(run.code, Some(i32::from(reason != "allowed")), "{run:?}");
        reason
    }

    /// A new secret, for a holder such as `["--user", "ana"]`.
    #[track_caller]
    pub fn token(&self, holder: &[&str]) -> String {
        self.run(&[&["token", "create", "--name", "Test"], holder].concat()).ok().trim_end().to_owned()
    }

    pub fn serve(&self) -> Server {
        self.serve_with(&[])
    }

    pub fn serve_with(&self, flags: &[&str]) -> Server {
        Server::start(self.command(&["serve", "--listen", "127.0.0.1:0"]).args(flags))
    }

    /// Applies the file and serves it. The client has a `decide` token, as a host product would.
    #[track_caller]
    pub fn host(&self, file: &Value) -> (Server, Client) {
        self.apply(file);
        let token = self.token(&["--service", "decide", "--org", text(&file["organization"]["id"])]);
        let server = self.serve();
        let client = server.client().token(&token);
        (server, client)
    }

    /// The sum of all revisions, and the number of audit entries. Every write raises both.
    pub fn history(&self) -> (i64, i64) {
        self.read_history().unwrap()
    }

    fn read_history(&self) -> sqlx::Result<(i64, i64)> {
        let sql = "SELECT CAST(COALESCE(SUM(revision), 0) AS BIGINT), (SELECT COUNT(*) FROM audit_entries) \
                   FROM organizations";
        let row = query(&self.url, sql)?.remove(0);
        Ok((row.get(0), row.get(1)))
    }

    /// The first column of each row, which must be text.
    pub fn column(&self, sql: &str) -> Vec<String> {
        self.sql(sql).iter().map(|row| row.get(0)).collect()
    }

    /// All the text in the store, for showing that a secret is not in it.
    pub fn dump(&self) -> String {
        let tables = self.column(match self.home {
            Home::Folder(_) => "SELECT name FROM sqlite_master WHERE type = 'table'",
            Home::Postgres { .. } => "SELECT CAST(tablename AS TEXT) FROM pg_tables WHERE schemaname = 'public'",
        });
        let ours = tables.iter().filter(|table| !table.starts_with('_'));
        let rows = ours.flat_map(|table| self.sql(&format!("SELECT * FROM {table}")));
        rows.flat_map(|row| (0..row.len()).filter_map(move |at| row.try_get::<String, _>(at).ok())).collect()
    }

    /// Makes it look as if `minutes` had passed, for one column of times.
    pub fn age(&self, table: &str, column: &str, minutes: i64) {
        self.sql(&format!("UPDATE {table} SET {column} = {column} - {}", minutes * 60_000_000));
    }

    /// For what no interface shows or does.
    #[track_caller]
    pub fn sql(&self, sql: &str) -> Vec<AnyRow> {
        query(&self.url, sql).unwrap()
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        if let Home::Postgres { server, database } = &self.home {
            // Panicking here would hide the test's own failure.
            query(server, &format!("DROP DATABASE {database} WITH (FORCE)")).ok();
        }
    }
}

fn query(url: &str, sql: &str) -> sqlx::Result<Vec<AnyRow>> {
    sqlx::any::install_default_drivers();
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
        let mut connection = AnyConnection::connect(url).await?;
        let rows = sqlx::raw_sql(AssertSqlSafe(sql)).fetch_all(&mut connection).await?;
        connection.close().await?;
        Ok(rows)
    })
}
