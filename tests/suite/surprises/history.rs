//! A role's versions, and Restore.

use serde_json::json;

use crate::support::{Site, Store, list, on_both_stores, required, text};

on_both_stores!(versions_are_listed_and_restored, restoring_is_checked_like_any_edit);

fn versions_are_listed_and_restored(store: &Store) {
    let site = Site::new(store);
    site.play(
        r#"
        root: POST /v1/roles/sales/grant {"users": ["ana"]} -> 200
        security: PATCH /v1/roles/sales {"features": [], "name": "Selling"} -> 200
        security: GET /v1/roles/sales/history -> 200 {"total": 2, "items": [{"changes": ["Name: from Sales to Selling", "Features: removed export"]}, {"revision": 1, "actor_name": "Command line", "role": {"name": "Sales"}}]}
        security: POST /v1/roles/sales/restore?dry_run=true {"revision": 1} -> 200 {"impact": {"gaining": ["ana"]}}
        ana use feature export -> not_granted
        security: POST /v1/roles/sales/restore {"revision": 1} -> 200 {"name": "Sales", "features": ["export"]}
        ana use feature export -> allowed
        root: GET /v1/audit?limit=1 -> 200 {"items": [{"action": "role.restore", "target": {"id": "sales"}}]}
        root: POST /v1/roles/sales/restore {"revision": 2} -> 422 no version of revision 2
        root: POST /v1/roles/general-user/restore {"revision": 1} -> 409 built in
        root: GET /v1/roles/general-user/history -> 200 {"total": 0}

        # What has left the catalog is left out, and nobody gains by that.
        root: PATCH /v1/roles/default {"scopes": {"chat": ["write"]}} -> 200
        root: PATCH /v1/apps/chat {"scopes": [{"id": "write"}]} -> 200
        root: POST /v1/roles/default/restore {"revision": 1} -> 200 {"scopes": {"chat": "NONE"}}
        "#,
    );
    let first = site.read("/v1/roles/sales/history?limit=2");
    let rest = site.read(&format!("/v1/roles/sales/history?limit=2&cursor={}", text(&first["next_cursor"])));
    assert_eq!((list(&first["items"]).len(), &rest["items"][0]["revision"]), (2, &json!(1)));
    assert!(required(&rest, "next_cursor").is_null());
}

fn restoring_is_checked_like_any_edit(store: &Store) {
    Site::new(store).play(
        r#"
        root: PATCH /v1/roles/people {"permissions": []} -> 200
        security: POST /v1/roles/people/restore {"revision": 1} -> 403 administrative permission that you lack
        root: PATCH /v1/roles/sales {"name": "Old sales"} -> 200
        root: POST /v1/roles {"name": "Sales"} -> 201
        root: POST /v1/roles/sales/restore {"revision": 1} -> 409 already named
        "#,
    );
}

#[test]
fn a_new_role_does_not_inherit_the_history_of_a_deleted_one_with_its_id() {
    let store = Store::sqlite();
    Site::new(&store).play(
        r#"
        root: DELETE /v1/roles/people -> 204
        root: POST /v1/roles {"id": "people", "name": "Others"} -> 201
        root: GET /v1/roles/people/history -> 200 {"total": 1}
        root: POST /v1/roles/people/restore {"revision": 1} -> 422 no version
        "#,
    );
}
