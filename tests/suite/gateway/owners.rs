//! Servers that a Developer owns.

use super::*;
use crate::support::on_both_stores;

on_both_stores!(a_developer_adds_and_syncs_their_own_servers_alone);

fn a_developer_adds_and_syncs_their_own_servers_alone(store: &Store) {
    let upstream = Upstream::usual();
    let site = site(store, &upstream);
    site.play(
        &r#"
        root: PUT /v1/users/cy/org-roles {"org_roles": ["developer"]} -> 200
        ben: POST /v1/apps {"id": "mine"} -> 403
        developer: POST /v1/apps {"id": "mine", "owner": "cy"} -> 403
        developer: POST /v1/apps {"id": "mine", "tools": [{"id": "find"}]} -> 403
        developer: POST /v1/apps {"id": "mine", "upstream": {"url": "URL"}} -> 201 {"owner": "developer"}
        developer: PATCH /v1/apps/mine {"name": "Mine", "scopes": [{"id": "read"}]} -> 200
        developer: POST /v1/apps/chat/sync -> 403
        cy: POST /v1/apps/mine/sync -> 403 someone else's server
        cy: PUT /v1/apps/mine/upstream {"url": "https://elsewhere.example/mcp"} -> 403
        cy: PATCH /v1/apps/mine {"upstream": null} -> 403
        cy: GET /v1/apps/mine/upstream -> 403
        developer: POST /v1/apps/mine/sync -> 200
        ben use agent_tool mine/find -> awaiting_review
        # Nobody reviews their own server by way of owning it.
        developer: POST /v1/apps/mine/approve-tools {"tools": ["find"]} -> 403
        developer: PATCH /v1/apps/mine {"owner": null} -> 403
        developer: PATCH /v1/apps/mine {"tools": [{"id": "find", "held": false}]} -> 403
        developer: PATCH /v1/apps/chat {"owner": "developer"} -> 403
        security: POST /v1/apps/mine/approve-tools {"tools": ["find"]} -> 200
        ben use agent_tool mine/find -> allowed
        "#
        .replace("URL", &upstream.url),
    );
    assert_passed(&At(site.api("ben"), "/mcp/mine").tool("find"));
    assert_passed(&site.api("ben").tool("find"));
    site.play(
        r#"
        developer, security: GET /v1/app-activity -> 200 {"total": 2}
        cy: GET /v1/app-activity -> 200 {"total": 1, "items": [{"app": "chat"}]}
        cy: GET /v1/app-activity?app=mine -> 200 {"total": 0}
        root: DELETE /v1/users/developer -> 204
        root: GET /v1/apps/mine -> 200 {"owner": "root"}
        "#,
    );
}
