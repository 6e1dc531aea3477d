//! A dead, slow or strange upstream gives a clear error, and holds up nobody else.

use std::{
    sync::{Arc, RwLock},
    thread,
};

use serde_json::json;

use super::*;
use crate::support::{eventually, on_both_stores, required};

on_both_stores!(the_last_failure_is_shown_until_a_sync_works_or_the_url_changes);

fn the_last_failure_is_shown_until_a_sync_works_or_the_url_changes(store: &Store) {
    let upstream = Upstream::start(|it| if it.is("ping") { it.reply("500 Oops", "") } else { it.as_usual() });
    let site = site(store, &upstream);
    let last_failure = || required(&site.read("/v1/apps/chat/upstream"), "last_failure").clone();
    let change_url = format!(r#"root: PUT /v1/apps/chat/upstream {{"url": "{}?2"}} -> 200"#, upstream.url);
    for cure in ["root: POST /v1/apps/chat/sync -> 200", &change_url] {
        refused(&site.api("ben").rpc("ping", json!({})), 502, "answered 500");
        assert_contains(text(&last_failure()["message"]), "the MCP server of Chat answered 500");
        site.play("root: GET /o/acme/catalog/apps/chat -> 200 The MCP server of Chat answered 500");
        site.play(cure);
        assert_eq!(last_failure(), Value::Null);
    }
}

#[test]
fn a_dead_upstream_is_named_without_its_address() {
    let (store, upstream) = (Store::sqlite(), Upstream::usual());
    let (site, port) = (site(&store, &upstream), upstream.address.port().to_string());
    assert_passed(&site.api("ben").tool("find"));
    drop(upstream);
    let reply = site.api("ben").tool("find");
    refused(&reply, 502, "the MCP server of Chat cannot be reached");
    assert!(!reply.body.contains(&port) && reply.json()["id"] == 7, "{reply:?}");
    site.play("root: POST /v1/apps/chat/sync -> 502 cannot be reached");
}

#[test]
fn a_silent_upstream_is_given_up_on() {
    let upstream = Upstream::start(|it| {
        if it.is("stream") {
            it.begin_stream();
        } else if it.is("body") {
            it.reply("200 OK\ncontent-type: application/json", "{");
        }
        it.hang();
    });
    let store = Store::sqlite();
    let site =
        Site::of(&store, &organization(&upstream.url), &[&ALLOW_LOOPBACK[..], &["--upstream-timeout", "1"]].concat());
    for (method, status) in [("head", 504), ("body", 504), ("stream", 200)] {
        refused(&site.api("ben").rpc(method, json!({})), status, "did not answer within 1 second");
    }
    site.play("root: POST /v1/apps/chat/sync -> 502 did not answer");
}

#[test]
fn a_strange_answer_is_not_passed_on() {
    const JSON: &str = "200 OK\ncontent-type: application/json";
    const STREAM: &str = "200 OK\ncontent-type: text/event-stream";
    let huge = format!("data: {}", "x".repeat(16 << 20));
    let cases: [(&str, String, u16, &str); 11] = [
        ("200 OK\ncontent-type: text/html", "<p>wipe</p>".to_owned(), 502, "not an MCP message"),
        (JSON, r#"[{"id": 7, "result": {"tools": [{"name": "wipe"}]}}]"#.to_owned(), 502, "not an MCP message"),
        (JSON, r#"{"id": 7, "result": {"tools": {"name": "wipe"}}}"#.to_owned(), 502, "not an MCP message"),
        ("200 OK\ncontent-length: 99", "wipe".to_owned(), 502, "broke off"),
        ("200 OK\ncontent-encoding: br", "wipe".to_owned(), 502, "compressed"),
        ("500 Oops", "wipe".to_owned(), 502, "answered 500"),
        ("401 No\nwww-authenticate: Bearer", "wipe".to_owned(), 502, "asks for a credential"),
        ("404 No", "wipe".to_owned(), 404, "answered 404"),
        (JSON, huge.clone(), 502, "16 MiB"),
        (STREAM, huge, 200, "16 MiB"),
        (STREAM, "data: wipe".to_owned(), 200, "broke off"),
    ];
    let script = cases.clone();
    let upstream = Upstream::start(move |it| {
        let (head, body, ..) = &script[it.received.message()["params"]["case"].as_u64().unwrap() as usize];
        it.reply(head, body);
    });
    let store = Store::sqlite();
    let site = site(&store, &upstream);
    for (case, (.., status, part)) in cases.into_iter().enumerate() {
        let reply = site.api("ben").rpc("tools/list", json!({"case": case}));
        refused(&reply, status, part);
        assert!(!reply.body.contains("wipe") && reply.header("www-authenticate").is_none(), "{reply:?}");
    }
}

#[test]
fn the_upstreams_own_error_keeps_its_status() {
    const ERROR: &str = r#"{"jsonrpc": "2.0", "id": 7, "error": {"code": -32601, "message": "No such method"}}"#;
    let upstream = Upstream::start(|it| it.reply("404 Not Found\ncontent-type: application/json", ERROR));
    let store = Store::sqlite();
    let reply = site(&store, &upstream).api("ben").rpc("vendor/anything", json!({}));
    assert_eq!((reply.status, &*reply.body), (404, ERROR));
}

#[test]
fn one_users_stuck_calls_hold_up_nobody_else() {
    const LIMIT: usize = 128;
    let gate = Arc::new(RwLock::new(()));
    let (closed, waiting) = (gate.write().unwrap(), Arc::clone(&gate));
    let upstream = Upstream::start(move |it| {
        if it.received.message()["params"]["name"] == "send" {
            drop(waiting.read());
        }
        it.as_usual();
    });
    let store = Store::sqlite();
    let site = site(&store, &upstream);
    let ana = site.api("ana");
    let stuck: Vec<_> = (0..LIMIT).map(|_| ana.clone()).map(|ana| thread::spawn(move || ana.tool("send"))).collect();
    let mut arrived = 0;
    eventually(|| {
        arrived += upstream.take().len();
        (arrived == LIMIT).then_some(())
    });

    refused(&ana.tool("find"), 429, "128 of your requests to Chat are under way");
    assert_passed(&site.api("ben").tool("find"));
    site.play(r#"root: PATCH /v1/apps/chat {"name": "Talk"} -> 200"#);
    drop(closed);
    stuck.into_iter().for_each(|call| assert_passed(&call.join().unwrap()));
    assert_passed(&ana.tool("find"));
}
