//! A bad file is refused whole, and each problem names its place.

use serde_json::{Value, json};

use super::{sample, sqlite_with_sample};
use crate::support::{Store, merged, on_both_stores, org, user};

on_both_stores!(all_problems_are_reported_together, prune_refuses_to_delete_what_is_still_referred_to);

fn all_problems_are_reported_together(store: &Store) {
    let mistakes = json!({
        "organization": {"billing_day": 32},
        "rolls": [],
        "roles": [{"id": "sales"}, {"id": "good"}, {"id": "bad", "scopes": {"slak": "ALL"}, "colour": "red"}],
        "teams": [{"id": "emea"}, {"id": "emea"}],
        "items": [{"id": "triage", "kind": "agent", "owner": "nobody"}],
    });
    let file = merged(sample(), mistakes);
    let places = ["organization.billing_day", "rolls", "roles[2].scopes.slak", "roles[2].colour", "teams[1].id"];
    store.refuses(&file, &[], &[&places[..], &["items[0].owner", "6 problems", "nothing was written"]].concat());
    store.run(&["export"]).fails(&["no organization"]);

    store.apply(&sample());
    let before = store.export();
    store.refuses(&file, &[], &places);
    store.refuses(&file, &["--dry-run"], &places);
    assert_eq!(store.export(), before);
}

fn prune_refuses_to_delete_what_is_still_referred_to(store: &Store) {
    store.apply(&sample());
    for (emptied, place) in [
        (json!({"roles": []}), "users[0].roles[0]"),
        (json!({"teams": []}), "users[0].teams.emea"),
        (json!({"catalog": {"nodes": []}}), "roles[0].nodes.post"),
        (json!({"catalog": {"apps": []}}), "catalog.nodes[0].server"),
        (json!({"catalog": {"systems": []}}), "catalog.tools[0].systems[0]"),
        (org(json!({})), "items[0].owner"),
    ] {
        store.refuses(&merged(sample(), emptied), &["--prune"], &[place]);
    }
}

/// Each row is what to write, the place of the problem after `prefix`, and a part of its message.
#[track_caller]
fn assert_each_refused(prefix: &str, file: impl Fn(Value) -> Value, rows: Value) {
    let store = sqlite_with_sample();
    for (fields, place, message) in serde_json::from_value::<Vec<(Value, String, String)>>(rows).unwrap() {
        store.refuses(&org(file(fields)), &[], &["1 problem", &format!("{prefix}{place}"), &message]);
    }
}

#[test]
fn mistakes_in_a_role() {
    let rows = json!([
        [{"scopes": {"slack": []}}, "scopes.slack", "\"NONE\""],
        [{"agent_tools": {"slack": []}}, "agent_tools.slack", "\"ALL\""],
        [{"scopes": {"slack": "all"}}, "scopes.slack", "\"ALL\""],
        [{"scopes": {"slack": ["chat:write", "a"]}}, "scopes.slack[1]", "no scope `a`"],
        [{"agent_tools": {"slack": ["chat:write"]}}, "agent_tools.slack[0]", "`chat:write`"],
        [{"disabled_servers": ["Slack"]}, "disabled_servers[0]", "`Slack`"],
        [{"nodes": {"post": "deny"}}, "nodes.post", "`block`"],
        [{"node_categories": {"web": "block"}}, "node_categories.web", "`web`"],
        [{"features": ["fly"]}, "features[0]", "`fly`"],
        [{"policies": {"fly": "allow"}}, "policies.fly", "`fly`"],
        [{"permissions": ["fly"]}, "permissions[0]", "`fly`"],
        [{"tools": ["crm"]}, "tools[0]", "`crm`"],
        [{"systems": ["sync"]}, "systems[0]", "`sync`"],
        [{"limits": {"monthly_credits": -1}}, "limits.monthly_credits", "whole number"],
        [{"limits": {"monthly_credits": 1.5}}, "limits.monthly_credits", "whole number"],
        [{"limits": {"credits": 1}}, "limits.credits", "unknown field"],
        [{"alerts": [101]}, "alerts", "percentage"],
        [{"add_on": "yes"}, "add_on", "yes"],
        [{"name": "a\u{0}b"}, "name", "U+0000"],
        [{"id": "general-user"}, "id", "built in"],
        [{"invitable": true, "permissions": ["users.edit.org"]}, "invitable", "`users.edit.org`"],
    ]);
    assert_each_refused("roles[0].", |fields| json!({"roles": [merged(json!({"id": "new"}), fields)]}), rows);
}

#[test]
fn mistakes_in_a_user() {
    let rows = json!([
        [{"email": null}, "email", "required"],
        [{"email": "ben"}, "email", "not an email address"],
        [{"org_roles": ["owner"]}, "org_roles[0]", "`owner`"],
        [{"roles": ["sales", "a"]}, "roles[1]", "`a`"],
        [{"roles": ["sales", {"id": "sales", "expires_at": "2030-01-01T00:00:00Z"}]}, "roles", "duplicate"],
        [{"roles": [{"id": "sales", "expires_at": "tomorrow"}]}, "roles[0]", "tomorrow"],
        [{"roles": [{"id": "sales", "expires": "2030-01-01T00:00:00Z"}]}, "roles[0]", "expires"],
        [{"personal": {"nodes": {"post": "allow"}}}, "personal.nodes", "unknown field"],
        [{"personal": {"tools": ["fly"]}}, "personal.tools[0]", "`fly`"],
        [{"teams": {"emea": "owner"}}, "teams.emea", "`owner`"],
    ]);
    assert_each_refused("users[0].", |fields| json!({"users": [user("ben", fields)]}), rows);
}

#[test]
fn mistakes_in_an_item() {
    let rows = json!([
        [{"kind": "robot"}, "kind", "`robot`"],
        [{"owner": null}, "owner", "required"],
        [{"team": "apac"}, "team", "`apac`"],
        [{"shares": [{"user": "ben", "level": "viewer"}]}, "shares[0].user", "`ben`"],
        [{"shares": [{"user": "ana", "level": "owner"}]}, "shares[0].level", "`owner`"],
        [{"shares": [{"user": "ana", "team": "emea", "level": "viewer"}]}, "shares", "either"],
        [{"general": {"audience": "world", "level": "viewer"}}, "general.audience", "`world`"],
    ]);
    let item = json!({"id": "new", "kind": "flow", "owner": "ana"});
    assert_each_refused("items[0].", |fields| json!({"items": [merged(item.clone(), fields)]}), rows);
}

#[test]
fn mistakes_in_the_catalog() {
    let rows = json!([
        [{"widgets": []}, "widgets", "unknown field"],
        [{"models": {}}, "models", "a list"],
        [{"models": [{"name": "Small"}]}, "models[0].id", "required"],
        [{"apps": [{"id": "a/b"}]}, "apps[0].id", "slash"],
        [{"apps": [{"id": "a", "tools": [{"id": "t"}, {"id": "t"}]}]}, "apps[0].tools[1].id", "duplicate"],
        [{"nodes": [{"id": "new"}]}, "nodes[0].category", "required"],
        [{"policies": [{"id": "new"}]}, "policies[0]", "mode"],
        [{"features": [{"id": "create_team"}]}, "features[0].id", "built in"],
        [{"permissions": [{"id": "teams.share"}]}, "permissions[0].id", "built in"],
        [{"permissions": [{"id": "new", "confers": "billing"}]}, "permissions[0].confers", "built-in"],
        [{"permissions": [{"id": "new", "implies": ["fly"]}]}, "permissions[0].implies[0]", "`fly`"],
        [{"resources": [{"type": "node", "id": "new"}]}, "resources[0].type", "built-in"],
        [{"resources": [{"type": "doc", "id": "d", "actions": {"read": "fly"}}]}, "resources[0].actions.read", "`fly`"],
    ]);
    assert_each_refused("catalog.", |catalog| json!({"catalog": catalog}), rows);
}

#[test]
fn mistakes_in_the_settings() {
    let rows = json!([
        [{"id": null}, "id", "required"],
        [{"plan": "free"}, "plan", "`free`"],
        [{"billing_day": 0}, "billing_day", "1 to 31"],
        [{"default_role": "staff"}, "default_role", "`staff`"],
        [{"blocked_apps": ["slak"]}, "blocked_apps[0]", "`slak`"],
        [{"blocked_models": ["large"]}, "blocked_models[0]", "`large`"],
        [{"mode": "single"}, "mode", "unknown field"],
    ]);
    assert_each_refused("organization.", |settings| json!({"organization": settings}), rows);
}

#[test]
fn the_library_names_places_too() {
    let file = org(json!({"roles": [{"id": "sales", "scopes": {"slak": "ALL"}}]})).to_string();
    let problems = rolecall::Resolver::from_json(&file, std::time::SystemTime::now()).unwrap_err();
    assert_eq!(problems.to_string(), "roles[0].scopes.slak: unknown app `slak`");
}
