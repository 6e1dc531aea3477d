//! Accounts that end.

use serde_json::json;

use crate::support::{PASSWORD, Site, Store, on_both_stores};

on_both_stores!(an_account_is_inactive_from_its_end, authority_that_ends_cannot_be_made_to_last);

fn an_account_is_inactive_from_its_end(store: &Store) {
    store.set_clock("2030-01-01T00:00:00Z");
    let site = Site::new(store);
    let (_, link) = site.invite("manager", "kim", json!({"expires_at": "2030-01-01T00:30:00Z"}));
    let (_, late) = site.invite("manager", "lee", json!({"expires_at": "2030-01-01T00:30:00Z"}));
    assert_eq!(site.accept(&link).status, 303);
    site.play(
        r#"
        security, ben: PATCH /v1/users/ben {"expires_at": "2030-01-01T00:30:00Z"} -> 403
        manager: PATCH /v1/users/ben {"expires_at": "tomorrow"} -> 422 is not a time
        manager: PATCH /v1/users/ben {"expires_at": "2030-01-01T01:30:00+01:00"} -> 200 {"expires_at": "2030-01-01T00:30:00Z"}
        manager: PATCH /v1/users/cy?dry_run=true {"expires_at": "2020-01-01T00:00:00Z"} -> 200 {"impact": {"users_losing": 1}}
        ben: GET /o/acme/me -> 200
        ben: GET /v1/account -> 200
        kim@example.com use node post -> allowed
        "#,
    );
    store.set_clock("2030-01-01T00:30:00Z");
    assert_eq!(site.sign_in("ben@example.com", PASSWORD).status, 401);
    site.assert_dead(&late, 403);
    site.play(
        r#"
        ben use node post -> inactive_user
        kim@example.com use node post -> inactive_user
        ben: GET /o/acme/me -> 303
        ben: GET /v1/account -> 401
        decide: POST /v1/usage/charges {"user": "ben", "credits": 1} -> 403
        root: GET /v1/users?active=false -> 200 {"total": 2}
        root: GET /v1/users/ben/access -> 200 {"active": false}
        manager: PATCH /v1/users/ben {"expires_at": null} -> 200
        ben: GET /v1/account -> 200
        # The old session does not come back.
        ben: GET /o/acme/me -> 303
        "#,
    );
}

fn authority_that_ends_cannot_be_made_to_last(store: &Store) {
    let site = Site::new(store);
    site.play(
        r#"
        root: PATCH /v1/users/root {"expires_at": "2099-01-01T00:00:00Z"} -> 403 their own
        root: PATCH /v1/users/ana {"org_roles": ["admin"], "expires_at": "2099-01-01T00:00:00Z"} -> 200
        root: PATCH /v1/users/manager {"expires_at": "2099-01-01T00:00:00Z"} -> 200
        ana: PATCH /v1/users/ana {"expires_at": null} -> 403 their own
        ana: PATCH /v1/users/manager {"expires_at": null} -> 403
        ana, manager: PUT /v1/users/ben/org-roles {"org_roles": ["analytics"]} -> 403 has an end
        ana: POST /v1/invitations {"email": "me@example.com", "org_roles": ["admin"]} -> 403
        ana: POST /v1/users {"email": "me@example.com", "org_roles": ["admin"]} -> 403
        ana: POST /v1/roles/people/grant {"users": ["ben"]} -> 403
        ana: PATCH /v1/roles/finance {"permissions": ["users.edit.org"]} -> 403
        ana: PATCH /v1/users/root {"email": "me@example.com"} -> 403
        ana: POST /v1/users/root/reset-link -> 403
        ana: POST /v1/tokens {"name": "Host", "service": "scim"} -> 201 {"expires_at": "2099-01-01T00:00:00Z"}
        ana: POST /v1/roles/finance/grant {"users": ["ben"]} -> 200
        ana: PUT /v1/users/security/org-roles {"org_roles": []} -> 200
        ana, root: PUT /v1/users/root/org-roles {"org_roles": []} -> 409 last active Admin
        "#,
    );
    let mut file = store.export();
    file["users"]
        .as_array_mut()
        .unwrap()
        .iter_mut()
        .for_each(|user| user["expires_at"] = json!("2099-01-01T00:00:00Z"));
    store.refuses(&file, &[], &["last active Admin"]);
}
