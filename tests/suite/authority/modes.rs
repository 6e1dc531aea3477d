//! The two role modes, and the default role.

use crate::support::{Site, Store, on_both_stores};

on_both_stores!(
    in_multiple_mode_roles_add_up,
    in_single_mode_a_user_holds_one_role,
    the_switch_to_single_mode_names_who_has_two_roles,
    the_old_default_stays_with_its_holders_unless_it_is_taken,
);

fn in_multiple_mode_roles_add_up(store: &Store) {
    Site::new(store).play(
        r#"
        security: POST /v1/roles/sales/grant {"users": ["cy", "ben"]} -> 200 {"changed": 2, "skipped": 0}
        security: POST /v1/roles/finance/grant {"users": ["cy"]} -> 200
        root: GET /v1/users/cy/access -> 200 {"roles": ["default", "finance", "sales"]}
        cy use node fetch -> blocked_by_roles
        # Everyone holds the default, though nobody is assigned it.
        root: GET /v1/roles/default/users -> 200 {"total": 7}
        root: GET /v1/users?role=default -> 200 {"total": 7}
        root: GET /v1/roles?search=everyone -> 200 {"items": [{"id": "default", "default": true, "holders": 7}]}
        security: POST /v1/roles/default/revoke {"users": ["cy"]} -> 409 cannot be revoked
        security: POST /v1/roles/default/reassign {"users": ["cy"], "to": "sales"} -> 409 cannot be revoked
        root: DELETE /v1/roles/default -> 409 cannot be deleted
        security: POST /v1/roles/finance/revoke {"users": ["cy", "ben"]} -> 200 {"changed": 1, "skipped": 1}
        cy read record first -> not_granted
        security: DELETE /v1/roles/sales?reassign_to=finance -> 204
        ben use feature export -> not_granted
        ben read record first -> allowed
        security: DELETE /v1/roles/finance -> 204
        root: GET /v1/users/ben/access -> 200 {"roles": ["default"]}
        "#,
    );
}

fn in_single_mode_a_user_holds_one_role(store: &Store) {
    Site::new(store).play(
        r#"
        root: PATCH /v1/organization {"role_mode": "single"} -> 200
        root: POST /v1/roles/sales/grant {"users": ["cy"]} -> 200
        root: POST /v1/roles/finance/grant {"users": ["cy"]} -> 200
        cy use feature export -> not_granted
        # An add-on takes the default's votes and caps, and not its grants.
        cy use node fetch -> blocked_by_roles
        cy use permission teams.share -> not_granted
        root: GET /v1/users/cy/access -> 200 {"roles": ["finance"], "limits": {"monthly_credits": 100}}
        root: GET /v1/roles/default/users -> 200 {"total": 6}
        root: PATCH /v1/users/cy {"roles": ["sales", "finance"]} -> 409 one role

        root: POST /v1/roles/sales/grant {"users": ["ben", "cy"], "expires_at": "2200-01-01T00:00:00Z"} -> 409 `cy@example.com`
        root: PATCH /v1/users/cy {"roles": [{"id": "sales", "expires_at": "2200-01-01T00:00:00Z"}]} -> 409 default role
        root: POST /v1/roles/sales/grant {"users": ["ben"], "expires_at": "2200-01-01T00:00:00Z"} -> 200
        root: POST /v1/roles/sales/revoke {"users": ["ben"]} -> 200
        root: GET /v1/users/ben/access -> 200 {"roles": ["default"]}

        root: DELETE /v1/roles/finance -> 409 reassign them first
        root: POST /v1/roles/finance/reassign {"users": ["cy"], "to": "sales"} -> 200 {"changed": 1}
        root: DELETE /v1/roles/finance -> 204
        root: GET /v1/users/cy/access -> 200 {"roles": ["sales"]}
        "#,
    );
}

fn the_switch_to_single_mode_names_who_has_two_roles(store: &Store) {
    Site::new(store).play(
        r#"
        root: PATCH /v1/users/cy {"roles": ["sales", "finance"]} -> 200
        root: PATCH /v1/users/ben {"roles": ["sales", "default"]} -> 200
        root: PATCH /v1/organization {"role_mode": "single"} -> 409 have more: `cy@example.com`
        root: POST /v1/roles/finance/revoke {"users": ["cy"]} -> 200
        root: PATCH /v1/organization {"role_mode": "single"} -> 200
        root: GET /v1/users/ben/access -> 200 {"roles": ["sales"]}
        root: PATCH /v1/organization {"role_mode": "multiple"} -> 200
        root: GET /v1/users/ben/access -> 200 {"roles": ["default", "sales"]}
        "#,
    );
}

fn the_old_default_stays_with_its_holders_unless_it_is_taken(store: &Store) {
    Site::new(store).play(
        r#"
        security: POST /v1/roles/sales/make-default -> 200 {"held_old_default": 7}
        root: GET /v1/users/cy -> 200 {"roles": ["default"]}
        cy use feature export -> allowed
        cy use node fetch -> blocked_by_roles
        security: POST /v1/roles/finance/make-default {"take_old": true} -> 200
        cy use feature export -> not_granted
        cy read record first -> allowed
        security: DELETE /v1/roles/default -> 204
        "#,
    );
}
