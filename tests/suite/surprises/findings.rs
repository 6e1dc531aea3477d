//! Each finding: when it is reported, when it is not, and that its fix clears it.

use serde_json::{Value, json};

use crate::support::{Site, Store, acme, list, merged, on_both_stores, required, text, user};

on_both_stores!(each_finding_is_made_and_its_fix_ends_it);

fn found(site: &Site) -> Vec<String> {
    let findings = site.read("/v1/findings");
    list(required(&findings, "items"))
        .iter()
        .map(|it| format!("{} {}", text(&it["code"]), required(it, "role").as_str().unwrap_or("-")))
        .collect()
}

fn with(roles: Value, holders: &[(&str, &[&str])], settings: Value) -> Value {
    let admins = ["root", "second"].map(|id| user(id, json!({"org_roles": ["admin"]})));
    let others = holders.iter().map(|(id, roles)| user(id, json!({"roles": roles})));
    let security = user("security", json!({"org_roles": ["security"]}));
    let users: Value = admins.into_iter().chain([security]).chain(others).collect();
    merged(acme(), json!({"organization": settings, "roles": roles, "users": users, "items": []}))
}

fn each_finding_is_made_and_its_fix_ends_it(store: &Store) {
    let roles = json!([
        {"id": "default", "nodes": {"fetch": "block"}},
        {"id": "big", "limits": {"monthly_credits": 500}},
        {"id": "strict", "add_on": true, "nodes": {"post": "block"}},
        {"id": "tools", "add_on": true, "tools": ["leads"]},
        {"id": "greedy", "add_on": true, "limits": {"monthly_credits": 2000, "concurrent_runs": 3}},
        {"id": "one", "add_on": true, "features": ["export"]},
        {"id": "two", "name": "Two", "add_on": true, "invitable": true, "features": ["export"]},
        {"id": "spare", "add_on": true, "permissions": ["record.read"]},
    ]);
    let holders: [(&str, &[&str]); 3] =
        [("ana", &["big", "one"]), ("ben", &["strict", "two"]), ("cy", &["tools", "greedy"])];
    let settings = json!({"limits": {"monthly_credits": 1000}, "user_defaults": {"monthly_credits": "unlimited"}});
    let site = Site::of(store, &with(roles, &holders, settings), &[]);
    let mut expected = vec![
        "lifts_restrictions big",
        "restriction_binds_nobody strict",
        "tool_lacks_systems tools",
        "cap_above_ceiling -",
        "cap_above_ceiling greedy",
        "identical_roles two",
        "unused_role spare",
    ];
    site.play(
        r#"
        ana: POST /v1/findings/lifts_restrictions/fix {"role": "big"} -> 403
        security: POST /v1/findings/cap_above_ceiling/fix {} -> 403 billing
        root: POST /v1/findings/unused_role/fix {"role": "big"} -> 409 has no finding
        root: POST /v1/findings/nonsense/fix {} -> 404
        root: GET /v1/findings?role=strict -> 200 {"items": [{"fix": "Make default an add-on", "summary": "It blocks the node “post”, but its one holder also holds a role that allows that: default."}]}
        root: POST /v1/findings/lifts_restrictions/fix?dry_run=true {"role": "big"} -> 200 {"impact": {"losing": ["ana"]}}
        "#,
    );
    while !expected.is_empty() {
        assert_eq!(found(&site), expected);
        let (code, role) = expected.remove(0).split_once(' ').unwrap();
        site.api("root")
            .post(&format!("/v1/findings/{code}/fix"), &json!({"role": Some(role).filter(|it| *it != "-")}))
            .ok();
    }
    assert_eq!(found(&site), expected);
    site.play(
        r#"
        ana use node fetch -> blocked_by_roles
        ben use node post -> blocked_by_roles
        cy use saved_tool leads -> allowed
        root: GET /v1/roles/greedy -> 200 {"limits": {"monthly_credits": 1000, "concurrent_runs": 3}}
        root: GET /v1/users/ben -> 200 {"roles": ["one", "strict"]}
        root: GET /v1/roles/spare -> 404
        root: PATCH /v1/users/second {"active": false} -> 200
        root: GET /v1/findings -> 200 {"items": [{"code": "sole_admin", "role": null, "fix": null}]}
        root: POST /v1/findings/sole_admin/fix {} -> 409 no fix
        "#,
    );
}

#[test]
fn what_works_as_it_appears_to_is_no_finding() {
    let store = Store::sqlite();
    let roles = json!([
        {"id": "default", "add_on": true, "nodes": {"fetch": "block"}, "scopes": {"chat": "NONE"}, "systems": ["crm"]},
        // It repeats or overrides each of the default role's blocks.
        {"id": "explicit", "nodes": {"fetch": "allow"}},
        // Its block takes effect for one of its two holders.
        {"id": "strict", "add_on": true, "policies": {"schedule": "block"}, "limits": {"monthly_credits": 1000}},
        {"id": "tools", "add_on": true, "tools": ["leads"]},
    ]);
    let holders: [(&str, &[&str]); 2] = [("ana", &["explicit", "strict"]), ("ben", &["strict", "tools"])];
    let settings = json!({"blocked_apps": ["chat"], "limits": {"monthly_credits": 1000}});
    assert_eq!(found(&Site::of(&store, &with(roles, &holders, settings), &[])), [""; 0]);
}

#[test]
fn a_fix_cannot_grant_what_the_actor_lacks() {
    let store = Store::sqlite();
    let twin = |id| json!({"id": id, "add_on": true, "permissions": ["users.edit.org"]});
    let file =
        with(json!([{"id": "default"}, twin("one"), twin("two")]), &[("ana", &["one"]), ("ben", &["two"])], json!({}));
    Site::of(&store, &file, &[])
        .play(r#"security: POST /v1/findings/identical_roles/fix {"role": "two"} -> 403 administrative"#);
}

#[test]
fn a_list_that_adds_to_the_default_role_is_not_taken_for_a_restriction() {
    let store = Store::sqlite();
    let only = |id, scope| json!({"id": id, "add_on": true, "scopes": {"chat": [scope]}});
    let site = Site::of(
        &store,
        &with(json!([only("default", "read"), only("writer", "write")]), &[("ana", &["writer"])], json!({})),
        &[],
    );
    assert_eq!(found(&site), [""; 0]);
    site.play(r#"root: POST /v1/roles/writer/grant?dry_run=true {"users": ["root"]} -> 200 {"impact": {"users_gaining": 1, "overridden": []}}"#);
}
