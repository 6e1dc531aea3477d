//! Privilege escalation: nobody grants an administrative permission that they lack.

use crate::support::{Site, Store, on_both_stores};

on_both_stores!(
    it_is_put_in_a_role_only_by_someone_who_has_it,
    every_way_to_grant_checks_all_that_the_role_confers,
    what_is_held_until_a_date_is_not_handed_out,
    falling_back_on_the_default_role_hands_it_out,
);

fn it_is_put_in_a_role_only_by_someone_who_has_it(store: &Store) {
    Site::new(store).play(
        r#"
        security: POST /v1/roles {"name": "Mine", "permissions": ["users.edit.org"]} -> 403 `users.edit.org`
        security: PATCH /v1/roles/default {"permissions": ["teams.edit.org"]} -> 403 `teams.edit.org`
        security: PATCH /v1/roles/usage {"permissions": ["usage.view.org", "branding.manage"]} -> 403 `branding.manage`
        # Administrative by what it implies.
        security: PATCH /v1/roles/sales {"invitable": false, "permissions": ["record.purge"]} -> 403 `record.purge`
        # A capability counts as the permission that confers it, and what that implies.
        security: POST /v1/roles {"name": "Mine", "permissions": ["roles.edit.org", "roles.view.org", "models.manage"]} -> 201
        security: PATCH /v1/roles/usage {"name": "Spending"} -> 200 {"permissions": ["usage.view.org"]}
        security: PATCH /v1/roles/usage {"permissions": []} -> 200
        security: PATCH /v1/roles/usage {"permissions": ["usage.view.org"]} -> 403
        root: PATCH /v1/roles/people {"invitable": true} -> 409 invitable
        root: PATCH /v1/roles/sales {"permissions": ["record.purge"]} -> 409 invitable
        root: PATCH /v1/roles/sales {"permissions": ["record.read"]} -> 200
        root: PATCH /v1/permissions/record.read {"administrative": true} -> 409 invitable
        "#,
    );
}

fn every_way_to_grant_checks_all_that_the_role_confers(store: &Store) {
    Site::new(store).play(
        r#"
        security: POST /v1/roles/sales/grant {"users": ["security", "cy"]} -> 200 {"changed": 2}
        security: POST /v1/roles/people/grant {"users": ["security"]} -> 403 `users.edit.org`
        security: POST /v1/roles/client-admin/grant {"users": ["cy"]} -> 403 administrative
        security: POST /v1/roles/people/grant {"users": ["cy"], "expires_at": "2200-01-01T00:00:00Z"} -> 403
        security: PATCH /v1/users/security {"roles": ["people"]} -> 403 `users.edit.org`
        security: POST /v1/roles/sales/reassign {"users": ["security"], "to": "people"} -> 403 `users.edit.org`
        security: DELETE /v1/roles/sales?reassign_to=people -> 403 `users.edit.org`
        security: POST /v1/roles/people/make-default -> 403 `users.edit.org`
        security use capability members -> not_granted
        cy use capability members -> not_granted

        # Making a grant last longer counts as granting it, and ending it sooner does not.
        root: POST /v1/roles/people/grant {"users": ["cy"], "expires_at": "2200-01-01T00:00:00Z"} -> 200
        security: POST /v1/roles/people/grant {"users": ["cy"], "expires_at": "2201-01-01T00:00:00Z"} -> 403
        security: PATCH /v1/users/cy {"roles": ["people"]} -> 403
        security: POST /v1/roles/people/grant {"users": ["cy"], "expires_at": "2199-01-01T00:00:00Z"} -> 200 {"changed": 1}
        security: POST /v1/roles/people/revoke {"users": ["cy"]} -> 200 {"changed": 1}
        root: POST /v1/roles/people/grant {"users": ["security"]} -> 200
        security: POST /v1/roles/people/grant {"users": ["cy"]} -> 200
        cy use capability members -> allowed
        "#,
    );
}

fn what_is_held_until_a_date_is_not_handed_out(store: &Store) {
    Site::new(store).play(
        r#"
        root: POST /v1/roles/designer/grant {"users": ["cy"], "expires_at": "2200-01-01T00:00:00Z"} -> 200
        cy: POST /v1/roles/sales/grant {"users": ["cy"]} -> 200
        cy: PATCH /v1/users/cy {"roles": ["designer"]} -> 403 until a date
        cy: POST /v1/roles/designer/grant {"users": ["cy"], "expires_at": "2300-01-01T00:00:00Z"} -> 403 until a date
        cy: POST /v1/roles/designer/grant {"users": ["ben"], "expires_at": "2100-01-01T00:00:00Z"} -> 403 until a date
        cy: POST /v1/roles/sales/reassign {"users": ["cy"], "to": "designer"} -> 403 until a date
        cy: PATCH /v1/roles/default {"permissions": ["roles.edit.org"]} -> 403 until a date
        cy: POST /v1/roles/designer/make-default -> 403 until a date
        "#,
    );
}

fn falling_back_on_the_default_role_hands_it_out(store: &Store) {
    Site::new(store).play(
        r#"
        root: PATCH /v1/organization {"role_mode": "single"} -> 200
        root: POST /v1/roles/sales/grant {"users": ["security"]} -> 200
        root: POST /v1/roles/finance/grant {"users": ["cy"], "expires_at": "2200-01-01T00:00:00Z"} -> 200
        root: PATCH /v1/roles/default {"permissions": ["users.edit.org"]} -> 200
        security: POST /v1/roles/sales/revoke {"users": ["security"]} -> 403 `users.edit.org`
        security: POST /v1/roles/default/grant {"users": ["security"]} -> 403 `users.edit.org`
        security: PATCH /v1/users/security {"roles": []} -> 403 `users.edit.org`
        security: DELETE /v1/roles/sales?reassign_to=default -> 403 `users.edit.org`
        # So does bringing the day forward.
        security: POST /v1/roles/finance/grant {"users": ["cy"], "expires_at": "2100-01-01T00:00:00Z"} -> 403 `users.edit.org`
        security: PATCH /v1/users/cy {"roles": [{"id": "finance", "expires_at": "2100-01-01T00:00:00Z"}]} -> 403 `users.edit.org`
        security: POST /v1/roles/finance/grant {"users": ["cy"], "expires_at": "2300-01-01T00:00:00Z"} -> 200 {"changed": 1}
        security: POST /v1/roles/finance/grant {"users": ["ben"], "expires_at": "2100-01-01T00:00:00Z"} -> 200 {"changed": 1}
        security use capability members -> not_granted
        "#,
    );
}
