//! What real servers do that the protocol's examples do not.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};
use serde_json::json;

use super::{credentials::set_credential, upstream::tools, *};
use crate::support::{assert_includes, ids};

const JSON: &str = "200 OK\ncontent-type: application/json";

#[test]
fn an_odd_tool_is_skipped_with_a_warning() {
    let listed = r#"{"jsonrpc": "2.0", "id": 7, "result": {"tools": [
        {"name": "find", "description": "Cut \ud83d, whole \ud83d\ude00, and \\ud83d"},
        {"name": "twice", "annotations": {"readOnlyHint": true}}, {"name": "twice", "annotations": {"destructiveHint": true}},
        {"title": "No name"}, {"name": "half\udc00"}, null,
        {"name": "vague", "annotations": {"destructiveHint": "true"}},
        {"name": "huge", "inputSchema": {"properties": {"n": {"maximum": 1e999}}}}
    ]}}"#;
    let upstream = Upstream::start(|it| if it.is("tools/list") { it.reply(JSON, listed) } else { it.as_usual() });
    let store = Store::sqlite();
    let site = site(&store, &upstream);
    let report = site.api("root").call(r#"POST /v1/apps/chat/sync {"prune": true}"#).ok();
    assert_eq!(list(&report["warnings"]).len(), 5, "{report}");
    assert_contains(text(&report["warnings"][0]), "duplicate tool `twice`");
    let stored = &site.read("/v1/apps/chat")["tools"];
    assert_eq!(ids(stored), ["find", "twice", "vague", "huge"]);
    assert!(!stored.to_string().contains("read_only"), "{stored}");
    let marked = json!({"destructive": true});
    assert_includes(
        stored,
        &json!([{"description": "Cut \u{fffd}, whole 😀, and \\ud83d"}, marked, marked, {"id": "huge"}]),
    );

    let ben = site.api("ben").header("content-type", "application/json");
    assert_contains(&ben.rpc("tools/list", json!({})).body, r"Cut \ud83d");
    let call = |name: &str| {
        format!(
            r#"{{"jsonrpc": "2.0", "id": 1, "method": "tools/call", "params": {{"name": "{name}", "arguments": {{"text": "\ud83d"}}}}}}"#
        )
    };
    upstream.take();
    assert_passed(&ben.send("POST", "/mcp/chat", &call("find")));
    refused(&ben.send("POST", "/mcp/chat", &call(r"find\ud83d")), 400, "half a character");
    assert_eq!(upstream.only_request().body, call("find"));
}

#[test]
fn a_refusal_of_one_call_is_no_fault_of_the_credential() {
    let upstream = Upstream::start(|it| {
        let words = match it.is("prompts/get") {
            true => it.received.header("authorization").unwrap().to_owned(),
            false => "Only owners may do that".to_owned(),
        };
        it.reply(
            "403 Forbidden\nwww-authenticate: Bearer",
            &json!({"error": {"code": 1, "message": words}}).to_string(),
        );
    });
    let store = Store::sqlite();
    let site = site(&store, &upstream);
    set_credential(&site, &upstream);
    let reply = site.api("ben").tool("find");
    let error = refused(&reply, 200, "the MCP server of Chat refused this request: `Only owners may do that`");
    assert_includes(&error, &json!({"code": 403, "data": {"reason": "refused_by_upstream"}}));
    assert_eq!(reply.header("www-authenticate"), None);
    let echoed = refused(&site.api("ben").rpc("prompts/get", json!({"name": "x"})), 200, "refused");
    assert_eq!(echoed["message"], "Rolecall: the MCP server of Chat refused this request");
    site.play(r#"root: GET /v1/apps/chat/upstream -> 200 {"last_failure": null}"#);
    refused(&site.api("ben").rpc("tools/list", json!({})), 502, "refused the credential");
}

#[test]
fn a_compressed_answer_is_filtered_and_bounded_like_any_other() {
    let gzip = |text: &str| {
        let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
        encoder.write_all(text.as_bytes()).and_then(|()| encoder.finish()).unwrap()
    };
    let upstream = Upstream::start(move |it| {
        let answer = it.answer_with(tools(&["find", "wipe", "new"]));
        if it.is("tools/call") {
            it.reply("200 OK\ncontent-type: text/event-stream\ncontent-encoding: gzip", "");
            it.write(&[gzip(": hello\n\n"), gzip(&format!("data: {answer}\n\n"))].concat());
            return it.hang();
        }
        it.reply(&format!("{JSON}\ncontent-encoding: GZIP"), "");
        it.write(&if it.is("bomb") { gzip(&" ".repeat(1 << 20)).repeat(1_000) } else { gzip(&answer) });
    });
    let store = Store::sqlite();
    let site = site(&store, &upstream);
    assert_eq!([site.api("ben").tools(), names(&answer(&site.api("ben").tool("find")))], [["find"]; 2]);
    site.play(r#"root: POST /v1/apps/chat/sync -> 200 {"added": [{"id": "new"}]}"#);
    refused(&site.api("ben").rpc("bomb", json!({})), 502, "16 MiB");
}

#[test]
fn an_empty_cursor_is_followed_while_it_gives_new_tools() {
    let upstream = Upstream::start(|it| {
        let page = |names: &[&str]| merged(tools(names), json!({"nextCursor": ""}));
        match (it.received.head.split(' ').nth(1).unwrap(), it.received.message()["params"]["cursor"].is_string()) {
            ("/mcp/more", true) => it.json(page(&["second"])),
            ("/mcp/busy", true) => it.reply("503 Service Unavailable", ""),
            ("/mcp/invalid", true) => {
                it.reply(JSON, r#"{"id": 2, "error": {"code": -32602, "message": "Bad cursor"}}"#)
            }
            _ => it.json(page(&["first"])),
        }
    });
    let store = Store::sqlite();
    let site = site(&store, &upstream);
    for (path, expected, requests) in
        [("more", &["first", "second"][..], 3), ("again", &["first"], 2), ("invalid", &["first"], 2)]
    {
        store.apply(&organization(&format!("{}/{path}", upstream.url)));
        site.play(r#"root: POST /v1/apps/chat/sync {"prune": true} -> 200 {"warnings": []}"#);
        assert_eq!((ids(&site.read("/v1/apps/chat")["tools"]), upstream.take().len()), (expected.to_vec(), requests));
    }
    store.apply(&organization(&format!("{}/busy", upstream.url)));
    site.play(r#"root: POST /v1/apps/chat/sync {"prune": true} -> 502 did not list its tools"#);
}

#[test]
fn the_old_transport_is_named() {
    let upstream = Upstream::start(|it| match it.received.head.starts_with("GET") {
        true => {
            it.begin_stream();
            it.write("event: endpoint\ndata: /messages?session=1\n\n");
            it.hang();
        }
        false => it.reply("405 Method Not Allowed", ""),
    });
    let store = Store::sqlite();
    let site = site(&store, &upstream);
    site.play("root: POST /v1/apps/chat/sync -> 502 speaks only the old HTTP+SSE transport");
    // A client falls back on that transport, and must not learn the upstream's address.
    assert_eq!(site.api("ben").header("accept", "text/event-stream").get("/mcp/chat").body, "");
    assert_contains(text(&site.read("/v1/apps/chat/upstream")["last_failure"]["message"]), "HTTP+SSE");
}

#[test]
fn an_unsupported_revision_lists_what_the_upstream_has() {
    let upstream = Upstream::start(|it| {
        let only = |revisions: Value| json!({"id": 1, "error": {"code": -32022, "message": "No", "data": {"supported": revisions}}});
        match it.received.head.split(' ').nth(1).unwrap() {
            "/mcp/stateless" if it.is("server/discover") => {
                it.json(json!({"supportedVersions": ["2099-01-01", STATELESS]}))
            }
            "/mcp/old" | "/mcp/stateless" if it.is("initialize") => it.json(json!({"protocolVersion": "2025-03-26"})),
            "/mcp/later" => it.reply("400 Bad Request", &only(json!(["2098-01-01"])).to_string()),
            _ => it.reply("400 Bad Request", ""),
        }
    });
    let store = Store::sqlite();
    let site = site(&store, &upstream);
    for (path, supported) in [("stateless", json!([STATELESS])), ("old", json!(["2025-03-26"])), ("later", json!([]))] {
        store.apply(&organization(&format!("{}/{path}", upstream.url)));
        let error =
            refused(&site.api("ben").header("mcp-protocol-version", "2099-01-01").tool("find"), 400, "not supported");
        assert_includes(&error, &json!({"code": -32022, "data": {"supported": supported, "requested": "2099-01-01"}}));
        assert!(upstream.take().iter().all(|request| !request.body.contains("tools/call")));
    }
    site.play("root: POST /v1/apps/chat/sync -> 502 it has `2098-01-01`");
}

#[test]
fn a_byte_order_mark_is_skipped() {
    let upstream = Upstream::start(|it| {
        let answer = it.answer_with(merged(tools(&["send"]), json!({"content": []})));
        it.reply(JSON, &format!("\u{feff}{answer}"));
    });
    let store = Store::sqlite();
    let site = site(&store, &upstream);
    site.play("root: POST /v1/apps/chat/sync -> 200");
    assert_eq!(answer(&site.api("ana").tool("send"))["result"]["content"], json!([]));
}
