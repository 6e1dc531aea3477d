//! The table of changes, and the authority that each needs.

use crate::support::{Site, Store, on_both_stores};

on_both_stores!(
    custom_and_personal_roles_need_custom_roles,
    each_part_of_the_catalog_has_its_own_authority,
    a_block_cannot_be_lifted_through_the_catalog,
    organization_roles_are_given_and_taken_by_the_table,
    each_field_of_a_user_has_its_own_authority,
    each_setting_has_its_own_authority,
    the_view_permissions_open_things_read_only,
    names_and_ids_keep_their_rules,
);

fn custom_and_personal_roles_need_custom_roles(store: &Store) {
    Site::new(store).play(
        r#"
        cy, manager, developer, decide, scim: POST /v1/roles {"name": "New"} -> 403 custom_roles
        cy, manager, decide: POST /v1/roles/sales/grant {"users": ["cy"]} -> 403 custom_roles
        cy, manager: PATCH /v1/users/cy {"roles": ["sales"]} -> 403 custom_roles
        cy, manager: PATCH /v1/users/cy {"personal": {"systems": "ALL"}} -> 403 custom_roles
        cy, manager, decide: POST /v1/users/cy/personal-role {"systems": "ALL"} -> 403
        cy use feature export -> not_granted
        security: PATCH /v1/users/cy {"roles": ["sales"], "personal": {"systems": ["crm"]}} -> 200
        cy use feature export -> allowed
        cy use system crm -> allowed
        cy, manager: PATCH /v1/users/cy {"roles": []} -> 403 custom_roles
        # A permission that confers the capability is as good as the organization role.
        root: POST /v1/roles/designer/grant {"users": ["ben"]} -> 200
        ben: POST /v1/roles/sales/revoke {"users": ["cy"]} -> 200 {"changed": 1}
        cy use feature export -> not_granted
        "#,
    );
}

fn each_part_of_the_catalog_has_its_own_authority(store: &Store) {
    Site::new(store).play(
        r#"
        cy, manager, decide: POST /v1/apps {"id": "mail"} -> 403 custom_roles
        developer: POST /v1/apps {"id": "mail", "tools": [{"id": "send"}]} -> 403 custom_roles
        security: POST /v1/apps {"id": "mail"} -> 201
        decide: POST /v1/systems {"id": "erp"} -> 201
        scim, cy: POST /v1/systems {"id": "wiki"} -> 403
        decide: PATCH /v1/systems/erp {"name": "ERP"} -> 403
        decide: DELETE /v1/systems/erp -> 403
        security, decide: POST /v1/permissions {"id": "mine", "required": true} -> 403 Admin
        security: PATCH /v1/permissions/record.read {"implies": ["users.edit.org"]} -> 403 Admin
        security: PATCH /v1/permissions/record.purge {"implies": []} -> 403 Admin
        security: DELETE /v1/features/export -> 403 Admin
        security: PATCH /v1/policies/schedule {"mode": "denied_if_none_allow"} -> 403 Admin
        security: PATCH /v1/resources/record/first {"actions": {"read": "chats.view.own"}} -> 403 Admin

        root: POST /v1/roles/designer/grant {"users": ["ben"]} -> 200
        ben: PATCH /v1/apps/chat {"upstream": {"url": "https://mcp.example.com/"}} -> 403 mcp_management
        ben: POST /v1/apps {"id": "docs", "upstream": {"url": "https://mcp.example.com/"}} -> 403 mcp_management
        developer: PATCH /v1/apps/chat {"upstream": {"url": "https://mcp.example.com/"}, "tools": []} -> 403 custom_roles
        developer: PATCH /v1/apps/chat {"upstream": {"url": "https://mcp.example.com/"}} -> 200
        ben: PATCH /v1/apps/chat {"upstream": null} -> 403 mcp_management
        ben: DELETE /v1/apps/chat -> 403 mcp_management
        ben: PATCH /v1/apps/chat {"name": "Chat"} -> 200 {"upstream": {"url": "https://mcp.example.com/"}}
        "#,
    );
}

fn a_block_cannot_be_lifted_through_the_catalog(store: &Store) {
    Site::new(store).play(
        r#"
        root: POST /v1/roles/designer/grant {"users": ["ben"]} -> 200
        ben, manager, developer: PATCH /v1/organization {"blocked_apps": ["chat"]} -> 403
        security: PATCH /v1/organization {"blocked_apps": ["chat"], "blocked_models": ["small"]} -> 200
        ben: DELETE /v1/apps/chat -> 403 app_policies
        ben: DELETE /v1/nodes/post -> 403 app_policies
        ben: PATCH /v1/nodes/post {"server": null} -> 403 app_policies
        ben: DELETE /v1/models/small -> 403 model_access
        root use node post -> blocked_by_organization
        root use model small -> blocked_by_organization
        root: POST /v1/roles {"id": "models", "add_on": true, "permissions": ["models.manage"]} -> 201
        root: POST /v1/roles/models/grant {"users": ["cy"]} -> 200
        cy: PATCH /v1/organization {"blocked_apps": []} -> 403 app_policies
        cy: PATCH /v1/organization {"blocked_models": []} -> 200
        root use model small -> allowed
        "#,
    );
}

fn organization_roles_are_given_and_taken_by_the_table(store: &Store) {
    let site = Site::new(store);
    for role in ["admin", "manager", "security", "developer", "analytics", "templates"] {
        let assigners = [
            ("root", true),
            ("manager", matches!(role, "analytics" | "templates")),
            ("security", role == "developer"),
            ("developer", false),
            ("cy", false),
        ];
        for route in ["PUT /v1/users/cy/org-roles", "PATCH /v1/users/cy"] {
            let (give, take) =
                (format!(r#"{route} {{"org_roles": ["{role}"]}}"#), format!(r#"{route} {{"org_roles": []}}"#));
            for (actor, may) in assigners {
                site.play(&match actor {
                    _ if may => {
                        format!("{actor}: {give} -> 200 {{\"org_roles\": [\"{role}\"]}}\n{actor}: {take} -> 200")
                    }
                    "cy" => format!("cy: {give} -> 403"),
                    _ => format!(
                        "{actor}: {give} -> 403\nroot: {give} -> 200\n{actor}: {take} -> 403\nroot: {take} -> 200"
                    ),
                });
            }
        }
    }
    site.play(
        r#"
        # Only what changes needs authority, whoever it is changed for.
        manager: PUT /v1/users/root/org-roles {"org_roles": ["admin", "templates", "member"]} -> 200 {"org_roles": ["admin", "templates"]}
        root: PATCH /v1/organization {"plan": "pro"} -> 200
        root: PUT /v1/users/cy/org-roles {"org_roles": ["security"]} -> 403 enterprise plan
        root: POST /v1/invitations {"email": "new@example.com", "org_roles": ["analytics"]} -> 403 enterprise plan
        security: POST /v1/roles {"name": "New"} -> 403
        root: PUT /v1/users/security/org-roles {"org_roles": []} -> 200
        "#,
    );
}

fn each_field_of_a_user_has_its_own_authority(store: &Store) {
    Site::new(store).play(
        r#"
        security, ana, decide: PATCH /v1/users/cy {"name": "Cyrus"} -> 403
        security, ana, decide: PATCH /v1/users/cy {"active": false} -> 403
        security, ana, decide: DELETE /v1/users/cy -> 403
        manager, security, cy: PATCH /v1/users/cy {"email": "mine@example.com"} -> 403 Admin
        manager, security, cy: PATCH /v1/users/cy {"external_id": "mine"} -> 403 Admin
        manager, security, cy: PATCH /v1/users/cy {"teams": {"emea": "admin"}} -> 403 admin of the team
        ben: PATCH /v1/users/ben {"teams": {"emea": "admin"}} -> 403 admin of the team
        # An edit with one allowed field and one forbidden field is refused whole.
        manager: PATCH /v1/users/cy {"name": "Cyrus", "org_roles": ["admin"]} -> 403
        manager: PATCH /v1/users/cy {"name": "Cyrus", "active": false} -> 200 {"name": "Cyrus", "active": false}
        cy use model small -> inactive_user
        manager: PATCH /v1/users/cy {"active": true} -> 200
        root: PATCH /v1/users/cy {"email": "cyrus@example.com", "external_id": "C-1"} -> 200
        C-1 use model small -> allowed
        cy@example.com use model small -> unknown_user
        manager: DELETE /v1/users/CYRUS@example.com -> 204
        cy use model small -> unknown_user
        "#,
    );
}

fn each_setting_has_its_own_authority(store: &Store) {
    Site::new(store).play(
        r#"
        root: POST /v1/roles {"id": "office", "add_on": true, "permissions": ["settings.edit.org"]} -> 201
        root: POST /v1/roles/office/grant {"users": ["cy"]} -> 200
        security, manager, ben, decide: PATCH /v1/organization {"name": "Mine"} -> 403
        cy: PATCH /v1/organization {"name": "Acme Ltd"} -> 200 {"name": "Acme Ltd"}
        cy, security: PATCH /v1/organization {"plan": "pro"} -> 403 billing
        cy, security: PATCH /v1/organization {"billing_day": 2} -> 403 billing
        cy, security: PATCH /v1/organization {"limits": {"monthly_credits": 5}} -> 403 billing
        cy, security: PATCH /v1/organization {"user_defaults": {"concurrent_runs": 5}} -> 403 billing
        cy, security: PATCH /v1/organization {"role_mode": "single"} -> 403 Admin
        cy, security, root: PATCH /v1/organization {"default_role": "client-admin"} -> 422 make-default
        cy, root: PATCH /v1/organization {"parent": "acme"} -> 409 never changes
        root: PATCH /v1/organization {"id": "other"} -> 422 never changes
        root: PATCH /v1/organization {"billing_day": 31, "limits": {"monthly_credits": 5}, "user_defaults": {"concurrent_runs": 0}} -> 200
        root: GET /v1/users/ben/access -> 200 {"limits": {"monthly_credits": 5, "concurrent_runs": 0, "concurrent_agents": "unlimited"}}
        # Not even every permission makes an Admin.
        root: POST /v1/roles/client-admin/grant {"users": ["ben"]} -> 200
        ben, security, manager: POST /v1/tokens {"name": "Host", "service": "decide"} -> 403 Admin
        ben, security, manager: POST /v1/tokens {"name": "Directory", "service": "scim"} -> 403 sso
        ben, security, manager: POST /v1/children {"name": "Kid", "admin_email": "a@example.com"} -> 403 Admin
        ben: PUT /v1/users/ben/org-roles {"org_roles": ["admin"]} -> 403
        ben: GET /v1/audit -> 403 audit_logs
        "#,
    );
}

fn the_view_permissions_open_things_read_only(store: &Store) {
    Site::new(store).play(
        r#"
        root: POST /v1/roles {"id": "reader", "add_on": true, "permissions": ["roles.view.org", "users.view.org"]} -> 201
        cy: GET /v1/roles -> 403
        cy: GET /v1/users -> 403
        root: POST /v1/roles/reader/grant {"users": ["cy"]} -> 200
        cy: GET /v1/roles/sales -> 200
        cy, security, manager: GET /v1/users -> 200 {"total": 7}
        cy: GET /o/acme/roles -> 200 Sales
        cy: PATCH /v1/roles/sales {"name": "Mine"} -> 403
        cy: DELETE /v1/roles/sales -> 403
        cy: POST /o/acme/roles/new name=Mine -> 403
        cy: PATCH /v1/nodes/fetch {"category": "messaging"} -> 403
        cy: PATCH /v1/users/ben {"active": false} -> 403
        cy: POST /v1/users/cy/personal-role {"tools": "ALL"} -> 403
        cy: POST /v1/invitations {"email": "new@example.com"} -> 403
        "#,
    );
}

fn names_and_ids_keep_their_rules(store: &Store) {
    let site = Site::new(store);
    site.play(
        r#"
        root: POST /v1/roles {"name": "Café"} -> 201 {"id": "cafe"}
        root: POST /v1/roles {"name": " CAFE\u0301 "} -> 409 already named
        root: PATCH /v1/roles/sales {"name": "general user"} -> 409 already named
        root: POST /v1/roles {"id": "blank", "name": " "} -> 422 name
        root: POST /v1/roles {"id": "sales", "name": "Other"} -> 409 already exists
        root: PATCH /v1/roles/sales {"id": "selling"} -> 422 never changes
        root: PATCH /v1/roles/client-admin {"name": "Mine"} -> 409 built in
        root: DELETE /v1/roles/general-user -> 409 built in
        root: POST /v1/permissions {"id": "users.edit.org"} -> 409 built in
        root: POST /v1/features {"id": "create_team"} -> 409 built in
        root: POST /v1/resources {"type": "node", "id": "mine"} -> 409 node
        root: POST /v1/permissions {"id": "mine", "confers": "billing"} -> 422 confers
        root: PATCH /v1/users/ben {"email": "ANA@example.com"} -> 409 already names
        root: PATCH /v1/users/ben {"external_id": "ana"} -> 409 already names
        root: PATCH /v1/users/ben {"external_id": "A-1"} -> 409 already names
        root: PATCH /v1/users/ben {"id": "benjamin"} -> 422 never changes
        "#,
    );
    for (field, limit) in [("name", 100), ("description", 500)] {
        let patch = |length| format!(r#"root: PATCH /v1/roles/sales {{"{field}": "{}"}}"#, "é".repeat(length));
        site.play(&format!("{} -> 422 {limit}\n{} -> 200", patch(limit + 1), patch(limit)));
    }
}
