//! Sync fills an app's tools from its upstream.

use serde_json::json;

use super::{credentials::set_credential, upstream::tools, *};
use crate::support::{eventually, on_both_stores};

on_both_stores!(a_new_tool_is_denied_and_shown_until_it_is_synced);

fn a_new_tool_is_denied_and_shown_until_it_is_synced(store: &Store) {
    let upstream = Upstream::start(|it| match it.received.message()["params"]["cursor"].as_str() {
        _ if !it.is("tools/list") => it.as_usual(),
        None => it.json(merged(tools(&["find", "new"]), json!({"nextCursor": "2"}))),
        Some(_) => it.json(json!({"tools": [{"name": "send", "annotations": {"destructiveHint": true}}]})),
    });
    let site = site(store, &upstream);
    site.play(r#"root: PATCH /v1/roles/sales {"agent_tools": {"chat": "ALL"}} -> 200"#);
    assert_eq!(site.api("ana").tools(), ["find"]);
    site.api("ana").tool("typo");
    site.play(
        r#"
        root: GET /v1/apps/chat/upstream -> 200 {"unsynced_tools": ["new", "typo"]}
        root: GET /o/acme/app-activity -> 200 The catalog lacks 2 tools of Chat
        developer: POST /v1/apps/chat/sync -> 403 custom_roles
        root: POST /v1/roles/designer/grant {"users": ["cy"]} -> 200
        cy: POST /v1/apps/chat/sync -> 403 mcp_management
        security: POST /v1/apps/chat/sync -> 200 {"added": [{"id": "new"}], "updated": [{"id": "send"}], "gone": [{"id": "wipe"}], "allowed_by": [{"role": "sales"}]}
        root: GET /v1/apps/chat/upstream -> 200 {"unsynced_tools": []}
        root: GET /v1/audit?kind=app.sync -> 200 {"total": 1}
        ana use agent_tool chat/wipe -> allowed
        security: POST /v1/apps/chat/sync {"prune": true} -> 200 {"added": [], "pruned": true}
        ana use agent_tool chat/wipe -> unknown_resource
        "#,
    );
    assert_eq!([site.api("ana").tools(), site.api("ben").tools()], [vec!["find", "new"], vec!["find"]]);
}

#[test]
fn a_server_with_sessions_is_greeted_and_left_properly() {
    let upstream = Upstream::start(|it| match it.received.header("mcp-session-id") {
        None if !it.is("initialize") => it.reply("400 Bad Request", "no session"),
        Some(_) if it.is("tools/list") => {
            it.begin_stream();
            it.event(r#"{"jsonrpc": "2.0", "id": 1, "method": "roots/list"}"#);
            it.event(&it.answer_with(tools(&["new"])));
            it.hang();
        }
        _ => it.as_usual(),
    });
    let store = Store::sqlite();
    let site = site(&store, &upstream);
    set_credential(&site, &upstream);
    site.play(r#"root: POST /v1/apps/chat/sync -> 200 {"added": [{"id": "new"}]}"#);
    let mut received = Vec::new();
    eventually(|| {
        received.extend(upstream.take());
        received.last().filter(|last| last.head.starts_with("DELETE")).map(drop)
    });
    let methods: Vec<_> = received.iter().map(|it| it.message()["method"].take()).collect();
    assert_eq!(json!(methods), json!(["tools/list", "initialize", "notifications/initialized", "tools/list", null]));
    assert!(received.iter().all(|it| it.header("authorization").is_some()));
}

#[test]
fn a_list_that_cannot_be_used_changes_nothing() {
    let upstream = Upstream::start(|it| match it.received.head.split(' ').nth(1).unwrap() {
        "/mcp/endless" => it.json(json!({"tools": [], "nextCursor": "again"})),
        "/mcp/other" => it.json(json!("hello")),
        _ => it.reply("200 OK\ncontent-type: text/html", "<p>Welcome</p>"),
    });
    let store = Store::sqlite();
    let site = site(&store, &upstream);
    for (path, why) in [
        ("endless", "more than 1000 pages"),
        ("other", "without a list of tools"),
        ("page", "does not answer as an MCP server would"),
    ] {
        store.apply(&organization(&format!("{}/{path}", upstream.url)));
        site.play(&format!(r#"root: POST /v1/apps/chat/sync {{"prune": true}} -> 502 {why}"#));
    }
}

#[test]
fn a_destructive_mark_outlives_a_sync() {
    let (store, upstream) = (Store::sqlite(), Upstream::usual());
    let mut file = organization(&upstream.url);
    file["catalog"]["apps"][0]["tools"][2]["destructive"] = true.into();
    let site = Site::of(&store, &file, &ALLOW_LOOPBACK);
    site.play("root: POST /v1/apps/chat/sync -> 200");
    assert_eq!(crate::support::entry(&site.read("/v1/apps/chat")["tools"], "wipe").unwrap()["destructive"], true);
}

#[test]
fn a_url_with_no_server_behind_it_is_a_failure() {
    let (store, upstream) = (Store::sqlite(), Upstream::start(|it| it.reply("404 Not Found", "")));
    let site = site(&store, &upstream);
    assert_eq!(site.api("ana").tool("find").status, 404);
    eventually(|| site.browser("root").get("/o/acme/overview").body.contains("answered 404").then_some(()));
}
