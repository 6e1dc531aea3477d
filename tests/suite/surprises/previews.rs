//! What a preview says, to whom, and when it is shown again.

use serde_json::{Value, json};

use super::site_with;
use crate::support::{Site, Store, acme, assert_contains, merged, on_both_stores, org, text, user};

on_both_stores!(a_review_is_shown_again_when_other_people_would_be_affected);

fn dry_run(site: &Site, actor: &str, request: &str) -> Value {
    let (method, rest) = request.split_once(' ').unwrap();
    let (path, body) = rest.split_once(' ').unwrap_or((rest, ""));
    site.api(actor).call(&format!("{method} {path}?dry_run=true {body}")).ok()["impact"].take()
}

#[test]
fn a_role_with_only_a_cap_lifts_restrictions_until_it_is_an_add_on() {
    let store = Store::sqlite();
    let site = site_with(&store, &[(json!({"id": "big", "limits": {"monthly_credits": 5000}}), &[])]);
    site.play(
        r#"
        root: POST /v1/roles/big/grant?dry_run=true {"users": ["ana", "ben"]} -> 200 {"impact": {"users_gaining": 2, "users_losing": 0, "gaining": ["ana", "ben"], "changes": [{"type": "scope", "id": "chat/write", "action": "use", "gained": 2, "lost": 0}, {"type": "node", "id": "fetch", "gained": 2}], "caps": [{"cap": "monthly_credits", "from": 100, "to": 5000, "users": 2}]}}
        ana use node fetch -> blocked_by_roles
        root: PATCH /v1/roles/big {"add_on": true} -> 200
        root: POST /v1/roles/big/grant?dry_run=true {"users": ["ana", "ben"]} -> 200 {"impact": {"users_gaining": 0, "changes": [], "summary": "The cap on monthly credits rises from 100 to 5,000 for 2 people. Nobody gains or loses anything else."}}
        "#,
    );
}

#[test]
fn the_summary_counts_people_and_names_things() {
    let store = Store::sqlite();
    let site = site_with(&store, &[(json!({"id": "open", "add_on": true, "nodes": {"post": "allow"}}), &["ana"])]);
    let summary = |request: &str| text(&dry_run(&site, "root", request)["summary"]).to_owned();
    assert_eq!(
        summary(r#"PATCH /v1/roles/default {"scopes": {"chat": "ALL"}, "nodes": {"post": "block"}}"#),
        "7 people gain the chat scope “write”; 6 lose the node “post”."
    );
    assert_eq!(
        summary(r#"PATCH /v1/roles/default {"disabled_servers": ["chat"]}"#),
        "7 people lose some or all of 1 chat tool, 1 MCP server and 1 node."
    );
    assert_eq!(
        summary(r#"PATCH /v1/items/triage {"shares": [{"team": "emea", "level": "viewer"}]}"#),
        "1 person gains the right to use and view the agent “Triage”."
    );
    assert_eq!(summary(r#"PATCH /v1/roles/default {"name": "All"}"#), "Nobody gains or loses access.");
}

#[test]
fn switching_something_off_names_what_still_gives_it() {
    let store = Store::sqlite();
    let reader = |id| json!({"id": id, "add_on": true, "permissions": ["record.read"], "systems": ["crm"], "limits": {"monthly_credits": 900}});
    let site = site_with(&store, &[(reader("finance"), &["ana", "ben", "root"]), (reader("audit"), &["ana"])]);
    site.play(
        r#"
        root: POST /v1/roles/finance/revoke?dry_run=true {"users": ["ana", "ben"]} -> 200 {"impact": {"losing": ["ben"], "overridden": [{"role": "finance", "by_role": "audit", "users": 1}]}}
        root: PATCH /v1/roles/finance?dry_run=true {"permissions": []} -> 200 {"impact": {"losing": ["ben"], "overridden": [{"by": "admin", "users": 1}, {"role": "finance", "by": "role", "by_role": "audit", "users": 1, "resources": [{"type": "permission", "id": "record.read"}], "summary": "finance has no effect here for 1 of 3 people: audit still gives them the permission “record.read”."}]}}
        root: PATCH /v1/roles/audit?dry_run=true {"nodes": {"post": "block"}} -> 200 {"impact": {"users_losing": 0, "overridden": [{"summary": "audit has no effect here for 1 person: Everyone still gives them the node “post”: a standard role's silence counts as allow."}]}}
        root: PATCH /v1/roles/audit?dry_run=true {"limits": {"monthly_credits": 500}} -> 200 {"impact": {"caps": [], "overridden": [{"by_role": "finance", "caps": ["monthly_credits"]}]}}
        root: PATCH /v1/roles/audit?dry_run=true {"nodes": {"fetch": "block"}} -> 200 {"impact": {"overridden": []}}

        root: POST /v1/roles {"id": "strict", "add_on": true, "agent_tools": {"chat": "NONE"}} -> 201
        root: POST /v1/roles/strict/grant?dry_run=true {"users": ["cy"]} -> 200 {"impact": {"users_losing": 0, "overridden": [{"role": "strict", "by_role": "default"}]}}

        root: POST /v1/users/ben/personal-role {"systems": ["crm"]} -> 200
        root: POST /v1/roles/finance/revoke {"users": ["ana", "root"]} -> 200
        root: PATCH /v1/roles/finance?dry_run=true {"systems": []} -> 200 {"impact": {"users_losing": 0, "overridden": [{"by": "personal_role", "users": 1}]}}
        "#,
    );
}

#[test]
fn a_lowered_cap_counts_those_who_are_already_over_it() {
    let store = Store::sqlite();
    Site::new(&store).play(
        r#"
        decide: POST /v1/usage/charges {"user": "ana", "credits": 60} -> 201
        decide: POST /v1/usage/charges {"user": "ben", "credits": 50} -> 201
        security: PATCH /v1/roles/default?dry_run=true {"limits": {"monthly_credits": 50}} -> 200 {"impact": {"caps": [{"users": 7, "users_over": 1}]}}
        "#,
    );
}

#[test]
fn a_dry_run_needs_the_authority_of_the_write_and_shows_no_more_than_the_caller_may_see() {
    let store = Store::sqlite();
    let site = Site::new(&store);
    store.apply(&merged(acme(), json!({"organization": {"id": "kid", "parent": "acme"}})));
    site.play(
        r#"
        ben, manager: POST /v1/roles/sales/grant?dry_run=true {"users": ["ben"]} -> 403
        security: POST /v1/roles/people/grant?dry_run=true {"users": ["ben"]} -> 403 administrative
        root: PUT /v1/users/root/org-roles?dry_run=true {"org_roles": []} -> 409 last active Admin
        ana: PATCH /v1/items/triage?dry_run=true {"general": {"audience": "organization"}} -> 200 {"impact": {"users_gaining": 5, "gaining": []}}
        "#,
    );
    let edit = r#"/roles/default {"permissions": []}"#;
    assert_contains(&dry_run(&site, "root", &format!("PATCH /v1{edit}")).to_string(), "triage");
    let in_child = dry_run(&site, "root", &format!("PATCH /v1/children/kid{edit}"));
    assert!(in_child["users_losing"] == 6 && !in_child.to_string().to_lowercase().contains("triage"), "{in_child}");
}

#[test]
fn a_saved_tool_follows_each_of_more_systems_than_fit_in_a_word() {
    let store = Store::sqlite();
    let systems: Vec<String> = (100..170).map(|n| format!("s{n}")).collect();
    let file = |listed: &[String]| {
        org(json!({
            "catalog": {"systems": systems.iter().map(|id| json!({"id": id})).collect::<Value>(), "tools": [{"id": "wide", "systems": systems}]},
            "roles": [{"id": "default", "tools": "ALL", "systems": listed}, {"id": "last", "add_on": true, "systems": ["s169"]}],
            "users": [user("ana", json!({"roles": ["last"]})), user("ben", json!({}))],
        }))
    };
    store.apply(&file(&systems));
    let printed = store.try_apply(&file(&systems[..69]), &["--dry-run"]).ok();
    assert_contains(&printed, "1 person loses the system “s169” and the saved tool “wide”.");
    assert_contains(&printed, "  - 1 person loses the saved tool “wide”: ben@example.com");
    assert_contains(
        &printed,
        "  ! default has no effect here for 1 of 3 people: last still gives them the system “s169”.",
    );
}

fn a_review_is_shown_again_when_other_people_would_be_affected(store: &Store) {
    let site = site_with(store, &[(json!({"id": "sales", "add_on": true, "features": ["export"]}), &["ana"])]);
    let (browser, root) = (site.browser("root"), site.api("root"));
    let delete = "POST /o/acme/roles/sales/settings?dialog=delete intent=delete";
    let history = store.history();
    let first = browser.propose(delete);
    assert_contains(&first.body, "1 person loses the feature “export”.");
    for unconfirmed in ["review=back", "review=lose:0:0", "review=confirm", "review=confirm&review.seen=0"] {
        assert_eq!(browser.propose(&format!("{delete}&{unconfirmed}")).status, 200);
    }
    assert_eq!(store.history(), history);

    // The counts are the same, but another person is affected.
    root.call(r#"POST /v1/roles/sales/grant {"users": ["ben"]}"#).ok();
    root.call(r#"POST /v1/roles/sales/revoke {"users": ["ana"]}"#).ok();
    let second = browser.propose(&format!("{delete}&{}", first.confirmation().unwrap()));
    assert_contains(&second.body, "The organization changed while you were reviewing");
    assert_eq!(root.decide("ben use feature export"), "allowed");

    // A change that leaves the impact alone needs no second review.
    root.call(r#"POST /v1/roles/finance/grant {"users": ["ben"]}"#).ok();
    assert_eq!(browser.propose(&format!("{delete}&{}", second.confirmation().unwrap())).status, 303);
    assert_eq!(root.decide("ben use feature export"), "not_granted");
}
