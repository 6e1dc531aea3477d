//! Catalog entries, and what their changes do to decisions.

use crate::support::{Site, Store, on_both_stores};

on_both_stores!(
    each_kind_is_added_edited_and_deleted,
    a_list_that_loses_its_last_entry_becomes_none,
    whoever_registers_a_tool_or_system_gets_it,
    a_grant_is_all_or_nothing_and_ends_by_itself,
);

fn each_kind_is_added_edited_and_deleted(store: &Store) {
    let site = Site::new(store);
    for (path, fields, asked) in [
        ("apps", "", "use server"),
        ("nodes", r#", "category": "web""#, "use node"),
        ("models", "", "use model"),
        ("systems", "", "use system"),
        ("tools", "", "use saved_tool"),
        ("permissions", "", "use permission"),
        ("features", "", "use feature"),
        ("policies", r#", "mode": "denied_if_all_deny""#, "use policy"),
        ("resources", r#", "type": "record", "actions": {"read": "record.read"}"#, "read record"),
    ] {
        let one = if path == "resources" { "resources/record/new" } else { &format!("{path}/new") };
        site.play(&format!(
            r#"
            root: POST /v1/{path} {{"id": "new"{fields}}} -> 201 {{"id": "new", "name": "new"}}
            root {asked} new -> allowed
            root: POST /v1/{path} {{"id": "new"{fields}}} -> 409 already exists
            root: PATCH /v1/{one} {{"name": "Renamed"}} -> 200
            root: GET /v1/{path}?search=renamed -> 200 {{"items": [{{"id": "new"}}]}}
            root: DELETE /v1/{one} -> 204
            root {asked} new -> unknown_resource
            root: GET /v1/{one} -> 404 `
            "#
        ));
    }
}

fn a_list_that_loses_its_last_entry_becomes_none(store: &Store) {
    Site::new(store).play(
        r#"
        security: PATCH /v1/apps/chat {"scopes": [{"id": "write"}]} -> 200
        root: GET /v1/roles/default -> 200 {"scopes": {"chat": "NONE"}}
        cy use scope chat/write -> blocked_by_roles
        security: GET /v1/apps/chat/uses -> 200 {"deleted": [{"id": "chat"}, {"id": "post"}], "edited": [{"id": "default"}]}
        security: DELETE /v1/apps/chat -> 204
        cy use node post -> unknown_resource
        security: DELETE /v1/systems/crm -> 409 `leads`
        root: DELETE /v1/permissions/record.read -> 204
        cy read record first -> unknown_resource
        "#,
    );
}

fn whoever_registers_a_tool_or_system_gets_it(store: &Store) {
    Site::new(store).play(
        r#"
        decide: POST /v1/systems {"id": "erp", "created_by": "A-1"} -> 201
        decide: POST /v1/tools {"id": "orders", "systems": ["erp"], "created_by": "ANA@example.com"} -> 201
        ana use saved_tool orders -> allowed
        ben use saved_tool orders -> not_granted
        root: GET /v1/audit?kind=saved_tool -> 200 {"items": [{"actor": {"kind": "token"}, "change_count": 2}]}
        # A tool does not give access to the systems that it uses, and registering it again grants nothing.
        decide: POST /v1/tools {"id": "reach", "systems": ["crm"], "created_by": "ben"} -> 201
        ben use saved_tool reach -> missing_system
        decide: POST /v1/systems {"id": "crm", "created_by": "ben"} -> 409 already exists
        decide: POST /v1/systems {"id": "wiki", "created_by": "stranger"} -> 422 created_by
        security: POST /v1/systems {"id": "wiki"} -> 201
        security use system wiki -> allowed
        root: GET /v1/personal-roles -> 200 {"items": [{"user": "ana"}, {"user": "ben"}, {"user": "security"}]}
        security: POST /v1/users/ana/personal-role {"tools": "ALL"} -> 200 {"tools": "ALL"}
        ana use saved_tool orders -> missing_system
        # The grant does not outlive the entry.
        security: DELETE /v1/systems/wiki -> 204
        decide: POST /v1/systems {"id": "wiki"} -> 201
        security use system wiki -> not_granted
        "#,
    );
}

fn a_grant_is_all_or_nothing_and_ends_by_itself(store: &Store) {
    let site = Site::new(store);
    site.play(
        r#"
        root: POST /v1/roles/sales/grant {"users": ["ana", "stranger"]} -> 422 `stranger`
        root: POST /v1/roles/sales/grant {"users": ["ana"], "expires_at": "2020-01-01T00:00:00Z"} -> 422 in the past
        ana use feature export -> not_granted
        root: POST /v1/roles/sales/grant {"users": ["A-1", "ana"], "expires_at": "2200-01-01T00:00:00Z"} -> 200 {"changed": 1, "skipped": 0}
        root: POST /v1/roles/sales/reassign {"users": ["ana", "ben"], "to": "finance"} -> 200 {"changed": 1, "skipped": 1}
        root: GET /v1/roles/finance/users -> 200 {"items": [{"id": "ana", "expires_at": "2200-01-01T00:00:00Z"}]}
        decide: GET /v1/users/ana/access -> 200 {"features": [], "sources": {"permissions": {"record.read": ["finance"]}}}
        "#,
    );
    store.age("role_assignments", "expires_at", 190 * 365 * 24 * 60);
    assert_eq!(store.check("ana read record first"), "not_granted");
}
