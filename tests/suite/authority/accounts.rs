//! Nobody changes the account of someone with more authority, and the last Admin stays.

use crate::support::{PASSWORD, Site, Store, on_both_stores};

on_both_stores!(
    an_account_is_safe_from_those_with_less_authority,
    the_last_active_admin_stays,
    anyone_may_leave,
    deactivation_stops_sign_ins_sessions_and_tokens_at_once,
);

fn an_account_is_safe_from_those_with_less_authority(store: &Store) {
    let site = Site::new(store);
    site.play(
        r#"
        root: POST /v1/roles/usage/grant {"users": ["ana"]} -> 200
        root: PATCH /v1/users/ben {"active": false, "org_roles": ["admin"]} -> 200
        root: PATCH /v1/users/cy {"active": false, "roles": [{"id": "designer", "expires_at": "2200-01-01T00:00:00Z"}]} -> 200
        manager: PATCH /v1/users/ben {"active": true} -> 403 could not assign
        manager: PATCH /v1/users/cy {"active": true} -> 403 could not hand out
        "#,
    );
    for target in ["root", "security", "developer", "ana"] {
        site.play(&format!(
            r#"
            manager: PATCH /v1/users/{target} {{"name": "Changed"}} -> 403 cannot change the account
            manager: PATCH /v1/users/{target} {{"active": false}} -> 403 cannot change the account
            manager: POST /v1/users/{target}/reset-link -> 403 cannot change the account
            manager: DELETE /v1/users/{target} -> 403 cannot change the account
            "#
        ));
    }
    site.play(
        r#"
        root: PATCH /v1/users/ana {"roles": ["people"], "org_roles": ["analytics"]} -> 200
        ana: PATCH /v1/users/manager {"active": false} -> 403 could not assign
        manager: PATCH /v1/users/ana {"active": false} -> 200
        "#,
    );
}

fn the_last_active_admin_stays(store: &Store) {
    Site::new(store).play(
        r#"
        root: PATCH /v1/users/ben {"org_roles": ["admin"], "active": false} -> 200
        root: PUT /v1/users/root/org-roles {"org_roles": ["manager"]} -> 409 last active Admin
        root: PATCH /v1/users/root {"org_roles": null} -> 409 last active Admin
        root: PATCH /v1/users/root {"active": false} -> 409 last active Admin
        root: DELETE /v1/users/root -> 409 last active Admin
        root: DELETE /v1/users/root?transfer_to=ana -> 409 last active Admin
        root: PATCH /v1/users/ben {"active": true} -> 200
        root: PUT /v1/users/root/org-roles {"org_roles": []} -> 200
        root: PUT /v1/users/root/org-roles {"org_roles": ["admin"]} -> 403
        ben: DELETE /v1/users/ben -> 409 last active Admin
        "#,
    );
}

fn anyone_may_leave(store: &Store) {
    Site::new(store).play(
        r#"
        cy: DELETE /v1/users/cy -> 204
        security: DELETE /v1/users/security -> 204
        cy, security: GET /v1/account -> 401
        root: GET /v1/audit?kind=user.leave -> 200 {"items": [{"actor": {"id": "security"}}, {"actor": {"id": "cy"}}]}
        "#,
    );
}

fn deactivation_stops_sign_ins_sessions_and_tokens_at_once(store: &Store) {
    let (site, second) = (Site::new(store), store.serve());
    let (program, browser) = (site.api("cy").at(&second.url), site.browser("cy").at(&second.url));
    let statuses = || (program.get("/v1/account").status, browser.get("/o/acme/me").status);
    assert_eq!(statuses(), (200, 200));

    site.play(r#"manager: PATCH /v1/users/cy {"active": false} -> 200"#);
    assert_eq!(statuses(), (401, 303));
    assert_eq!(site.sign_in("cy@example.com", PASSWORD).status, 401);

    site.play(r#"manager: PATCH /v1/users/cy {"active": true} -> 200"#);
    assert_eq!(statuses(), (200, 303), "a session does not come back");

    // Whoever is given the id next inherits no password, session or token.
    site.play("manager: DELETE /v1/users/cy -> 204");
    store.apply(&crate::support::acme());
    assert_eq!(statuses(), (401, 303));
    assert_eq!(site.sign_in("cy@example.com", PASSWORD).status, 401);
}
