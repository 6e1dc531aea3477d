//! Who may list and call what.

use serde_json::{Value, json};

use super::{upstream::tools, *};
use crate::support::on_both_stores;

on_both_stores!(
    one_decision_serves_for_listing_and_for_calling,
    a_change_on_one_server_binds_the_next_request_on_another,
    a_disabled_server_refuses_every_method,
);

/// Forbidden tools are not listed, and hidden ones cannot be called.
fn one_decision_serves_for_listing_and_for_calling(store: &Store) {
    const OFFERED: [&str; 6] = ["find", "send", "wipe", "new", "Find", "find "];
    let upstream = Upstream::start(|it| if it.is("tools/list") { it.json(tools(&OFFERED)) } else { it.as_usual() });
    let site = site(store, &upstream);
    for (user, expected) in [("ana", &["find", "send"][..]), ("ben", &["find"]), ("root", &["find"])] {
        assert_eq!(site.api(user).tools(), expected);
        upstream.take();
        for tool in OFFERED {
            let reply = site.api(user).tool(tool);
            if expected.contains(&tool) {
                assert_passed(&reply);
                assert_eq!(upstream.only_request().message()["params"]["name"], tool);
            } else {
                let question = json!({"subject": {"type": "user", "id": user}, "action": {"name": "use"},
                    "resource": {"type": "agent_tool", "id": format!("chat/{tool}")}});
                let reason = &site.api("decide").post("/access/v1/evaluation", &question).ok()["context"]["reason"];
                assert_eq!(refused(&reply, 200, "you may not use the tool")["data"]["reason"], *reason);
                upstream.assert_untouched();
            }
        }
    }
}

#[test]
fn a_denial_says_why_and_answers_its_request() {
    let (store, upstream) = (Store::sqlite(), Upstream::usual());
    let site = site(&store, &upstream);
    let reply = site.api("ben").tool("send");
    let error = refused(&reply, 200, "you may not use the tool `send` of Chat. Blocked by Everyone");
    assert_contains(text(&error["message"]), &format!("{}/o/acme/me", site.server.url));
    assert_eq!((&reply.json()["id"], &error["code"]), (&json!(7), &json!(403)));
    assert_eq!(refused(&site.api("ben").tool("new"), 200, "ask an Admin to sync")["code"], -32602);
}

fn a_change_on_one_server_binds_the_next_request_on_another(store: &Store) {
    let upstream = Upstream::usual();
    let (site, second) = (site(store, &upstream), store.serve_with(&ALLOW_LOOPBACK));
    let ana = site.api("ana").at(&second.url);
    for _ in 0..5 {
        assert_passed(&ana.tool("send"));
        site.play(r#"root: POST /v1/roles/sales/revoke {"users": ["ana"]} -> 200"#);
        refused(&ana.tool("send"), 200, "Blocked by Everyone");
        assert_eq!(ana.tools(), ["find"]);
        site.play(r#"root: POST /v1/roles/sales/grant {"users": ["ana"]} -> 200"#);
    }
    site.play(r#"root: PATCH /v1/users/ana {"active": false} -> 200"#);
    refused(&ana.tool("find"), 401, "deactivated");
}

fn a_disabled_server_refuses_every_method(store: &Store) {
    let upstream = Upstream::usual();
    let site = site(store, &upstream);
    for (change, reason, why) in [
        (r#"/v1/roles/default {"disabled_servers": ["chat"]}"#, "blocked_by_roles", "Blocked by Everyone"),
        (r#"/v1/organization {"blocked_apps": ["chat"]}"#, "blocked_by_organization", "blocked for everyone"),
    ] {
        site.play(&format!("root: PATCH {change} -> 200"));
        let ben = site.api("ben");
        let methods = ["initialize", "server/discover", "ping", "tools/list", "resources/list", "vendor/anything"];
        let others = [
            ben.tool("find"),
            ben.post("/mcp/chat", &json!({"jsonrpc": "2.0", "method": "notifications/initialized"})),
            ben.post("/mcp/chat", &json!({"jsonrpc": "2.0", "id": 1, "result": {}})),
            ben.get("/mcp/chat"),
            ben.send("DELETE", "/mcp/chat", ""),
        ];
        for reply in methods.map(|method| ben.rpc(method, json!({}))).iter().chain(&others) {
            assert_eq!(refused(reply, 403, why)["data"]["reason"], reason);
        }
        assert_eq!(ben.get("/v1/mcp-servers").ok()["total"], 0);
    }
    upstream.assert_untouched();
}

#[test]
fn scopes_permissions_and_caps_have_no_say() {
    let (store, upstream) = (Store::sqlite(), Upstream::usual());
    let site = site(&store, &upstream);
    site.play(
        r#"
        root: PATCH /v1/roles/default {"scopes": {"chat": "NONE"}, "limits": {"monthly_credits": 0, "concurrent_agents": 0}} -> 200
        ben use permission tool_types.mcp_server -> not_granted
        ben: GET /v1/mcp-servers -> 200 {"items": [{"id": "chat", "tools": ["find"]}]}
        "#,
    );
    assert_passed(&site.api("ben").tool("find"));
}

#[test]
fn only_a_member_of_the_organization_gets_in() {
    let (store, upstream) = (Store::sqlite(), Upstream::usual());
    let site = site(&store, &upstream);
    site.add_organization("other", None);
    let anonymous = site.api("nobody").tool("find");
    refused(&anonymous, 401, "Authorization: Bearer");
    assert_eq!(anonymous.header("www-authenticate"), Some("Bearer"));
    refused(&site.api("nobody").token("rc_guess").tool("find"), 401, "unknown, expired or revoked");
    refused(&site.browser("ana").tool("find"), 401, "Authorization: Bearer");
    refused(&site.api("decide").tool("find"), 403, "personal token");
    refused(&site.api("other/root").tool("find"), 404, "unknown app `chat`");
    refused(&site.api("ana").header("origin", "https://example.com").tool("find"), 403, "another site");
    upstream.assert_untouched();
    assert_passed(&site.api("ana").header("origin", &site.server.url).tool("find"));
}

#[test]
fn every_page_is_filtered_and_private_in_json_and_in_a_stream() {
    let upstream = Upstream::start(|it| {
        let params = it.received.message()["params"].take();
        let mut page = match params["cursor"].as_str() {
            None => merged(tools(&["wipe"]), json!({"nextCursor": "2"})),
            Some("2") => merged(tools(&["send", "new", "find"]), json!({"nextCursor": "3"})),
            Some(_) => json!({"tools": [{"title": "No name"}, "find", ["find"], {"name": 1}]}),
        };
        (page["cacheScope"], page["ttlMs"]) = ("public".into(), 60_000.into());
        if params["stream"] == true {
            it.begin_stream();
            it.event(&it.answer_with(page));
        } else {
            it.json(page);
        }
    });
    let store = Store::sqlite();
    let site = site(&store, &upstream);
    for is_stream in [false, true] {
        let (mut cursor, mut pages) = (Value::Null, Vec::new());
        while pages.is_empty() || !cursor.is_null() {
            let reply = site.api("ben").rpc("tools/list", json!({"cursor": cursor, "stream": is_stream}));
            assert_eq!(reply.header("cache-control"), Some("private, no-store"));
            assert_eq!(reply.header("content-type") == Some("text/event-stream"), is_stream);
            let page = answer(&reply);
            assert_eq!((&page["result"]["cacheScope"], &page["result"]["ttlMs"]), (&json!("private"), &json!(0)));
            cursor = page["result"]["nextCursor"].clone();
            pages.push(names(&page));
        }
        assert_eq!(pages, [vec![], vec!["find"], vec![]]);
    }
}

#[test]
fn what_we_do_not_know_passes_both_ways_unchanged() {
    const TOOL: &str = r#"{"zebra": 1.10, "name": "find", "x": {"big": 123456789012345678901234567890}}"#;
    const RESULT: &str =
        r#"{"id": 7, "jsonrpc": "2.0", "result": {"content": [], "tools": [{"name": "wipe"}], "n": 1.10}}"#;
    let upstream = Upstream::start(|it| {
        let listed =
            format!(r#"{{"jsonrpc": "2.0", "id": 7, "top": 1e3, "result": {{"more": [], "tools": [{TOOL}]}}}}"#);
        let head = "200 OK\ncontent-type: application/json\nmcp-future: back\nset-cookie: a=b";
        it.reply(head, if it.is("tools/list") { &listed } else { RESULT });
    });
    let store = Store::sqlite();
    let site = site(&store, &upstream);
    let listed = site.api("ben").rpc("tools/list", json!({})).body;
    [TOOL, r#""top":1e3"#, r#""more":[]"#].iter().for_each(|part| assert_contains(&listed, part));
    upstream.take();

    let body = r#"{"x": 1.10, "jsonrpc": "2.0", "id": 7, "method": "tools/call", "params": {"name": "find", "arguments": {"region": "north"}, "y": 1e3}}"#;
    let ben = site.api("ben").header("content-type", "application/json").header("mcp-param-region", "north");
    let (reply, received) =
        (ben.header("mcp-param_region", "south").send("POST", "/mcp/chat", body), upstream.only_request());
    assert_eq!(received.header("mcp-param_region"), None);
    assert_eq!((&*received.body, received.header("mcp-param-region")), (body, Some("north")));
    assert_eq!((&*reply.body, reply.header("mcp-future"), reply.header("set-cookie")), (RESULT, Some("back"), None));
}
