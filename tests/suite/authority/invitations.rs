//! An invitation carries no more than its inviter may give, when it is made and when it is accepted.

use serde_json::json;

use crate::support::{Site, Store, on_both_stores};

on_both_stores!(
    inviting_has_the_ceiling_of_assigning,
    the_ceiling_is_checked_again_at_acceptance,
    resending_and_revoking_need_the_authority_to_have_invited,
);

fn inviting_has_the_ceiling_of_assigning(store: &Store) {
    Site::new(store).play(
        r#"
        cy, security, decide, scim: POST /v1/invitations {"email": "a@example.com"} -> 403 members
        manager: POST /v1/invitations {"email": "a@example.com", "org_roles": ["admin"]} -> 403 Admin
        manager: POST /v1/invitations {"email": "a@example.com", "org_roles": ["analytics", "manager"]} -> 403 Manager
        manager: POST /v1/invitations {"email": "a@example.com", "roles": ["sales", "finance"]} -> 403 invitable
        manager: POST /v1/invitations {"email": "a@example.com", "roles": ["client-admin"]} -> 403 invitable
        manager, root: POST /v1/invitations {"email": "a@example.com", "teams": {"emea": "admin"}} -> 403 plain membership
        manager: POST /v1/invitations {"email": "ANA@example.com"} -> 409 already a member
        manager: POST /v1/invitations {"email": "a@example.com", "roles": ["nothing"]} -> 422 `nothing`
        manager: POST /v1/invitations {"email": "a@example.com", "teams": ["nowhere"]} -> 422 `nowhere`
        manager: POST /v1/invitations {"email": "a@example.com", "roles": ["sales", "general-user", "sales"]} -> 409 duplicate
        manager: POST /v1/invitations {"email": "a@example.com", "roles": ["sales"]} -> 201
        manager: POST /v1/invitations {"email": "A@example.com"} -> 409 already has an invitation

        root: POST /v1/roles/designer/grant {"users": ["manager"]} -> 200
        manager: POST /v1/invitations {"email": "b@example.com", "roles": ["usage"]} -> 403 administrative
        manager: POST /v1/invitations {"email": "b@example.com", "roles": ["finance", "people"]} -> 201
        root: PATCH /v1/organization {"role_mode": "single"} -> 200
        root: POST /v1/invitations {"email": "c@example.com", "roles": ["finance", "sales"]} -> 409 one role
        "#,
    );
}

fn the_ceiling_is_checked_again_at_acceptance(store: &Store) {
    let site = Site::new(store);
    let (_, link) = site.invite("manager", "new", json!({"org_roles": ["analytics"], "roles": ["sales"]}));
    for (path, change, undo) in [
        ("users/manager", json!({"org_roles": []}), json!({"org_roles": ["manager"]})),
        ("users/manager", json!({"org_roles": [], "roles": ["people"]}), json!({"org_roles": ["manager"]})),
        ("users/manager", json!({"active": false}), json!({"active": true})),
        ("roles/sales", json!({"invitable": false}), json!({"invitable": true})),
        ("organization", json!({"plan": "pro"}), json!({"plan": "enterprise"})),
    ] {
        site.play(&format!("root: PATCH /v1/{path} {change} -> 200"));
        site.assert_dead(&link, 403);
        site.play(&format!("root: PATCH /v1/{path} {undo} -> 200"));
        assert_eq!(site.server.client().get(&link).status, 200);
    }

    // The role is checked as it is at acceptance, not as it was at the invitation.
    site.play(r#"root: PATCH /v1/roles/sales {"invitable": false, "permissions": ["roles.edit.org"]} -> 200"#);
    site.assert_dead(&link, 403);
    site.play("root: DELETE /v1/users/manager -> 204");
    site.assert_dead(&link, 404);
    site.play("new@example.com use model small -> unknown_user");
}

fn resending_and_revoking_need_the_authority_to_have_invited(store: &Store) {
    Site::new(store).play(
        r#"
        root: POST /v1/invitations {"email": "a@example.com", "org_roles": ["admin"]} -> 201
        manager, security: POST /v1/invitations/$id/resend -> 403
        manager, security: DELETE /v1/invitations/$id -> 403
        root: POST /v1/invitations {"email": "b@example.com", "roles": ["finance"]} -> 201
        manager: POST /v1/invitations/$id/resend -> 403 invitable
        root: POST /v1/invitations {"email": "c@example.com", "roles": ["sales"]} -> 201
        manager: GET /v1/invitations?search=c@ -> 200 {"items": [{"id": "$id", "invited_by": "root", "url": "<absent>"}]}
        manager: POST /v1/invitations/$id/resend -> 200 {"invited_by": "manager"}
        manager: DELETE /v1/invitations/$id -> 204
        manager: GET /v1/invitations -> 200 {"total": 2}
        "#,
    );
}
