//! `kill -9`, SIGTERM and a backup, each in the middle of writes.

use std::{
    collections::BTreeSet,
    fs,
    io::{Read, Write},
    net::TcpStream,
    sync::mpsc,
    thread,
    time::Duration,
};

use serde_json::{Value, json};

use crate::support::{Client, Store, assert_contains, list, on_both_stores, org, question, text, user};

on_both_stores!(fifty_kills_lose_nothing_that_was_acknowledged, sigterm_lets_a_request_finish);

const USERS: usize = 40;

/// Returns the Admin's token.
fn with_users(store: &Store) -> String {
    store.apply(&org(json!({"users": Value::from_iter((0..USERS).map(|n| user(&format!("u{n}"), json!({}))))})));
    store.token(&["--user", "root"])
}

/// Creates roles and grants each to every user, until a request fails. Sends `ACTION ROLE` for each success.
fn write(client: &Client, stem: &str, acknowledged: &mpsc::Sender<String>) -> Option<()> {
    let client = client.header("content-type", "application/json");
    let everyone = json!({"users": Value::from_iter((0..USERS).map(|n| format!("u{n}")))});
    for role in (0..).map(|number| format!("{stem}-{number}")) {
        for (action, path, body) in [
            ("create", "/v1/roles".to_owned(), &json!({"id": role})),
            ("grant", format!("/v1/roles/{role}/grant"), &everyone),
        ] {
            let reply = client.try_send("POST", &path, &body.to_string()).ok()?;
            assert!(reply.status < 300, "{}", reply.body);
            acknowledged.send(format!("role.{action} {role}")).ok()?;
        }
    }
    None
}

/// Asserts that the store has every acknowledged change, and that each change in it is complete and audited.
fn assert_whole(store: &Store, acknowledged: &[String]) {
    let (file, mut made) = (store.export(), BTreeSet::new());
    for role in list(&file["roles"]).iter().map(|role| &role["id"]).filter(|id| *id != "default") {
        let holders = list(&file["users"]).iter().filter(|user| list(&user["roles"]).contains(role)).count();
        assert!([0, USERS].contains(&holders), "{role} was granted to {holders}");
        made.insert(format!("role.create {}", text(role)));
        made.extend((holders > 0).then(|| format!("role.grant {}", text(role))));
    }
    let audited = store.column("SELECT action || ' ' || target_id FROM audit_entries WHERE target_kind = 'role'");
    assert_eq!(made, BTreeSet::from_iter(audited));
    assert!(acknowledged.iter().all(|change| made.contains(change)), "{acknowledged:?}");
    let (revision, entries) = store.history();
    assert_eq!(revision, entries);
}

fn fifty_kills_lose_nothing_that_was_acknowledged(store: &Store) {
    let (token, mut acknowledged) = (with_users(store), Vec::new());
    for round in 0..50 {
        let (server, (sender, answers)) = (store.serve(), mpsc::channel());
        let client = server.client().token(&token);
        thread::scope(|scope| {
            for writer in 0..2 {
                let (client, sender) = (&client, sender.clone());
                scope.spawn(move || write(client, &format!("r{round}-{writer}"), &sender));
            }
            drop(sender);
            acknowledged.push(answers.recv().unwrap());
            thread::sleep(Duration::from_micros(round * 1_300));
            server.signal("KILL");
        });
        acknowledged.extend(answers);
    }
    assert_whole(store, &acknowledged);
}

fn sigterm_lets_a_request_finish(store: &Store) {
    let (token, body) = (with_users(store), question("u1 use capability create_content").to_string());
    let mut server = store.serve();
    let mut connection = TcpStream::connect(server.url.trim_start_matches("http://")).unwrap();
    let head = format!(
        "POST /access/v1/evaluation HTTP/1.1\r\nhost: test\r\nauthorization: Bearer {token}\r\nexpect: 100-continue\r\n\
        content-type: application/json\r\ncontent-length: {}\r\n\r\n",
        body.len()
    );
    connection.write_all(head.as_bytes()).unwrap();
    connection.read_exact(&mut [0; "HTTP/1.1 100 Continue\r\n\r\n".len()]).unwrap();

    server.signal("TERM");
    server.log.after("stopping");
    connection.write_all(body.as_bytes()).unwrap();
    assert_contains(&std::io::read_to_string(connection).unwrap(), r#""decision":true"#);
    server.wait();
}

#[test]
fn a_backup_under_load_restores_whole() {
    let (store, copy, (sender, answers)) = (Store::sqlite(), Store::unmigrated_sqlite(), mpsc::channel());
    let (token, file) = (with_users(&store), copy.file().unwrap());
    let server = store.serve();
    let client = server.client().token(&token);
    let before: Vec<String> = thread::scope(|scope| {
        scope.spawn(move || write(&client, "r", &sender));
        let before = answers.iter().take(10).collect();
        store.run(&["backup", file]).ok();
        answers.recv().unwrap();
        drop(answers);
        before
    });
    assert_whole(&copy, &before);
    assert_eq!(copy.serve().client().token(&token).decide("u1 use capability create_content"), "allowed");
    #[cfg(unix)]
    assert_eq!(std::os::unix::fs::PermissionsExt::mode(&fs::metadata(file).unwrap().permissions()) & 0o077, 0);
    store.run(&["backup", file]).fails(&["it exists"]);
}

#[test]
fn a_backup_needs_a_sqlite_store() {
    let (missing, copy) = (Store::unmigrated_sqlite(), Store::unmigrated_sqlite());
    let file = copy.file().unwrap();
    missing.run(&["backup", file]).fails(&["there is no store"]);
    missing.run(&["backup", file, "--database", "postgres://unused"]).fails(&["pg_dump"]);
    assert!([missing.file().unwrap(), file].iter().all(|path| !fs::exists(path).unwrap()));
}
