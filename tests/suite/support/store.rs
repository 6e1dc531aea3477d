//! A store of a test's own, and the commands that act on it.

use std::{
    env, fs,
    process::{Command, Stdio},
    sync::OnceLock,
};

use serde_json::Value;
use sqlx::{Row, any::AnyRow};
use tempfile::TempDir;

use super::{
    Client, Run, Server, four_words, rolecall, skip,
    sql::{OpenTransaction, create_database, query},
    template, text,
};

const POSTGRES_VARIABLE: &str = "ROLECALL_TEST_POSTGRES_URL";

/// Starts with no organization, and is deleted on drop. It has its tables already, unless it is made as `unmigrated`.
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
        let store = Self::unmigrated_sqlite();
        fs::write(store.file().unwrap(), &*template::SQLITE).unwrap();
        store
    }

    /// Its file does not exist yet.
    pub fn unmigrated_sqlite() -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self {
            url: format!("sqlite://{}", folder.path().join("test.db").display()),
            home: Home::Folder(folder),
            clock: OnceLock::new(),
        }
    }

    /// Where there is no server, this calls [`skip`].
    pub fn postgres() -> Option<Self> {
        let Ok(server) = env::var(POSTGRES_VARIABLE) else {
            skip("no Postgres; run it under `scripts/with-postgres`");
            return None;
        };
        Some(Self::copy_of(template::postgres(&server), server))
    }

    pub fn unmigrated_postgres(server: String) -> Self {
        Self::copy_of("template1", server)
    }

    fn copy_of(template: &str, server: String) -> Self {
        let database = format!("rolecall_test_{:016x}", getrandom::u64().unwrap());
        let url = create_database(&server, &database, template);
        Self { url, home: Home::Postgres { server, database }, clock: OnceLock::new() }
    }

    /// A new store of the same kind.
    pub fn another(&self) -> Self {
        match &self.home {
            Home::Folder(_) => Self::sqlite(),
            Home::Postgres { .. } => Self::postgres().unwrap(),
        }
    }

    /// A new store of the same kind with no tables, for a test of the first start or of migrations.
    pub fn another_unmigrated(&self) -> Self {
        match &self.home {
            Home::Folder(_) => Self::unmigrated_sqlite(),
            Home::Postgres { server, .. } => Self::unmigrated_postgres(server.clone()),
        }
    }

    /// A new store with the same content. Nothing may be using this one.
    pub fn copy(&self) -> Self {
        match &self.home {
            Home::Folder(_) => {
                let copy = Self::unmigrated_sqlite();
                self.run(&["backup", copy.file().unwrap()]).ok();
                copy
            }
            Home::Postgres { server, database } => Self::copy_of(database, server.clone()),
        }
    }

    /// Puts `other` where this store is, whoever is using it.
    pub fn replace_with(&self, other: Self) {
        match (&self.home, &other.home) {
            (Home::Postgres { server, database }, Home::Postgres { database: copy, .. }) => {
                query(server, &format!("DROP DATABASE {database} WITH (FORCE)")).unwrap();
                query(server, &format!("ALTER DATABASE {copy} RENAME TO {database}")).unwrap();
            }
            _ => fs::rename(other.file().unwrap(), self.file().unwrap()).unwrap(),
        }
    }

    /// Runs SQL that begins a transaction, which stays open until the result is dropped.
    pub fn hold(&self, sql: &'static str) -> OpenTransaction {
        OpenTransaction::begin(&self.url, sql)
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = rolecall(args);
        command.env("ROLECALL_DATABASE_URL", &self.url);
        command.envs(self.clock.get().map(|folder| ("ROLECALL_TEST_CLOCK", folder.path().join("now"))));
        command
    }

    /// A command under a `prlimit` limit such as `--data=BYTES`. A write past `--fsize` fails as on a full disk.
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
        let before = self.history();
        let error = self.try_apply(file, flags).fails(parts);
        assert_eq!(self.history(), before, "a refused file wrote to the store");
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
        let sql = "SELECT CAST(COALESCE(SUM(revision), 0) AS BIGINT), (SELECT COUNT(*) FROM audit_entries) \
                   FROM organizations";
        let row = self.sql(sql).remove(0);
        (row.get(0), row.get(1))
    }

    /// The first column of each row, which must be text.
    pub fn column(&self, sql: &str) -> Vec<String> {
        self.sql(sql).iter().map(|row| row.get(0)).collect()
    }

    /// All the text in the store, for showing that a secret is not in it.
    pub fn dump(&self) -> String {
        self.tables().iter().flat_map(|table| self.texts_in(table)).collect()
    }

    pub fn texts_in(&self, table: &str) -> Vec<String> {
        let rows = self.sql(&format!("SELECT * FROM {table}")).into_iter();
        rows.flat_map(|row| (0..row.len()).filter_map(move |at| row.try_get::<String, _>(at).ok())).collect()
    }

    pub fn columns_of(&self, table: &str) -> Vec<String> {
        self.column(&match self.home {
            Home::Folder(_) => format!("SELECT name FROM pragma_table_info('{table}')"),
            Home::Postgres { .. } => format!(
                "SELECT CAST(column_name AS TEXT) FROM information_schema.columns WHERE table_schema = 'public' AND table_name = '{table}'"
            ),
        })
    }

    pub fn tables(&self) -> Vec<String> {
        let tables = self.column(match self.home {
            Home::Folder(_) => "SELECT name FROM sqlite_master WHERE type = 'table'",
            Home::Postgres { .. } => "SELECT CAST(tablename AS TEXT) FROM pg_tables WHERE schemaname = 'public'",
        });
        tables.into_iter().filter(|table| !table.starts_with('_') && !table.starts_with("sqlite_")).collect()
    }

    /// A job of a running server puts audit entries into the feed, some time after they are written.
    pub fn wait_for_feed(&self) {
        super::eventually(|| {
            self.sql("SELECT 1 FROM audit_entries WHERE feed_position IS NULL").is_empty().then_some(())
        });
    }

    /// Moves every time in the column back, as if `minutes` had passed.
    pub fn age(&self, table: &str, column: &str, minutes: i64) {
        self.sql(&format!("UPDATE {table} SET {column} = {column} - {}", minutes * 60_000_000));
    }

    /// Runs SQL directly, for what no command or route shows or does.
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
