//! A store that stops, fills up or is locked, and then comes back under a server that keeps running.

use std::{
    env,
    io::{BufRead, BufReader},
    process::{Command, Stdio},
};

use serde_json::json;

use crate::support::{Client, Reply, Server, Store, acme, eventually, has_program};

const QUESTION: &str = "cy use feature export";

/// Returns the Admin's token.
fn with_grant(store: &Store) -> String {
    let mut file = acme();
    file["users"][6]["roles"] = json!(["sales"]);
    store.apply(&file);
    store.token(&["--user", "root"])
}

fn revoke(client: &Client) -> Reply {
    client.post("/v1/roles/sales/revoke", &json!({"users": ["cy"]}))
}

fn assert_unready(client: &Client) {
    revoke(client).problem(503, "the store cannot be reached");
    assert_eq!([client.get("/healthz").status, client.get("/readyz").status], [200, 503]);
}

fn await_ready(client: &Client) {
    eventually(|| (client.get("/readyz").status == 200).then_some(()));
}

#[test]
fn postgres_stops_and_starts() {
    if Store::postgres().is_none() {
        return;
    }
    // A cluster of its own, which lasts until its input closes.
    let mut script = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/with-postgres"));
    script.args(["sh", "-c", r#"echo "$ROLECALL_TEST_POSTGRES_URL"; echo "$ROLECALL_TEST_POSTGRES_CONTROL"; cat"#]);
    let mut cluster = script
        .env_remove("ROLECALL_TEST_POSTGRES_URL")
        .env("DURABLE", "1")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(cluster.stdout.take().unwrap()).lines().map(Result::unwrap);
    let (store, program) = (Store::unmigrated_postgres(lines.next().unwrap()), lines.next().unwrap());
    let control = |verb| assert!(Command::new(&program).arg(verb).output().unwrap().status.success());

    let (token, server) = (with_grant(&store), store.serve());
    let client = server.client().token(&token);
    assert_eq!(client.decide(QUESTION), "allowed");
    control("stop");
    control("start");
    assert_eq!(client.decide(QUESTION), "allowed", "a restart between two decisions costs neither");
    control("stop");
    client.ask(QUESTION).problem(503, "the store cannot be reached");
    assert_unready(&client);

    control("start");
    store.apply(&acme());
    await_ready(&client);
    assert_eq!(client.decide(QUESTION), "not_granted");
    assert_eq!(client.post("/v1/roles", &json!({"name": "After"})).status, 201);
    drop((server, store));
    cluster.wait().unwrap();
}

/// Decisions are still answered. Nothing can be written while the file is locked, so they are not stale.
#[test]
fn another_program_locks_the_file() {
    let store = Store::sqlite();
    let (token, server) = (with_grant(&store), store.serve());
    let (client, lock) = (server.client().token(&token), store.hold("BEGIN EXCLUSIVE"));
    assert_unready(&client);
    assert_eq!(client.decide(QUESTION), "allowed");

    drop(lock);
    await_ready(&client);
    revoke(&client).ok();
    assert_eq!(client.decide(QUESTION), "not_granted");
}

#[test]
fn the_disk_fills_up() {
    if !has_program("prlimit") {
        return;
    }
    let store = Store::sqlite();
    let token = with_grant(&store);
    let server = Server::start(&mut store.limited("--fsize=unlimited", &["serve", "--listen", "127.0.0.1:0"]));
    let client = server.client().token(&token);
    let room = |bytes| {
        assert!(
            Command::new("prlimit")
                .args(["--pid", &server.id(), &format!("--fsize={bytes}:")])
                .status()
                .unwrap()
                .success()
        )
    };
    assert_eq!(client.decide(QUESTION), "allowed");
    room("1");
    assert_unready(&client);
    assert_eq!(client.decide(QUESTION), "allowed");
    // Another process has room, and its change still counts at once.
    store.apply(&acme());
    assert_eq!(client.decide(QUESTION), "not_granted");

    room("unlimited");
    await_ready(&client);
    assert_eq!(client.post("/v1/roles", &json!({"name": "After"})).status, 201);
}
