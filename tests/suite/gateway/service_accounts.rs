//! Unattended agents' own identities.

use super::*;
use crate::support::{PASSWORD, on_both_stores};

on_both_stores!(
    an_agent_can_do_one_thing_and_no_more,
    a_service_account_never_gets_authority_or_a_way_in,
    its_approvals_go_to_its_owner,
);

const CREATE: &str = r#"security: POST /v1/users {"kind": "service", "name": "Bot", "owner": "ben@example.com", "roles": ["sales"]} -> 201 {"id": "bot", "owner": "ben", "email": "<absent>"}"#;

fn an_agent_can_do_one_thing_and_no_more(store: &Store) {
    let upstream = Upstream::usual();
    let site = site(store, &upstream);
    site.play(CREATE);
    site.play(
        r#"
        bot use agent_tool chat/send -> allowed
        bot use agent_tool chat/find -> blocked_by_roles
        bot use node post -> blocked_by_roles
        bot use model small -> blocked_by_roles
        security: POST /v1/roles {"id": "silent", "name": "Silent"} -> 201
        security: POST /v1/roles/silent/grant?dry_run=true {"users": ["bot"]} -> 200 {"impact": {"users_gaining": 0}}
        security: POST /v1/roles/silent/grant {"users": ["bot"]} -> 200
        bot use node post -> blocked_by_roles
        security: PATCH /v1/roles/silent?dry_run=true {"nodes": {"post": "allow"}} -> 200 {"impact": {"users_gaining": 1}}
        security: POST /v1/roles/default/grant {"users": ["bot"]} -> 409 cannot hold the default role
        root: GET /v1/users?role=default -> 200 {"total": 7}
        root: GET /v1/users?kind=service -> 200 {"total": 1}
        manager, ben, bot: POST /v1/tokens {"name": "Nightly", "user": "bot"} -> 403
        security: POST /v1/tokens {"name": "Nightly", "user": "ben"} -> 422 user
        "#,
    );
    let made =
        site.api("security").post("/v1/tokens", &json!({"name": "Nightly", "user": "bot", "apps": ["chat"]})).json();
    let bot = At(site.server.client().token(text(&made["secret"])), ALL_APPS);
    assert_eq!(bot.tools(), ["chat__send"]);
    assert_passed(&bot.tool("chat__send"));
    refused(&bot.tool("chat__find"), 200, "gets only what one of its roles allows");

    let copy = store.another();
    copy.apply(&store.export());
    assert_eq!(copy.export(), store.export());
    site.play(
        r#"
        root: DELETE /v1/users/ben?transfer_to=ana -> 204
        root: GET /v1/users/bot -> 200 {"owner": "ana"}
        manager: PATCH /v1/users/bot {"active": false} -> 403
        security: PATCH /v1/users/bot {"active": false} -> 200
        "#,
    );
    assert_eq!(bot.tool("chat__send").status, 401);
}

fn a_service_account_never_gets_authority_or_a_way_in(store: &Store) {
    let site = Site::new(store);
    site.play(CREATE);
    site.play(
        r#"
        manager, ben: POST /v1/users {"kind": "service", "name": "Other"} -> 403
        root: POST /v1/users {"kind": "service", "name": "Other", "email": "bot@example.com"} -> 422 has no email
        root: POST /v1/users {"kind": "service", "name": "Other", "owner": "bot"} -> 409 must be a person
        root: POST /v1/users {"kind": "service", "name": "Other", "org_roles": ["admin"]} -> 409 no organization role
        root: POST /v1/users {"kind": "service", "name": "Bot"} -> 201 {"id": "bot-2", "owner": "root"}
        root: PUT /v1/users/bot/org-roles {"org_roles": ["analytics"]} -> 409 no organization role
        root: POST /v1/roles/people/grant {"users": ["bot"]} -> 409 administrative permission
        root: PATCH /v1/roles/sales {"invitable": false, "permissions": ["users.edit.org"]} -> 409 the service account
        root: POST /v1/roles/finance/grant {"users": ["bot"]} -> 200
        root: PATCH /v1/permissions/record.read {"administrative": true} -> 409 the service account
        root: PATCH /v1/users/bot {"kind": "person", "owner": null, "email": "bot@example.com"} -> 409 never changes
        root: PATCH /v1/users/cy {"owner": "ana"} -> 422
        root: PATCH /v1/apps/chat {"owner": "bot"} -> 409 must be a person
        root: POST /v1/users/bot/reset-link -> 409 cannot sign in
        manager, ben: PATCH /v1/users/bot {"owner": "manager"} -> 403
        bot: DELETE /v1/users/bot -> 403
        "#,
    );
    store.pipe(&["password", "set", "bot"], PASSWORD).fails(&["never signs in"]);
    ["bot", ""].into_iter().for_each(|email| assert_ne!(site.sign_in(email, PASSWORD).status, 303));
    let directory = site.api("scim");
    assert_eq!(directory.get("/scim/v2/Users").ok()["totalResults"], 7);
    assert_eq!(
        [directory.get("/scim/v2/Users/bot").status, directory.call("DELETE /scim/v2/Users/bot").status],
        [404; 2]
    );
    site.play("security: DELETE /v1/users/bot -> 204");
}

fn its_approvals_go_to_its_owner(store: &Store) {
    let upstream = Upstream::usual();
    let site =
        Site::of(store, &organization(&upstream.url), &["--allow-upstream", "127.0.0.1", "--approval-wait", "0"]);
    site.play(CREATE);
    site.play(
        r#"
        root: POST /v1/users {"id": "helper", "kind": "service", "roles": ["finance"]} -> 201
        root: POST /v1/roles/finance/grant {"users": ["ben", "cy"]} -> 200
        root: POST /v1/app-policies {"id": "ask", "name": "Ask", "app": "chat", "tools": ["send"], "action": "ask"} -> 201
        "#,
    );
    let waiting =
        || text(&refused(&site.api("bot").tool("send"), 200, "needs approval")["data"]["approval"]).to_owned();
    site.play(
        &r#"
        ben: GET /v1/approvals -> 200 {"total": 1}
        bot, ben: POST /v1/approvals/ID/approve -> 403
        ben: POST /o/acme/approvals/ID intent=approve -> 303
        "#
        .replace("ID", &waiting()),
    );
    assert_passed(&site.api("bot").tool("send"));

    site.play(r#"root: PATCH /v1/app-policies/ask {"approvers": {"role": "finance"}} -> 200"#);
    site.play(
        &r#"
        ben: POST /v1/approvals/ID/approve -> 403 someone else
        helper: POST /v1/approvals/ID/approve -> 404
        cy: POST /v1/approvals/ID/approve -> 200
        "#
        .replace("ID", &waiting()),
    );
    assert_passed(&site.api("bot").tool("send"));
}
