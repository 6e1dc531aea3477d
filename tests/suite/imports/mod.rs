//! `rolecall import` and `/v1/imports`. The upload page has browser tests.

mod authority;
mod catalog;
mod encodings;
mod groups;
mod limits;
mod previews;
mod saved_files;
mod statuses;
mod teams;
mod users;
mod vendor_files;
mod workbooks;

use serde_json::Value;

use crate::support::{Reply, Site, Store, acme, list};

fn sample(name: &str) -> String {
    std::fs::read_to_string(format!("{}/tests/samples/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn sqlite_with_acme() -> Store {
    let store = Store::sqlite();
    store.apply(&acme());
    store
}

/// `what` is the rest of the command, such as `catalog --app chat`. Returns the report.
#[track_caller]
fn import(store: &Store, what: &str, file: impl AsRef<[u8]>) -> String {
    store.pipe(&arguments(what), file).ok()
}

/// Asserts an error that has each of `parts`, and that nothing was written.
#[track_caller]
fn refused(store: &Store, what: &str, file: impl AsRef<[u8]>, parts: &[&str]) -> String {
    let before = store.history();
    let error = store.pipe(&arguments(what), file).fails(parts);
    assert_eq!(store.history(), before);
    error
}

/// Asserts that importing the file writes nothing, not even an audit entry.
#[track_caller]
fn changes_nothing(store: &Store, what: &str, file: impl AsRef<[u8]>) {
    let before = store.history();
    let report = import(store, what, file);
    assert!(report.contains(": 0 new, 0 updated") && store.history() == before, "{report}");
}

fn arguments(what: &str) -> Vec<&str> {
    ["import"].into_iter().chain(what.split(' ')).chain(["-"]).collect()
}

/// `what` is the rest of the path, such as `catalog?app=chat`.
fn upload(site: &Site<'_>, actor: &str, what: &str, file: &str) -> Reply {
    site.api(actor).send("POST", &format!("/v1/imports/{what}"), file)
}

/// The exported user whose email is `NAME@example.com`.
#[track_caller]
fn user_named(store: &Store, name: &str) -> Value {
    let email = format!("{name}@example.com");
    list(&store.export()["users"]).iter().find(|user| user["email"] == email).expect("no such user").clone()
}
