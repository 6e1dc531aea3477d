//! Teams, items, and what becomes of a removed user's items.

use crate::support::{Site, Store, on_both_stores};

on_both_stores!(
    a_team_is_run_by_its_admins,
    each_way_of_sharing_has_its_own_authority,
    only_the_owner_or_an_admin_transfers_an_item,
    no_item_is_lost_with_its_owner,
);

fn a_team_is_run_by_its_admins(store: &Store) {
    Site::new(store).play(
        r#"
        cy: POST /v1/teams {"name": "Night shift"} -> 403 create_team
        root: PATCH /v1/roles/default {"features": ["create_team"]} -> 200
        cy: POST /v1/teams {"id": "emea"} -> 409 already exists
        cy: POST /v1/teams {"name": "Night shift"} -> 201 {"id": "night-shift"}
        cy manage team night-shift -> allowed
        cy: GET /v1/teams -> 200 {"items": [{"id": "night-shift"}]}
        cy: GET /v1/teams/emea/members -> 403
        cy, ben, manager: POST /v1/teams/emea/members {"users": ["cy"]} -> 403
        ben: POST /v1/teams/emea/members {"users": ["ben"], "role": "admin"} -> 403
        ben: DELETE /v1/teams/emea/members/ana -> 403
        ana: POST /v1/teams/emea/members {"users": ["cy@example.com"], "role": "admin"} -> 200 {"changed": 1}
        cy manage team emea -> allowed
        ben: DELETE /v1/teams/emea/members/ben -> 204
        ben view team emea -> not_granted
        ana: PATCH /v1/items/triage {"team": "emea", "shares": [{"team": "night-shift", "level": "use_only"}]} -> 200
        cy edit item triage -> allowed
        ana: DELETE /v1/teams/emea -> 403 Admin
        root: DELETE /v1/teams/emea -> 204
        cy view item triage -> not_shared
        cy use item triage -> allowed
        # A new team under the old id inherits nothing.
        ben: POST /v1/teams {"id": "emea"} -> 201
        ben use item triage -> not_shared
        "#,
    );
}

fn each_way_of_sharing_has_its_own_authority(store: &Store) {
    Site::new(store).play(
        r#"
        cy, security: POST /v1/items {"id": "mine", "kind": "agent", "owner": "cy"} -> 403
        decide: POST /v1/items {"id": "notes", "kind": "agent", "owner": "BEN@example.com"} -> 201 {"owner": "ben"}
        ben: GET /v1/items -> 200 {"items": [{"id": "notes"}]}
        ben, decide: PATCH /v1/items/triage {"shares": [{"user": "ben", "level": "editor"}]} -> 403
        ana: PATCH /v1/items/triage {"shares": [{"user": "ben@example.com", "level": "viewer"}]} -> 200
        ben view item triage -> allowed
        ben: PATCH /v1/items/triage {"shares": [{"user": "ben", "level": "editor"}]} -> 403 may not share
        ben: PATCH /v1/items/triage {"name": "Mine"} -> 403 may not edit
        ana: PATCH /v1/items/triage {"kind": "file"} -> 422 never changes

        ana: PATCH /v1/items/triage {"general": {"audience": "organization", "level": "use_only"}} -> 200
        cy use item triage -> allowed
        ana: PATCH /v1/items/triage {"general": {"audience": "anyone"}} -> 403 share_publicly
        - use item triage -> not_shared
        root: PATCH /v1/items/triage {"general": {"audience": "anyone"}} -> 200
        - use item triage -> allowed
        ana: PATCH /v1/items/triage {"general": {"level": "viewer"}} -> 403 share_publicly
        ana: PATCH /v1/items/triage {"general": null} -> 200
        cy use item triage -> not_shared

        root: PATCH /v1/roles/default {"permissions": ["agents.edit.own"]} -> 200
        ana: PATCH /v1/items/triage {"shares": [{"team": "emea", "level": "viewer"}]} -> 403 teams.share
        ana: PATCH /v1/items/triage {"team": "emea"} -> 403 teams.share
        root: DELETE /v1/items/triage -> 204
        ana use item triage -> unknown_resource
        "#,
    );
}

fn only_the_owner_or_an_admin_transfers_an_item(store: &Store) {
    Site::new(store).play(
        r#"
        ana: PATCH /v1/items/triage {"shares": [{"user": "ben", "level": "editor"}]} -> 200
        ben, manager: PATCH /v1/items/triage {"owner": "ben"} -> 403
        root: PATCH /v1/users/developer {"active": false} -> 200
        ana: PATCH /v1/items/triage {"owner": "developer"} -> 422 deactivated
        ana: PATCH /v1/items/triage {"owner": "cy"} -> 200
        cy edit item triage -> allowed
        ana use item triage -> not_shared
        root: PATCH /v1/items/triage {"owner": "A-1"} -> 200 {"owner": "ana"}
        "#,
    );
}

fn no_item_is_lost_with_its_owner(store: &Store) {
    Site::new(store).play(
        r#"
        ana: PATCH /v1/items/triage {"shares": [{"user": "ana", "level": "viewer"}, {"user": "cy", "level": "viewer"}]} -> 200
        manager: DELETE /v1/users/ana?transfer_to=manager -> 403 may choose
        ana: DELETE /v1/users/ana?transfer_to=ana -> 422 transfer_to
        ana: DELETE /v1/users/ana?transfer_to=ben -> 204
        root: GET /v1/items/triage -> 200 {"owner": "ben", "shares": [{"user": "cy"}]}
        manager: DELETE /v1/users/ben -> 204
        root: GET /v1/items/triage -> 200 {"owner": "root", "shares": [{"user": "cy"}]}
        manager use item triage -> not_shared
        "#,
    );
}
