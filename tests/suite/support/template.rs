//! Migrated stores that tests copy, which is quicker than migrating each test's own.
//!
//! The program under test makes them anew in each run, so none can be out of date.

use std::{
    fs,
    sync::{LazyLock, OnceLock},
};

use serde_json::json;
use sqlx::{AnyConnection, Connection, Row};
use url::Url;

use super::{
    Run, org, rolecall,
    sql::{self, query},
};

/// The content of a SQLite file.
pub static SQLITE: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("template.db");
    let url = format!("sqlite://{}", file.display());
    migrate(&url);
    query(&url, "PRAGMA wal_checkpoint(TRUNCATE)").unwrap();
    fs::read(file).unwrap()
});

/// The name of a database on `server`, which must be the same server in every call.
pub fn postgres(server: &str) -> &'static str {
    static NAME: OnceLock<String> = OnceLock::new();
    NAME.get_or_init(|| {
        drop_abandoned(server);
        let name = format!("rolecall_template_{:016x}", getrandom::u64().unwrap());
        mark_as_in_use(server, &name);
        migrate(&sql::create_database(server, &name, "template1"));
        name
    })
}

/// A dry run opens the store, and adds nothing to it.
fn migrate(url: &str) {
    let mut command = rolecall(&["apply", "-", "--dry-run", "--database", url]);
    Run::of(&mut command, org(json!({})).to_string().as_bytes()).ok();
}

/// Keeps a connection with the template's name open until this process ends.
fn mark_as_in_use(server: &str, name: &str) {
    let mut url = Url::parse(server).unwrap();
    url.query_pairs_mut().append_pair("application_name", name);
    let runtime = sql::runtime();
    let connection = runtime.block_on(AnyConnection::connect(url.as_str())).unwrap();
    std::mem::forget((connection, runtime));
}

/// The test harness has no hook after the last test, so each run drops the templates of runs that have ended.
fn drop_abandoned(server: &str) {
    let abandoned = "SELECT CAST(datname AS TEXT) FROM pg_database WHERE starts_with(datname, 'rolecall_template_') \
                     AND NOT EXISTS (SELECT 1 FROM pg_stat_activity WHERE application_name = pg_database.datname)";
    for row in query(server, abandoned).unwrap() {
        // It may be another user's, or another run may have dropped it first.
        query(server, &format!("DROP DATABASE {}", row.get::<String, _>(0))).ok();
    }
}
