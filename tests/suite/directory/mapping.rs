//! Groups give roles and teams, and sync takes away only what it gave.

use serde_json::{Value, json};

use super::{create, group, patch, scim, values};
use crate::support::{PASSWORD, Site, Store, eventually, on_both_stores, text};

on_both_stores!(
    the_first_group_gives_the_role_and_each_its_team,
    sync_touches_only_its_own,
    in_single_mode_a_manual_role_wins,
    a_rule_ends_with_its_group_or_its_role,
    a_mapping_is_checked_and_previewed,
    a_group_follows_its_roles_successor,
    the_groups_role_comes_when_a_persons_grant_lapses,
    an_inviter_gets_no_administrative_role_through_the_invitee,
);

#[track_caller]
fn map(site: &Site, mapping: Value) {
    site.api("root").call(&format!("PUT /v1/group-mapping {mapping}")).ok();
}

fn change(site: &Site, group: &str, op: &str, user: &str) {
    patch(site, &format!("/Groups/{group}"), json!([{"op": op, "path": "members", "value": values(&[user])}]));
}

fn roles(site: &Site, user: &str) -> Value {
    site.read(&format!("/v1/users/{user}"))["roles"].take()
}

fn the_first_group_gives_the_role_and_each_its_team(store: &Store) {
    let site = Site::new(store);
    let dee = &create(&site, "Users", json!({"userName": "dee@example.com"}));
    let [europe, sellers, leads] = ["Europe", "Sellers", "Leads"].map(|name| group(&site, name, &[dee]));
    let rules = json!([{"group": europe, "team": "emea"}, {"group": "sellers", "role": "sales"}, {"group": leads, "role": "people"}]);
    map(&site, json!({"rules": rules, "fallback_role": "finance"}));
    site.play(&format!(
        r#"
        root: GET /v1/users/{dee} -> 200 {{"roles": ["sales"], "teams": {{"emea": "member"}}, "org_roles": [], "synced": {{"roles": ["sales"], "teams": ["emea"]}}}}
        {dee} use feature export -> allowed
        root: GET /o/acme/roles/sales/users -> 200 Synced
        "#
    ));
    change(&site, &sellers, "remove", dee);
    assert_eq!(roles(&site, dee), json!(["people"]));
    change(&site, &sellers, "add", dee);
    map(&site, json!({"rules": rules, "all_matching": true, "fallback_role": "finance"}));
    assert_eq!(roles(&site, dee), json!(["people", "sales"]));

    [europe, sellers, leads].iter().for_each(|group| change(&site, group, "remove", dee));
    site.play(&format!(r#"root: GET /v1/users/{dee} -> 200 {{"roles": ["finance"], "teams": {{}}}}"#));
    assert_eq!(roles(&site, &create(&site, "Users", json!({"userName": "eli"}))), json!(["finance"]));
    assert_eq!(roles(&site, "cy"), json!([]), "cy is not provisioned");

    let (exported, copy) = (store.export(), store.another());
    copy.apply(&exported);
    assert_eq!(copy.export(), exported);
}

fn sync_touches_only_its_own(store: &Store) {
    let site = Site::new(store);
    site.play(
        r#"
        root: POST /v1/roles/sales/grant {"users": ["ana"]} -> 200
        root: POST /v1/roles/finance/grant {"users": ["cy"]} -> 200
        "#,
    );
    let sellers = group(&site, "Sellers", &["ana", "cy", "developer"]);
    map(&site, json!({"rules": [{"group": sellers, "role": "sales", "team": "emea"}]}));
    site.play(
        r#"
        root: GET /v1/users/cy -> 200 {"roles": ["finance", "sales"], "teams": {"emea": "member"}}
        security: PATCH /v1/users/cy {"synced": {"roles": ["finance", "sales"]}} -> 403 `sso`
        # Once a person has revoked the role and granted it again, sync does not manage it.
        security: PATCH /v1/users/developer {"roles": []} -> 200
        security: POST /v1/roles/sales/grant {"users": ["developer"]} -> 200
        "#,
    );
    patch(&site, &format!("/Groups/{sellers}"), json!([{"op": "remove", "path": "members"}]));
    site.play(
        r#"
        root: GET /v1/users/ana -> 200 {"roles": ["sales"], "teams": {"emea": "admin"}}
        root: GET /v1/users/cy -> 200 {"roles": ["finance"], "teams": {}, "synced": "<absent>"}
        root: GET /v1/users/developer -> 200 {"roles": ["sales"], "teams": {}, "org_roles": ["developer"]}
        "#,
    );
}

fn in_single_mode_a_manual_role_wins(store: &Store) {
    let site = Site::new(store);
    let (sellers, _) = (group(&site, "Sellers", &["ben", "cy"]), group(&site, "Leads", &["ben", "cy"]));
    site.play(
        r#"
        root: PATCH /v1/organization {"role_mode": "single"} -> 200
        root: POST /v1/roles/finance/grant {"users": ["ben"]} -> 200
        root: PUT /v1/group-mapping {"all_matching": true} -> 409 one role
        root: PUT /v1/group-mapping {"rules": [{"group": "Sellers", "role": "sales"}, {"group": "Leads", "role": "usage"}]} -> 200
        "#,
    );
    assert_eq!(["ben", "cy"].map(|user| roles(&site, user)), [json!(["finance"]), json!(["sales"])]);
    change(&site, &sellers, "remove", "cy");
    assert_eq!(roles(&site, "cy"), json!(["usage"]));
    site.play(r#"root: POST /v1/roles/finance/grant {"users": ["cy"]} -> 200"#);
    map(&site, json!({}));
    assert_eq!(roles(&site, "cy"), json!(["finance"]));
}

fn a_rule_ends_with_its_group_or_its_role(store: &Store) {
    let site = Site::new(store);
    let [sellers, leads] = ["Sellers", "Leads"].map(|name| group(&site, name, &["cy"]));
    map(
        &site,
        json!({"rules": [{"group": sellers, "role": "sales"}, {"group": leads, "role": "usage"}], "fallback_role": "usage"}),
    );
    assert_eq!(scim(&site, &format!("DELETE /Groups/{sellers}"), &Value::Null).status, 204);
    site.play(
        r#"
        root: GET /v1/users/cy -> 200 {"roles": ["usage"]}
        root: DELETE /v1/roles/usage -> 204
        root: POST /v1/roles {"id": "usage", "name": "Another"} -> 201
        root: GET /v1/group-mapping -> 200 {"rules": [], "fallback_role": null}
        "#,
    );
    change(&site, &leads, "add", "ben");
    assert_eq!(["ben", "cy"].map(|user| roles(&site, user)), [json!([]), json!([])]);
}

fn a_mapping_is_checked_and_previewed(store: &Store) {
    let site = Site::new(store);
    group(&site, "Sellers", &["ben", "cy"]);
    site.play(
        r#"
        root: GET /v1/groups -> 200 {"items": [{"name": "Sellers", "members": 2}]}
        root: PUT /v1/group-mapping {"rules": [{"group": "Nobody", "role": "sales"}]} -> 422 unknown group
        root: PUT /v1/group-mapping {"rules": [{"group": "Sellers", "role": "admin"}]} -> 422 unknown role
        root: PUT /v1/group-mapping {"rules": [{"group": "Sellers", "team": "apac"}]} -> 422 unknown team
        root: PUT /v1/group-mapping {"rules": [{"group": "Sellers"}]} -> 422 a role, a team or both
        root: PUT /v1/group-mapping {"rules": [{"group": "Sellers", "role": "sales"}, {"group": "sellers", "team": "emea"}]} -> 409 already
        root: PUT /v1/group-mapping -> 400 empty
        root: PUT /v1/group-mapping?dry_run=true {"rules": [{"group": "Sellers", "role": "sales"}]} -> 200 {"impact": {"gaining": ["ben", "cy"]}}
        root: GET /v1/group-mapping -> 200 {"rules": []}
        cy use feature export -> not_granted
        "#,
    );
}

fn a_group_follows_its_roles_successor(store: &Store) {
    let site = Site::new(store);
    let sellers = group(&site, "Sellers", &["cy"]);
    map(&site, json!({"rules": [{"group": sellers, "role": "sales"}]}));
    site.play("security: DELETE /v1/roles/sales?reassign_to=finance -> 204");
    change(&site, &sellers, "add", "ben");
    change(&site, &sellers, "remove", "cy");
    assert_eq!(["ben", "cy"].map(|user| roles(&site, user)), [json!(["finance"]), json!([])]);

    // Deleting a role drops its rule, rather than move it to a role that the deleting user may not grant.
    change(&site, &sellers, "remove", "ben");
    site.play(
        r#"
        security: DELETE /v1/roles/finance?reassign_to=people -> 204
        root: GET /v1/group-mapping -> 200 {"rules": []}
        "#,
    );
}

fn the_groups_role_comes_when_a_persons_grant_lapses(store: &Store) {
    store.set_clock("2030-01-01T00:00:00Z");
    let site = Site::new(store);
    site.play(r#"root: POST /v1/roles/sales/grant {"users": ["cy"], "ttl_seconds": 60} -> 200"#);
    map(&site, json!({"rules": [{"group": group(&site, "Sellers", &["cy"]), "role": "sales"}]}));
    store.set_clock("2030-01-01T01:00:00Z");
    eventually(|| (site.read("/v1/users/cy")["synced"]["roles"] == json!(["sales"])).then_some(()));
    site.play(r#"root: GET /v1/users/cy -> 200 {"roles": ["sales"], "synced": {"roles": ["sales"]}}"#);
}

fn an_inviter_gets_no_administrative_role_through_the_invitee(store: &Store) {
    let site = Site::new(store);
    let [sellers, leads] = ["Sellers", "Leads"].map(|name| group(&site, name, &[]));
    map(&site, json!({"rules": [{"group": leads, "role": "people"}, {"group": sellers, "role": "sales"}]}));
    for (inviter, name, statuses) in [("manager", "dee", [401, 401]), ("root", "eli", [200, 303])] {
        site.accept(&site.invite(inviter, name, json!({})).1);
        let email = format!("{name}@example.com");
        let (program, user) = (site.api(&email), site.read(&format!("/v1/users/{email}")));
        let sign_in_statuses = || [program.get("/v1/account").status, site.sign_in(&email, PASSWORD).status];
        change(&site, &sellers, "add", text(&user["id"]));
        assert_eq!(sign_in_statuses(), [200, 303]);
        change(&site, &leads, "add", text(&user["id"]));
        assert_eq!(sign_in_statuses(), statuses);
    }
}

#[test]
fn a_new_role_mode_runs_the_mapping_again() {
    let store = Store::sqlite();
    let site = Site::new(&store);
    let (sellers, accounts) = (group(&site, "Sellers", &["cy"]), group(&site, "Accounts", &[]));
    let rules = json!([{"group": sellers, "role": "sales"}, {"group": accounts, "role": "finance"}]);
    map(&site, json!({"rules": rules, "all_matching": true}));
    site.play(r#"root: PATCH /v1/organization {"role_mode": "single"} -> 200"#);
    change(&site, &accounts, "add", "cy");
    assert_eq!(roles(&site, "cy"), json!(["sales"]));
    site.play(r#"root: PATCH /v1/organization {"role_mode": "multiple"} -> 200"#);
    assert_eq!(roles(&site, "cy"), json!(["finance", "sales"]));
}
