//! Indirect privilege escalation: through a second account, a change of plan, an old link or a reused id.

use serde_json::json;

use crate::support::{Site, Store, on_both_stores, path_of, text};

on_both_stores!(
    inviting_grants_the_default_role_in_single_mode,
    a_role_that_the_plan_lacks_still_protects_its_holder,
    a_childs_first_link_ends_with_its_makers_authority,
    a_deleted_role_or_team_leaves_its_invitations,
    a_manager_can_script_the_invite_page,
    adding_to_a_team_demotes_nobody_and_leavers_stay_findable,
);

fn inviting_grants_the_default_role_in_single_mode(store: &Store) {
    Site::new(store).play(
        r#"
        root: PATCH /v1/organization {"role_mode": "single"} -> 200
        root: POST /v1/roles/finance/grant {"users": ["manager"]} -> 200
        root: PATCH /v1/roles/default {"permissions": ["roles.edit.org"]} -> 200
        manager: POST /v1/invitations {"email": "me2@example.com"} -> 403 roles.edit.org
        manager: POST /v1/invitations {"email": "me2@example.com", "roles": [{"id": "sales", "expires_at": "2200-01-01T00:00:00Z"}]} -> 403 roles.edit.org
        manager: POST /v1/invitations {"email": "me2@example.com", "roles": ["sales"]} -> 201
        root: POST /v1/roles/default/grant {"users": ["manager"], "expires_at": "2200-01-01T00:00:00Z"} -> 409 cannot end
        manager use capability custom_roles -> not_granted
        "#,
    );
}

fn a_role_that_the_plan_lacks_still_protects_its_holder(store: &Store) {
    Site::new(store).play(
        r#"
        root: PATCH /v1/organization {"plan": "pro"} -> 200
        manager: PATCH /v1/users/security {"active": false} -> 403 Security
        manager: DELETE /v1/users/security -> 403 Security
        root: PATCH /v1/users/security {"active": false} -> 200
        "#,
    );
}

fn a_childs_first_link_ends_with_its_makers_authority(store: &Store) {
    let site = Site::new(store);
    site.play(r#"root: PUT /v1/users/cy/org-roles {"org_roles": ["admin"]} -> 200"#);
    let child = site.api("cy").post("/v1/children", &json!({"name": "Labs", "admin_email": "kim@example.com"})).json();
    let link = path_of(text(&child["url"]));
    assert_eq!(site.server.client().get(&link).status, 200);
    site.play("root: DELETE /v1/users/cy -> 204");
    site.assert_dead(&link, 404);
}

fn a_deleted_role_or_team_leaves_its_invitations(store: &Store) {
    let site = Site::new(store);
    let (_, link) =
        site.invite("manager", "new", json!({"org_roles": ["templates"], "roles": ["sales"], "teams": ["emea"]}));
    site.play(
        r#"
        root: DELETE /v1/roles/sales -> 204
        root: DELETE /v1/teams/emea -> 204
        root: POST /v1/roles {"id": "sales", "invitable": true, "features": ["share_publicly"]} -> 201
        root: POST /v1/teams {"id": "emea"} -> 201
        "#,
    );
    assert_eq!(site.accept(&link).status, 303);
    site.play(r#"root: GET /v1/users/new@example.com -> 200 {"org_roles": ["templates"], "roles": [], "teams": {}}"#);
}

fn a_manager_can_script_the_invite_page(store: &Store) {
    let site = Site::new(store);
    let choices = site.api("manager").get("/v1/invitation-choices").ok();
    let ids = |list: &str| choices[list].as_object().unwrap().keys().cloned().collect::<Vec<_>>();
    assert_eq!(ids("org_roles"), ["analytics", "templates"]);
    assert_eq!(ids("roles"), ["chat-only-user", "general-user", "sales", "workshop-user"]);
    site.play(
        r#"
        manager: POST /v1/invitation-batches {"emails": ["a@example.com", "a@x..io"]} -> 422 is not an email address
        manager: POST /v1/invitation-batches {"emails": ["a@example.com"], "roles": ["finance"]} -> 403 invitable
        manager: POST /v1/invitation-batches {"emails": ["a@example.com", "b@example.com"], "roles": ["sales"]} -> 201 {"total": 2}
        "#,
    );
}

fn adding_to_a_team_demotes_nobody_and_leavers_stay_findable(store: &Store) {
    Site::new(store).play(
        r#"
        ana: POST /v1/teams/emea/members {"users": ["ana", "cy"]} -> 200 {"changed": 1, "skipped": 1}
        ana manage team emea -> allowed
        root: DELETE /v1/users/cy -> 204
        root: GET /v1/audit?target=CY@example.com&kind=team -> 200 {"total": 1}
        "#,
    );
}
