//! Tools, scopes and nodes from a vendor's description.

use serde_json::{Value, json};

use super::{changes_nothing, import, refused, sample, sqlite_with_acme, upload};
use crate::support::{Site, Store, acme, assert_contains, entry, ids, list, merged, on_both_stores, org};

on_both_stores!(
    each_format_is_recognised_by_its_content,
    a_newer_list_reports_what_is_new_and_gone_and_deletes_only_when_asked
);

fn app(store: &Store, id: &str) -> Value {
    entry(&store.export()["catalog"]["apps"], id).unwrap().clone()
}

fn each_format_is_recognised_by_its_content(store: &Store) {
    store.apply(&acme());
    for (what, name, tally) in [
        ("catalog --app notes", "tools-list.json", "3 tools: 3 new"),
        ("catalog", "discovery.json", "2 scopes: 2 new"),
        ("catalog", "openapi.yaml", "3 scopes: 3 new"),
        ("catalog", "swagger.json", "2 scopes: 1 new, 0 updated, 1 unchanged; 1 no longer listed and kept"),
        ("catalog", "nodes.json", "2 nodes: 2 new, 0 updated, 0 unchanged."),
    ] {
        assert_contains(&import(store, what, sample(name)), tally);
        changes_nothing(store, what, sample(name));
    }
    let tools = json!([
        {"id": "find_note", "name": "Find a note", "description": "Searches the café's notes.", "read_only": true},
        {"id": "write_note", "name": "write_note"},
        {"id": "burn_note", "name": "Burn a note", "destructive": true},
    ]);
    assert_eq!(app(store, "notes")["tools"], tools);
    assert_eq!(app(store, "ledger")["scopes"][1]["description"], "Read the books");
    assert_eq!(ids(&app(store, "parcel")["scopes"]), ["parcels:read", "parcels:write", "depots:read"]);
    assert_eq!(ids(&app(store, "chat")["scopes"]), ["read", "write", "pins"]);
    assert_eq!(
        list(&store.export()["catalog"]["nodes"])[..2],
        [
            json!({"id": "acme-nodes.doorbell", "name": "Doorbell", "description": "Starts on a ring", "category": "trigger"}),
            json!({"id": "acme-nodes.pigeon", "name": "Pigeon", "description": "Sends a pigeon", "category": "post_parcels"}),
        ]
    );
    assert_eq!(store.check("cy use scope ledger/https://example.com/auth/ledger"), "allowed");
    assert_eq!(store.check("cy use scope chat/pins"), "blocked_by_roles");
}

#[test]
fn tools_may_come_in_any_wrapping() {
    let store = sqlite_with_acme();
    let reply: Value = serde_json::from_str(&sample("tools-list.json")).unwrap();
    import(&store, "catalog --app notes", reply.to_string());
    let (result, event) = (&reply["result"], format!("event: message\ndata: {reply}\n\n"));
    for file in [result.to_string(), result["tools"].to_string(), event] {
        changes_nothing(&store, "catalog --app notes --prune", file);
    }
}

fn a_newer_list_reports_what_is_new_and_gone_and_deletes_only_when_asked(store: &Store) {
    let roles = json!([
        {"id": "default", "agent_tools": {"chat": ["send"]}},
        {"id": "open", "add_on": true, "agent_tools": {"chat": "ALL"}},
        {"id": "shut", "agent_tools": {"chat": "ALL"}, "disabled_servers": ["chat"]},
        {"id": "silent"},
        {"id": "silent-add-on", "add_on": true},
    ]);
    let site = Site::of(store, &merged(acme(), json!({"roles": roles})), &[]);
    let newer = r#"[{"name": "edit"}, {"name": "react"}]"#;

    let report = upload(&site, "security", "catalog?app=chat", newer).ok();
    assert_eq!((ids(&report["added"]), ids(&report["gone"])), (vec!["edit", "react"], vec!["send"]));
    let allowed_by = json!([
        {"role": "open", "name": "open", "holders": 0, "by_rule": 2, "by_silence": 0},
        {"role": "silent", "name": "silent", "holders": 0, "by_rule": 0, "by_silence": 2},
    ]);
    assert_eq!(report["allowed_by"], allowed_by);
    site.play("cy use agent_tool chat/send -> allowed\ncy use agent_tool chat/edit -> blocked_by_roles");

    assert_contains(&import(store, "catalog --app chat --prune", newer), "- tool send\n");
    // The default role's list is now empty, which must still mean "none" and not "no opinion".
    site.play("cy use agent_tool chat/send -> unknown_resource\ncy use agent_tool chat/edit -> blocked_by_roles");
    assert_eq!(ids(&app(store, "chat")["scopes"]), ["read", "write"]);
}

#[test]
fn the_roles_that_allow_follow_the_mode_and_the_organizations_blocks() {
    let store = sqlite_with_acme();
    let preview = || import(&store, "catalog --app chat --dry-run", r#"["edit"]"#);
    assert!(
        preview().contains("Everyone (`default`, 7 holders): 1 by having no opinion") && !preview().contains("Sales")
    );
    store.apply(&org(json!({"organization": {"role_mode": "single"}})));
    assert_contains(&preview(), "Sales (`sales`, 0 holders): 1 by having no opinion");
    store.apply(&org(json!({"organization": {"blocked_apps": ["chat"]}})));
    assert_contains(&preview(), "Roles that allow what is new: none");
}

#[test]
fn hints_and_descriptions_follow_the_vendor_and_the_rest_stays() {
    let store = sqlite_with_acme();
    let tools = json!([{"id": "send", "name": "Ours", "description": "Old", "read_only": true}]);
    let chat = json!({"id": "chat", "scopes": [{"id": "read"}], "tools": tools, "upstream": {"url": "https://example.com/mcp"}});
    let pigeon = json!({"id": "acme-nodes.pigeon", "name": "Bird", "category": "web", "server": "chat"});
    let gone = json!({"id": "acme-nodes.telex", "category": "web"});
    store.apply(&org(json!({"catalog": {"apps": [chat], "nodes": [pigeon, gone]}})));

    let newer = json!([{"name": "send", "title": "Theirs", "description": " New\u{0}\r\ntext ", "annotations": {"destructiveHint": true}}]);
    let report = import(&store, "catalog --app chat", newer.to_string());
    assert_contains(&report, "~ tool send: new description, no longer read-only, now destructive\n");
    let expected = json!([{"id": "send", "name": "Ours", "description": "New \ntext", "destructive": true}]);
    assert_eq!((&app(&store, "chat")["tools"], &app(&store, "chat")["upstream"]), (&expected, &chat["upstream"]));

    // `fetch` and `post` are of no package, so this file says nothing about them.
    import(&store, "catalog --prune", sample("nodes.json"));
    let nodes = &store.export()["catalog"]["nodes"];
    assert_eq!(ids(nodes), ["acme-nodes.doorbell", "acme-nodes.pigeon", "fetch", "post"]);
    assert_eq!(nodes[1], merged(pigeon, json!({"description": "Sends a pigeon"})));
}

#[test]
fn scopes_go_to_the_app_that_the_catalog_has_and_nodes_to_the_one_that_is_named() {
    let store = sqlite_with_acme();
    store.apply(&org(
        json!({"catalog": {"apps": [{"id": "example-ledger"}]}, "organization": {"blocked_apps": ["chat"]}}),
    ));
    assert_contains(&import(&store, "catalog", sample("discovery.json")), "for the app `example-ledger`");
    import(&store, "catalog --app chat", sample("nodes.json"));
    assert_eq!(store.check("cy use node acme-nodes.pigeon"), "blocked_by_organization");
}

#[test]
fn one_page_of_tools_cannot_tell_what_has_gone() {
    let store = sqlite_with_acme();
    let page = r#"{"tools": [{"name": "edit"}], "nextCursor": "2"}"#;
    refused(&store, "catalog --app chat --prune", page, &["`--prune`", "one page of several"]);
    assert!(!import(&store, "catalog --app chat", page).contains("no longer listed"));
}

#[test]
fn an_unusable_file_is_refused_with_the_place_and_the_cause() {
    let store = sqlite_with_acme();
    refused(&store, "catalog", sample("tools-list.json"), &["`--app` is required"]);
    refused(&store, "catalog --app a/b", sample("tools-list.json"), &["`--app`: `a/b` cannot contain a slash"]);
    refused(&store, "catalog --app Chat", sample("tools-list.json"), &["the catalog has `chat`, not `Chat`"]);
    let schemes = |schemes| json!({"openapi": "3.0.0", "components": {"securitySchemes": schemes}});
    for (file, cause) in [
        (json!({"hello": 1}), "not recognised"),
        (json!([]), "the list is empty"),
        (acme(), "`rolecall apply`"),
        (json!({"jsonrpc": "2.0", "error": {"message": "Sign in"}}), "not with its tools: `Sign in`"),
        (json!({"result": {}}), "result.tools: expected a list"),
        (json!({"tools": [{"name": "a"}, {"title": "B"}]}), "tools[1].name: is required"),
        (json!([{"name": "a"}, {"name": "a", "title": "A"}]), "[1].name: duplicate tool `a`, first at [0]"),
        (
            json!([{"name": "a", "annotations": {"readOnlyHint": "no"}}]),
            "[0].annotations.readOnlyHint: expected `true`",
        ),
        (json!([{"name": "a".repeat(513)}]), "the limit is 512"),
        (json!([{"displayName": "A", "name": 1}]), "[0].name: expected a string"),
        (schemes(json!({})), "has no OAuth scopes"),
        (schemes(json!({"a": {"$ref": "auth.yaml"}})), "`auth.yaml` is not in this file"),
        (schemes(json!({"a": {"$ref": "#/components/securitySchemes/a"}})), "securitySchemes.a.$ref"),
    ] {
        refused(&store, "catalog --app chat", file.to_string(), &[cause]);
    }
}
