//! Each stated limit is refused by a process whose memory is capped.

use serde_json::json;

use crate::support::{Run, Server, Store, acme, has_program, org, question};

const CAP: &str = "--data=536870912";

#[test]
fn a_file_past_a_limit_is_refused_within_512_mib() {
    if !has_program("prlimit") {
        return;
    }
    let store = Store::sqlite();
    let many = |count: usize, fields: &str| {
        let entries = (0..count).map(|n| format!(r#"{{"id": "n{n}"{}}}"#, fields.replace('#', &n.to_string())));
        entries.collect::<Vec<_>>().join(",")
    };
    let file = |changes, entries: &str| org(changes).to_string().replace(r#""HERE""#, entries);
    let users = org(json!({}))
        .to_string()
        .replace(r#""users":["#, &format!(r#""users":[{},"#, many(200_000, r##", "email": "#@example.com""##)));
    for (content, limit) in [
        (users, "at most 200,000 users, and this makes 200,001"),
        (file(json!({"roles": ["HERE"]}), &many(5_000, "")), "at most 5,000 roles"),
        (
            file(json!({"catalog": {"apps": [{"id": "app", "tools": ["HERE"]}]}}), &many(100_000, "")),
            "at most 100,000 catalog entries",
        ),
        (org(json!({"teams": [{"id": "x".repeat(513)}]})).to_string(), "limit is 512"),
        ("[".repeat(10_000_000), "limit of 64 levels"),
    ] {
        Run::of(&mut store.limited(CAP, &["apply", "-"]), content.as_bytes()).fails(&[limit]);
    }
    let sparse = tempfile::NamedTempFile::new().unwrap();
    sparse.as_file().set_len(8 << 30).unwrap();
    for endless in [sparse.path().to_str().unwrap(), "/dev/zero"] {
        Run::of(&mut store.limited(CAP, &["apply", endless]), b"").fails(&["limit of 256 MiB"]);
    }
}

#[test]
fn a_request_past_a_limit_is_refused_within_512_mib() {
    if !has_program("prlimit") {
        return;
    }
    let store = Store::sqlite();
    store.apply(&acme());
    let server = Server::start(&mut store.limited(CAP, &["serve", "--listen", "127.0.0.1:0"]));
    let client = server.client().token(&store.token(&["--user", "root"])).header("content-type", "application/json");
    let batch = json!({"evaluations": vec![question("ana use model small"); 1_001]});
    for (path, body, status, limit) in [
        ("/v1/imports/users", " ".repeat(200 << 20), 413, "32 MiB"),
        ("/v1/roles", " ".repeat((4 << 20) + 1), 413, "4 MiB"),
        ("/v1/roles", "[".repeat(4 << 20), 400, "64 levels"),
        ("/v1/roles", json!({"id": "x".repeat(513)}).to_string(), 422, "512"),
        ("/access/v1/evaluations", batch.to_string(), 413, "1,000"),
    ] {
        client.send("POST", path, &body).problem(status, limit);
    }
    assert_eq!(client.decide("ana use model small"), "allowed");
}
