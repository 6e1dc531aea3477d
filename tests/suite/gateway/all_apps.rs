//! The one address for all apps.

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering},
};

use super::{
    upstream::{Exchange, tools},
    *,
};
use crate::support::{assert_includes, on_both_stores};

on_both_stores!(
    either_revision_reaches_an_upstream_of_either,
    each_call_is_decided_as_at_its_own_address,
    a_dead_upstream_and_colliding_names_are_left_out,
);

/// It knows no stateless requests, and forgets all sessions when `era` moves.
pub fn with_sessions(era: &Arc<AtomicUsize>) -> impl Fn(&mut Exchange) + use<> {
    let era = Arc::clone(era);
    move |it| {
        let session = format!("session-{}", era.load(Ordering::SeqCst));
        if it.is("initialize") {
            let body = it.answer_with(json!({"protocolVersion": "2025-06-18", "capabilities": {"tools": {}}}));
            it.reply(&format!("200 OK\ncontent-type: application/json\nmcp-session-id: {session}"), &body);
        } else if it.received.header("mcp-session-id") != Some(&session) {
            it.reply(if it.received.header("mcp-session-id").is_some() { "404 Gone" } else { "400 No" }, "");
        } else if it.is("tools/call") {
            it.begin_stream();
            it.event(r#"{"jsonrpc": "2.0", "id": 0, "method": "ping"}"#);
            it.event(&it.answer_with(json!({"content": []})));
        } else {
            it.as_usual();
        }
    }
}

fn stateless(it: &mut Exchange) {
    let mut listed = tools(&["find"]);
    listed["tools"][0]["inputSchema"]["properties"] = json!({"text": {"type": "string", "x-mcp-header": "Text"}});
    match it.received.header("mcp-method").filter(|_| it.received.header("mcp-protocol-version") == Some(STATELESS)) {
        Some("server/discover") => it.json(json!({"supportedVersions": [STATELESS]})),
        Some("tools/list") => it.json(listed),
        Some("tools/call") if it.received.header("mcp-name") == Some("find") => {
            it.json(json!({"resultType": "complete", "content": []}))
        }
        _ => it.reply("400 No", ""),
    }
}

fn add_app(site: &Site<'_>, id: &str, tool: &str, url: &str) {
    site.play(&format!(
        "root: POST /v1/apps {} -> 201",
        json!({"id": id, "tools": [{"id": tool}], "upstream": {"url": url}})
    ));
}

fn either_revision_reaches_an_upstream_of_either(store: &Store) {
    let era = Arc::default();
    let (chat, wiki) = (Upstream::start(with_sessions(&era)), Upstream::start(stateless));
    let site = site(store, &chat);
    add_app(&site, "wiki", "find", &wiki.url);
    let (older, newer) = (At(site.api("ana"), ALL_APPS), Stateless(site.api("ana"), ALL_APPS));
    let started = older.rpc("initialize", json!({"protocolVersion": "2025-06-18"}));
    assert_includes(
        &answer(&started)["result"],
        &json!({"protocolVersion": "2025-06-18", "capabilities": {"tools": {}, "resources": "<absent>"}}),
    );
    assert_eq!(answer(&newer.rpc("server/discover", json!({})))["result"]["supportedVersions"][0], STATELESS);
    assert_eq!(refused(&older.rpc("resources/list", json!({})), 200, "only tools")["code"], -32601);
    assert_eq!(older.0.get(ALL_APPS).status, 405);

    for (agent, result) in
        [(&older as &dyn Agent, json!({"content": []})), (&newer, json!({"content": [], "resultType": "complete"}))]
    {
        assert_eq!(agent.tools(), ["chat__find", "chat__send", "wiki__find"]);
        for tool in ["chat__send", "wiki__find"] {
            let reply = agent.tool_with(tool, json!({"text": "Olá", "large": 18_446_744_073_709_551_615_u64}));
            assert_includes(&answer(&reply), &json!({"id": 7, "result": result}));
            assert!(!reply.body.contains("ping") && reply.header("mcp-session-id").is_none(), "{reply:?}");
        }
    }
    let calls = |upstream: &Upstream| {
        Vec::from_iter(upstream.take().into_iter().filter(|it| it.message()["method"] == "tools/call"))
    };
    for call in calls(&chat) {
        assert_includes(
            &call.message()["params"],
            &json!({"name": "send", "_meta": "<absent>", "arguments": {"large": u64::MAX}}),
        );
        assert_eq!(call.header("mcp-protocol-version"), Some("2025-06-18"));
    }
    let from_older = &calls(&wiki)[0];
    assert_eq!(
        (from_older.header("mcp-name"), from_older.header("mcp-param-text")),
        (Some("find"), Some("=?base64?T2zDoQ==?="))
    );

    // One session serves a member's calls, and is replaced when it has ended there.
    let begun = || chat.take().iter().filter(|it| it.message()["method"] == "initialize").count();
    assert_passed(&older.tool("chat__find"));
    assert_eq!(begun(), 0);
    assert_passed(&At(site.api("ben"), ALL_APPS).tool("chat__find"));
    assert_eq!(begun(), 1);
    era.fetch_add(1, Ordering::SeqCst);
    assert_passed(&older.tool("chat__find"));
    assert_eq!(begun(), 1);
}

fn each_call_is_decided_as_at_its_own_address(store: &Store) {
    let upstream = Upstream::usual();
    let site =
        Site::of(store, &organization(&upstream.url), &["--allow-upstream", "127.0.0.1", "--approval-wait", "0"]);
    let (ana, ben) = (At(site.api("ana"), ALL_APPS), At(site.api("ben"), ALL_APPS));
    let reason = |reply: Reply| text(&refused(&reply, 200, "")["data"]["reason"]).to_owned();
    site.play(
        r#"
        root: POST /v1/app-policies {"name": "No secrets", "app": "chat", "tools": ["find"], "when": "args.text == \"secret\"", "action": "block"} -> 201
        root: POST /v1/app-policies {"name": "Ask", "app": "chat", "tools": ["send"], "action": "ask"} -> 201
        "#,
    );
    assert_eq!(reason(ben.tool("chat__send")), "blocked_by_roles");
    assert_eq!(
        reason(ben.tool_with("chat__find", json!({"text": "secret", "padding": "x".repeat(100_000)}))),
        "blocked_by_policy"
    );
    ["chat__nope", "find", "nope__find", "chat_find"]
        .into_iter()
        .for_each(|name| assert_eq!(reason(ben.tool(name)), "unknown_resource"));
    let approval = refused(&ana.tool("chat__send"), 200, "needs approval")["data"]["approval"].take();
    upstream.assert_untouched();

    site.play(&format!("ana: POST /o/acme/approvals/{} intent=approve -> 303", text(&approval)));
    assert_passed(&ana.tool("chat__send"));
    let started = ana.rpc("initialize", json!({"capabilities": {"elicitation": {"url": {}}}}));
    let in_session = At(ana.0.header("mcp-session-id", started.header("mcp-session-id").unwrap()), ALL_APPS);
    assert_eq!(refused(&in_session.tool("chat__send"), 200, "needs approval")["code"], -32042);
    assert_eq!(
        answer(&Stateless(site.api("ana"), ALL_APPS).tool("chat__send"))["result"]["resultType"],
        "input_required"
    );

    site.play(r#"root: PATCH /v1/apps/chat {"tools": [{"id": "find", "held": true}, {"id": "send"}]} -> 200"#);
    assert_eq!(
        (ana.tools(), reason(ana.tool("chat__find"))),
        (vec!["chat__send".to_owned()], "awaiting_review".to_owned())
    );
    site.play(r#"root: PATCH /v1/organization {"blocked_apps": ["chat"]} -> 200"#);
    assert_eq!((ana.tools().len(), reason(ana.tool("chat__send"))), (0, "blocked_by_organization".to_owned()));
    assert_eq!(site.read("/v1/app-activity?app=chat&tool=send&outcome=allowed")["total"], 1);
    assert_eq!(At(site.api("decide"), ALL_APPS).rpc("tools/list", json!({})).status, 403);
}

fn a_dead_upstream_and_colliding_names_are_left_out(store: &Store) {
    // Bound and not listening, so it refuses connections and no other test can get its port.
    let closed = tokio::net::TcpSocket::new_v4().unwrap();
    closed.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let gone = format!("http://{}/mcp", closed.local_addr().unwrap());
    let (chat, silent) = (Upstream::usual(), Upstream::start(Exchange::hang));
    let twins =
        Upstream::start(|it| if it.is("tools/list") { it.json(tools(&["b__c", "c", "d"])) } else { it.as_usual() });
    let site = site(store, &chat);
    for (id, tool, url) in
        [("silent", "find", &silent.url), ("gone", "find", &gone), ("a", "b__c", &twins.url), ("a__b", "c", &twins.url)]
    {
        add_app(&site, id, tool, url);
    }
    site.play(r#"root: PATCH /v1/apps/a__b {"tools": [{"id": "c"}, {"id": "d"}]} -> 200"#);
    let ben = At(site.api("ben"), ALL_APPS);
    assert_eq!(ben.tools(), ["a__b__d", "chat__find"]);
    // It is not waited for again so soon.
    silent.only_request();
    assert_eq!(ben.tools().len(), 2);
    silent.assert_untouched();

    refused(&ben.tool("a__b__c"), 200, "several apps");
    refused(&ben.tool("gone__find"), 200, "cannot be reached");
    assert_passed(&ben.tool("a__b__d"));
    assert_passed(&At(site.api("ben"), "/o/acme/mcp/a").tool("b__c"));
    let findings = site.read("/v1/findings");
    assert_contains(
        &list(&findings["items"]).iter().find(|it| it["code"] == "tool_names_collide").unwrap().to_string(),
        "a__b__c",
    );
}

#[test]
fn a_call_that_passes_is_not_logged_at_any_address() {
    let (store, upstream) = (Store::sqlite(), Upstream::usual());
    let mut site = site(&store, &upstream);
    for (path, tool) in [("/mcp/chat", "find"), ("/o/acme/mcp/chat", "find"), (ALL_APPS, "chat__find")] {
        assert_eq!(At(site.api("ben"), path).tool(tool).status, 200);
    }
    let log = site.server.stop();
    assert!(!log.contains("route=\"/mcp") && !log.contains("{org}/mcp"), "{log}");
}
