//! What a change does to invitations, the group mapping, tokens, credentials and the ends of grants is said first.

use serde_json::json;

use super::site_with;
use crate::support::{Site, Store, assert_contains, list, on_both_stores, text};

on_both_stores!(a_dry_run_says_what_else_a_change_does, an_invitation_gives_the_successor_of_a_deleted_role);

fn a_dry_run_says_what_else_a_change_does(store: &Store) {
    let site = Site::new(store);
    site.invite("manager", "kim", json!({"roles": ["sales"], "teams": ["emea"]}));
    site.play(
        r#"
        root: PUT /v1/apps/chat/upstream {"url": "https://mcp.example.com/mcp", "credential": "key"} -> 200
        root: PUT /v1/group-mapping {"rules": [], "fallback_role": "finance"} -> 200
        root: POST /v1/roles/usage/grant {"users": ["cy"], "expires_at": "2200-01-01T00:00:00Z"} -> 200
        "#,
    );
    let invitation = "1 pending invitation (kim@example.com) will";
    for (request, body, expected) in [
        ("DELETE /v1/roles/sales?", "", format!("{invitation} no longer give Sales.")),
        ("DELETE /v1/teams/emea?", "", format!("{invitation} no longer add to the team EMEA.")),
        ("DELETE /v1/roles/finance?", "", "The group mapping will no longer give Finance.".into()),
        ("DELETE /v1/roles/finance?reassign_to=sales&", "", "will give Sales in place of Finance.".into()),
        ("PATCH /v1/users/manager?", r#"{"active": false}"#, format!("{invitation} stop working")),
        ("PATCH /v1/users/manager?", r#"{"active": false}"#, "1 personal token will stop working.".into()),
        ("PATCH /v1/roles/sales?", r#"{"invitable": false}"#, format!("{invitation} stop working")),
        ("DELETE /v1/apps/chat?", "", "The stored credential for the MCP server of chat will be deleted.".into()),
        ("POST /v1/imports/users?", "email\nkim@example.com", "without the role Sales and the team EMEA.".into()),
        (
            "POST /v1/roles/usage/grant?",
            r#"{"users": ["cy"], "expires_at": "2199-01-01T00:00:00Z"}"#,
            "This shortens the grant of Usage for Cy, who has it until 1 Jan 2200".into(),
        ),
    ] {
        let answer = site.api("root").call(&format!("{request}dry_run=true {body}")).ok();
        let said: Vec<&str> = list(&answer["impact"]["side_effects"]).iter().map(text).collect();
        assert_contains(&said.join("\n"), &expected);
    }
    // Security may not see who has been invited.
    site.play(
        r#"security: DELETE /v1/roles/sales?dry_run=true -> 200 {"impact": {"side_effects": ["1 pending invitation will no longer give Sales."]}}"#,
    );
}

fn an_invitation_gives_the_successor_of_a_deleted_role(store: &Store) {
    let site = Site::new(store);
    let [by_admin, by_manager] =
        [("root", "kim"), ("manager", "lee")].map(|(by, name)| site.invite(by, name, json!({"roles": ["sales"]})).1);
    site.play("root: DELETE /v1/roles/sales?reassign_to=finance -> 204");
    assert_eq!([site.accept(&by_admin).status, site.accept(&by_manager).status], [303, 303]);
    // A Manager could not have offered Finance.
    site.play(
        "kim@example.com use permission record.read -> allowed
         lee@example.com use permission record.read -> not_granted",
    );
}

#[test]
fn a_role_that_is_offered_is_in_use_and_is_the_twin_to_keep() {
    let store = Store::sqlite();
    let twin = json!({"id": "a-twin", "name": "Twin", "add_on": true, "invitable": true, "features": ["export"]});
    let site = site_with(&store, &[(twin, &[])]);
    site.invite("root", "kim", json!({"roles": ["sales"]}));
    let codes = |role| {
        let findings = site.read(&format!("/v1/findings?role={role}"));
        list(&findings["items"]).iter().map(|it| text(&it["code"]).to_owned()).collect::<Vec<_>>()
    };
    assert_eq!([codes("sales"), codes("a-twin")], [vec![], vec!["identical_roles", "unused_role"]]);
}

#[test]
fn the_api_accepts_lookalikes_and_findings_names_them() {
    let store = Store::sqlite();
    Site::new(&store).play(
        r#"
        root: GET /v1/findings?search=look -> 200 {"items": []}
        root: POST /v1/nodes {"id": "get", "category": "Web"} -> 201
        root: POST /v1/apps {"id": "Chat"} -> 201
        root: POST /v1/teams {"id": "europe", "name": "emea"} -> 201
        root: GET /o/acme/findings -> 200 the node categories “Web” and “web”, the apps “Chat” and “chat” and the teams “emea” and “europe”
        "#,
    );
}

#[test]
fn a_summary_names_the_organization_role_that_is_given() {
    let store = Store::sqlite();
    let request = r#"PUT /v1/users/cy/org-roles?dry_run=true {"org_roles": ["security"]}"#;
    let answer = Site::new(&store).api("root").call(request).ok();
    assert!(text(&answer["impact"]["summary"]).starts_with("1 person becomes Security. "), "{answer}");
}
