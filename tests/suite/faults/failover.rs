//! A store that goes back in time under running servers, and then takes another course.

use std::{
    fs,
    process::Command,
    time::{Duration, SystemTime},
};

use serde_json::{Value, json};

use crate::support::{Client, Reply, Store, acme, entry, has_program, ids, list};

const QUESTION: &str = "cy use feature export";

/// Each connection that broke with the old store may fail one request.
fn answered(send: impl Fn() -> Reply) -> Reply {
    (0..20).map(|_| send()).find(|reply| reply.status != 503).unwrap()
}

fn decision(client: &Client) -> Value {
    answered(|| client.ask(QUESTION)).ok()["context"]["reason"].take()
}

/// Two changes are lost. Then the new history is shorter than the old one, as long, or longer.
fn each_server_follows_the_new_history(kind: &Store, put_back: impl Fn(&Store, Store)) {
    for changes_after in 1..=3 {
        let (store, mut file) = (kind.another(), acme());
        file["users"][6]["roles"] = json!(["sales"]);
        store.apply(&file);
        let (token, backup) = (store.token(&["--user", "root"]), store.copy());
        let servers = [(); 3].map(|()| store.serve());
        let [deciding, editing, other] = servers.each_ref().map(|server| server.client().token(&token));

        assert_eq!(editing.post("/v1/roles", &json!({"id": "lost"})).status, 201);
        let lost_token = deciding.token(&store.token(&["--user", "root"]));
        for client in [&deciding, &editing, &other, &lost_token] {
            assert_eq!(client.decide(QUESTION), "allowed");
        }

        put_back(&store, backup);
        let write =
            |client, request: &str| assert!(answered(|| Client::call(client, request)).status < 300, "{request}");
        write(&other, r#"POST /v1/roles/sales/revoke {"users": ["cy"]}"#);
        (1..changes_after).for_each(|n| write(&other, &format!(r#"POST /v1/teams {{"id": "new-{n}"}}"#)));

        assert_eq!(decision(&deciding), "not_granted", "after {changes_after}");
        assert_eq!(answered(|| lost_token.ask(QUESTION)).status, 401);
        write(&editing, r#"PATCH /v1/users/cy {"name": "Cyrus"}"#);
        let stored = store.export();
        let cy = entry(&stored["users"], "cy").unwrap();
        assert!(cy["name"] == "Cyrus" && list(&cy["roles"]).is_empty(), "{cy}");
        assert_eq!((ids(&stored["roles"]).contains(&"lost"), list(&stored["teams"]).len()), (false, changes_after));
        for client in [&deciding, &editing, &other] {
            assert_eq!(decision(client), "not_granted");
            assert_eq!(answered(|| client.get("/v1/roles/lost")).status, 404);
        }
    }
}

#[test]
fn postgres_fails_over_to_an_older_copy() {
    if let Some(store) = Store::postgres() {
        each_server_follows_the_new_history(&store, Store::replace_with);
    }
}

#[test]
fn an_older_sqlite_file_is_moved_into_place() {
    each_server_follows_the_new_history(&Store::sqlite(), Store::replace_with);
}

#[test]
fn a_write_that_was_under_way_reaches_the_old_log_after_the_move() {
    each_server_follows_the_new_history(&Store::sqlite(), |store, backup| {
        let log = fs::File::options().write(true).open(format!("{}-wal", store.file().unwrap())).unwrap();
        log.set_modified(SystemTime::now() + Duration::from_secs(60)).unwrap();
        store.replace_with(backup);
    });
}

#[test]
fn a_sqlite_file_and_its_log_are_deleted_and_an_older_file_is_copied_in() {
    each_server_follows_the_new_history(&Store::sqlite(), |store, backup| {
        let file = store.file().unwrap();
        ["", "-wal", "-shm"].iter().for_each(|suffix| fs::remove_file(format!("{file}{suffix}")).unwrap());
        fs::copy(backup.file().unwrap(), file).unwrap();
    });
}

/// As `.restore` does in the `sqlite3` shell.
#[test]
fn sqlite_itself_restores_an_older_file() {
    if !has_program("python3") {
        return;
    }
    each_server_follows_the_new_history(&Store::sqlite(), |store, backup| {
        let script = "import sqlite3, sys; sqlite3.connect(sys.argv[1]).backup(sqlite3.connect(sys.argv[2]))";
        let files = [backup.file().unwrap(), store.file().unwrap()];
        assert!(Command::new("python3").args(["-c", script]).args(files).status().unwrap().success());
    });
}
