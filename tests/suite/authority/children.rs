//! A parent manages its children's custom roles, and nothing else crosses organizations.

use serde_json::json;

use crate::support::{Site, Store, ids, on_both_stores, path_of, text};

on_both_stores!(
    a_parent_grants_no_more_than_it_could_at_home,
    nothing_else_crosses_organizations,
    a_new_child_has_its_own_admin_and_users,
);

fn a_parent_grants_no_more_than_it_could_at_home(store: &Store) {
    let site = Site::new(store);
    site.add_organization("kid", Some("acme"));
    site.play(
        r#"
        security, manager, cy, decide: POST /v1/children/kid/roles {"name": "New"} -> 404
        root: POST /v1/roles {"id": "guardian", "add_on": true, "permissions": ["child_roles.manage", "record.purge"]} -> 201
        root: POST /v1/roles/guardian/grant {"users": ["cy"]} -> 200
        cy: POST /v1/roles {"name": "At home"} -> 403
        cy: POST /v1/children/kid/roles {"name": "Spending", "permissions": ["usage.view.org"]} -> 201
        cy: POST /v1/children/kid/roles/spending/grant {"users": ["kim"]} -> 200 {"changed": 1}
        kid/kim: GET /v1/users/kim/access -> 200 {"roles": ["default", "spending"]}
        root: GET /v1/roles/spending -> 404
        cy: PATCH /v1/children/kid/roles/spending {"permissions": ["users.edit.org"]} -> 403 `users.edit.org`
        cy: POST /v1/children/kid/roles/client-admin/grant {"users": ["kim"]} -> 403 administrative
        cy: POST /v1/children/kid/roles/client-admin/make-default -> 403 administrative
        cy: POST /v1/children/kid/roles/spending/grant {"users": ["cy"]} -> 422 no such user
        # The same id in the child's catalog is another permission.
        kid/root: POST /v1/permissions {"id": "record.purge", "administrative": true} -> 201
        cy: PATCH /v1/children/kid/roles/spending {"permissions": ["record.purge"]} -> 403 `record.purge`
        root: POST /v1/children/kid/roles/client-admin/grant {"users": ["kim"]} -> 200
        kid/root: GET /v1/audit?kind=role.create -> 200 {"items": [{"actor": {"kind": "parent_user", "id": "cy"}}]}
        root: POST /v1/roles/guardian/revoke {"users": ["cy"]} -> 200
        cy: DELETE /v1/children/kid/roles/spending -> 404
        root: DELETE /v1/children/kid/roles/spending -> 204
        "#,
    );
}

fn nothing_else_crosses_organizations(store: &Store) {
    let site = Site::new(store);
    for (id, parent) in [("kid", Some("acme")), ("sibling", Some("acme")), ("grandchild", Some("kid")), ("other", None)]
    {
        site.add_organization(id, parent);
    }
    site.play(
        r#"
        root: GET /v1/children -> 200 {"items": [{"id": "kid"}, {"id": "sibling"}]}
        root, sibling/root, other/root: GET /v1/children/grandchild/roles -> 404 unknown organization
        kid/root, sibling/root, other/root: GET /v1/children/kid/roles -> 404 unknown organization
        root, kid/root: GET /v1/children/acme/roles -> 404 unknown organization
        root: GET /v1/children/kid/users -> 404
        root: GET /v1/users/kim -> 404
        kim use permission chats.view.own -> unknown_user
        root: GET /o/kid/roles -> 200
        root: GET /o/other/roles -> 404
        kid/root: GET /o/acme/roles -> 404
        root: POST /v1/invitations {"email": "new@example.com"} -> 201
        kid/root, other/root: POST /v1/invitations/$id/resend -> 404
        kid/root, other/root: DELETE /v1/invitations/$id -> 404
        root: POST /v1/tokens {"name": "Mine"} -> 201
        kid/root, other/root: DELETE /v1/tokens/$id -> 404
        root: GET /v1/audit/1/changes -> 200
        kid/root, other/root: GET /v1/audit/1/changes -> 404
        other/root: GET /v1/audit?target=ana -> 200 {"total": 0}
        "#,
    );
}

fn a_new_child_has_its_own_admin_and_users(store: &Store) {
    let site = Site::new(store);
    let new = json!({"name": "Acme Labs", "admin_email": "ana@example.com", "copy_catalog": true});
    let created = site.api("root").post("/v1/children", &new);
    assert_eq!((created.status, text(&created.json()["id"])), (201, "acme-labs"));
    let child = store.run(&["export", "--org", "acme-labs"]).json();
    assert_eq!((text(&child["organization"]["parent"]), ids(&child["users"]).len()), ("acme", 1));
    assert_eq!((ids(&child["catalog"]["apps"]), ids(&child["roles"])), (vec!["chat"], vec!["default"]));

    let welcomed = site.accept(&path_of(text(&created.json()["url"])));
    let admin = site.server.client().with_cookies_of(&welcomed);
    assert_eq!((admin.get("/o/acme-labs/roles").status, admin.get("/o/acme/me").status), (200, 404));
    assert_eq!(site.sign_in("ana@example.com", crate::support::PASSWORD).status, 401, "the other Ana has no password");
    site.play(
        r#"
        root: POST /v1/children {"name": "Acme Labs", "admin_email": "a@example.com"} -> 409 is taken
        root: POST /v1/children {"name": "Acme", "admin_email": "a@example.com"} -> 409 is taken
        root: POST /v1/children {"name": "Other", "admin_email": "nonsense"} -> 422 admin_email
        "#,
    );
}

#[test]
fn a_first_admins_link_is_made_again_until_someone_has_been_inside() {
    let store = Store::sqlite();
    let site = Site::new(&store);
    site.play(r#"root: PATCH /v1/organization {"blocked_apps": ["chat"]} -> 200"#);
    let new = json!({"name": "Лаборатория", "admin_email": "kim@exampel.com", "copy_catalog": true});
    let child = site.api("root").post("/v1/children", &new).json();
    assert_eq!(child["id"], "laboratoriia");
    let renew = r#"POST /v1/children/laboratoriia/admin-link {"admin_email": "kim@example.com"}"#;
    let renewed = site.api("root").call(renew).ok();
    site.assert_dead(&path_of(text(&child["url"])), 404);
    assert_eq!(site.accept(&path_of(text(&renewed["url"]))).status, 303);
    site.play(&format!("root: {renew} -> 409 has had a password"));
    let exported = store.run(&["export", "--org", "laboratoriia"]).json();
    assert_eq!(exported["users"][0]["email"], "kim@example.com");
    assert_eq!(exported["organization"]["blocked_apps"], json!(["chat"]));
}
