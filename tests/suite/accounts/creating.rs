//! Adding a person with no invitation.

use crate::support::{Site, Store, on_both_stores};

on_both_stores!(a_person_is_added_with_no_more_than_an_invitation_could_give);

fn a_person_is_added_with_no_more_than_an_invitation_could_give(store: &Store) {
    Site::new(store).play(
        r#"
        ben, security, decide: POST /v1/users {"email": "kim@example.com"} -> 403
        manager: POST /v1/users {"email": "kim@example.com", "org_roles": ["security"]} -> 403
        manager: POST /v1/users {"email": "kim@example.com", "roles": ["finance"]} -> 403 not marked invitable
        manager: POST /v1/users {"email": "kim@example.com", "teams": {"emea": "admin"}} -> 403
        manager: POST /v1/users {"email": "kim@example.com", "personal": {"tools": "ALL"}} -> 403
        manager: POST /v1/users {"email": "kim@example.com", "external_id": "K-1"} -> 403
        manager: POST /v1/users {"name": "Kim"} -> 422 email
        manager: POST /v1/users {"email": "ANA@example.com"} -> 409 already a member
        manager: POST /v1/users {"id": "root", "email": "kim@example.com"} -> 409 already exists
        manager: POST /v1/users {"email": "kim@example.com", "roles": ["sales"], "teams": {"emea": "member"}} -> 201 {"name": "kim@example.com"}
        kim@example.com use feature export -> allowed
        root: GET /v1/audit?kind=user.create -> 200 {"total": 1}
        "#,
    );
}
