//! Listing, terms, suspension and deletion.

use super::*;
use crate::gateway::upstream::Upstream;

on_both_stores!(
    a_tenant_cannot_lift_what_its_parent_set,
    a_child_becomes_managed_only_by_its_own_act_or_the_operators,
    children_are_searched_and_paged_with_their_figures,
    a_suspended_tenant_stops_and_loses_nothing,
    deleting_a_tenant_leaves_no_row_of_it,
);

fn a_tenant_cannot_lift_what_its_parent_set(store: &Store) {
    let site = site(store, &[]);
    site.play(
        r#"
        host: PATCH /v1/children/kid {"plan": "pro", "billing_day": 15, "limits": {"monthly_credits": 50}} -> 200 {"plan": "pro", "members": 3}
        host: PATCH /v1/children/kid {"billing_day": 40} -> 422 billing_day
        host: PATCH /v1/children/kid {"name": " "} -> 422 name
        host: PATCH /v1/children/kid {"managed": false} -> 422 managed
        security: PATCH /v1/children/kid {"plan": "enterprise"} -> 404
        kid/root: PATCH /v1/organization {"plan": "enterprise"} -> 403 `plan` is set by the parent
        kid/root: PATCH /v1/organization {"limits": null} -> 403 `limits`
        kid/root: PATCH /v1/organization {"billing_day": 2} -> 403 `billing_day`
        kid/root: PATCH /v1/organization {"name": "Mine"} -> 403 `name`
        kid/root: PATCH /v1/organization {"suspended": true} -> 403 `suspended`
        kid/root, host@kid: PATCH /v1/organization {"managed": false} -> 403 only the operator
        kid/root: PATCH /v1/organization {"parent_blocks": {"apps": ["chat"]}} -> 403 `parent_blocks`
        kid/root: POST /o/kid/settings plan=enterprise&plan.was=pro -> 403
        kid/root: POST /o/kid/settings/limits limits-monthly_credits=unlimited&limits-monthly_credits.was=50 -> 403
        kid/root: GET /o/kid/settings -> 200 Acme runs this organization
        kid/root: PATCH /v1/organization {"description": "Ours", "user_defaults": {"monthly_credits": 900}} -> 200
        kid/root: POST /v1/usage/charges {"user": "kim", "credits": 51} -> 429
        kid/root: POST /v1/children {"name": "Deep", "admin_email": "a@example.com"} -> 403 has no children
        kid/root: POST /v1/tokens {"name": "Own", "service": "host"} -> 403 no `host` token
        kid/root: PATCH /v1/children/kid {"plan": "enterprise"} -> 404
        host@kid: PUT /v1/users/kim/org-roles {"org_roles": ["security"]} -> 403 enterprise plan
        root: PATCH /v1/children/kid {"name": "Renamed", "limits": null} -> 200 {"name": "Renamed", "limits": {}}
        host: POST /v1/children {"name": "Unsaid", "admin_email": "a@example.com"} -> 422 is required of a `host` token
        kid/root: PATCH /v1/organization {"return_url": "https://example.com/"} -> 422 can have none
        host: POST /v1/children {"name": "Odd", "admin_email": "a@example.com", "managed": true, "billing_day": 0} -> 422 billing_day
        "#,
    );
    let tokens = site.api("kid/root").get("/v1/tokens").ok();
    assert!(list(&tokens["items"]).iter().all(|token| token["service"] != "host"), "{tokens}");
    store.refuses(&org(json!({"organization": {"id": "deep", "parent": "kid"}})), &[], &["is a managed child"]);
}

fn a_child_becomes_managed_only_by_its_own_act_or_the_operators(store: &Store) {
    let site = Site::of(store, &merged(platform(), json!({"organization": {"blocked_models": ["small"]}})), &[]);
    for (id, parent) in [("free", "acme"), ("middle", "acme"), ("deep", "middle")] {
        site.add_organization(id, Some(parent));
    }
    site.play(
        r#"
        host, root: PATCH /v1/children/free {"suspended": true} -> 404
        host: GET /v1/children -> 200 {"total": 0}
        root: GET /v1/children/free -> 200 {"managed": false, "members": null, "usage": null}
        root: PATCH /v1/organization {"managed": true} -> 409 with a parent
        middle/root: PATCH /v1/organization {"managed": true} -> 409 has no children
        free/root: PATCH /v1/organization {"suspended": true} -> 409 only a managed child
        free/root: PATCH /v1/organization {"plan": "pro"} -> 200
        free/root: POST /o/free/settings?dialog=hand-over -> 303
        host@free: GET /v1/organization -> 200 {"managed": true, "parent_blocks": {"models": ["small"]}}
        "#,
    );
    let file = |id: &str, managed: bool| json!({"format": 1, "organization": {"id": id, "managed": managed}});
    store.refuses(&file("middle", true), &[], &["has no children"]);
    store.apply(&file("free", false));
    site.play(
        r#"
        host@free: GET /v1/users -> 404
        free/root: GET /v1/organization -> 200 {"parent_blocks": "<absent>"}
        "#,
    );
}

fn children_are_searched_and_paged_with_their_figures(store: &Store) {
    store.set_clock("2030-01-20T00:00:00Z");
    let site = site(store, &[]);
    site.play(
        r#"
        host: POST /v1/children {"name": "Émile 100%", "admin_email": "a@example.com", "managed": true, "plan": "pro"} -> 201 {"id": "emile-100", "plan": "pro"}
        root: POST /v1/children {"name": "Free", "admin_email": "a@example.com"} -> 201 {"managed": false}
        host@kid: POST /v1/usage/charges {"user": "kim", "credits": 7} -> 201
        host: GET /v1/children?search=EMILE -> 200 {"total": 1, "items": [{"id": "emile-100", "members": 1}]}
        host: GET /v1/children?search=%25 -> 200 {"total": 1}
        root: GET /v1/children -> 200 {"total": 3}
        host: GET /v1/children/kid -> 200 {"members": 3, "usage": {"credits_used": 7, "resets_at": "2030-02-01T00:00:00Z"}}
        root: GET /o/acme/tenants?q=kid&page=9 -> 200 kid Ltd
        "#,
    );
    let first = site.api("host").get("/v1/children?limit=1").ok();
    let second = site.api("host").get(&format!("/v1/children?limit=1&cursor={}", text(&first["next_cursor"]))).ok();
    assert_includes(&second, &json!({"total": 2, "items": [{"id": "kid"}], "next_cursor": null}));
    store.set_clock("2030-02-01T00:00:00Z");
    site.play(r#"host: GET /v1/children/kid -> 200 {"usage": {"credits_used": 0}}"#);
}

fn a_suspended_tenant_stops_and_loses_nothing(store: &Store) {
    let (site, receiver) =
        (site(store, &["--allow-upstream", "127.0.0.1"]), Upstream::start(|it| it.reply("200 OK", "")));
    let (host, browser) = (site.api("host@kid"), site.browser("kid/root"));
    let invitation = path_of(text(&host.post("/v1/invitations", &json!({"email": "new@example.com"})).json()["url"]));
    site.play(&format!(
        r#"
        host@kid: POST /v1/items {{"id": "open", "name": "Open", "kind": "agent", "owner": "kim", "general": {{"audience": "anyone", "level": "viewer"}}}} -> 201
        kid/root: POST /v1/webhooks {{"url": "{}", "events": ["role."]}} -> 201
        kid/decide: GET /v1/usage -> 200
        host: PATCH /v1/children/kid?dry_run=true {{"suspended": true}} -> 200 {{"impact": {{"users_losing": 3}}}}
        "#,
        receiver.url
    ));
    let questions = ["kim use node wait".to_owned(), format!("{ANONYMOUS} view item open")];
    assert_eq!(host.decide_all(&questions), ["allowed", "allowed"]);
    let before = store.run(&["export", "--org", "kid"]).json();

    site.play(
        r#"
        host: PATCH /v1/children/kid {"suspended": true} -> 200 {"suspended": true}
        kid/root, kid/decide: GET /v1/usage -> 401 suspended
        host@kid: POST /v1/usage/charges {"user": "kim", "credits": 1} -> 403 suspended
        host@kid: POST /v1/users/kim/sign-in-link -> 409 suspended
        host@kid: POST /v1/roles {"id": "spare", "name": "Spare"} -> 201
        host@kid: DELETE /v1/roles/spare -> 204
        host@kid: GET /v1/events -> 200
        nobody: GET /o/kid/sign-in -> 403 suspended
        nobody: POST /o/kid/sign-in email=root@example.com&password=correct+horse+battery -> 403 suspended
        "#,
    );
    assert_eq!(host.decide_all(&questions), ["inactive_user", "not_shared"]);
    assert_contains(&host.post("/v1/explain", &question("kim use node wait")).body, "The organization is suspended.");
    assert_eq!(browser.get("/o/kid/roles").status, 303);
    site.assert_dead(&invitation, 403);
    // Another organization's delivery shows that the job has come round since.
    site.play(&format!(
        r#"
        root: POST /v1/webhooks {{"url": "{}", "events": ["role."]}} -> 201
        root: PATCH /v1/roles/finance {{"description": "Sent"}} -> 200
        "#,
        receiver.url
    ));
    let sent = eventually(|| Some(receiver.take()).filter(|sent| !sent.is_empty()));
    assert!(sent.iter().all(|it| it.message()["organization"] == "acme"));

    site.play(r#"root: PATCH /v1/children/kid {"suspended": false} -> 200"#);
    assert_eq!(store.run(&["export", "--org", "kid"]).json(), before);
    assert_eq!(host.decide_all(&questions), ["allowed", "allowed"]);
    assert_eq!((browser.get("/o/kid/roles").status, site.accept(&invitation).status), (200, 303));
    eventually(|| receiver.take().iter().any(|it| it.message()["organization"] == "kid").then_some(()));
    assert!(
        ["organization.suspend", "organization.resume"].iter().all(|it| actions(&host).contains(&(*it).to_owned()))
    );
}

fn deleting_a_tenant_leaves_no_row_of_it(store: &Store) {
    // Nothing listens there, so its mail stays in the outbox.
    let site = Site::of(store, &platform(), &["--smtp-url", "smtp://127.0.0.1:1"]);
    let due_at = jiff::Timestamp::now() + jiff::SignedDuration::from_hours(24);
    for id in ["doomed", "kid"] {
        add_tenant(&site, id);
        site.browser(&format!("{id}/root")).call(&format!(
            "POST /o/{id}/teams?dialog=new name=Secret+team&form_token={:016x}.{:064x}",
            1,
            id.len()
        ));
        site.play(&format!(
            r#"
            host@{id}: POST /v1/roles/sales/grant {{"users": ["kim"], "expires_at": "2200-01-01T00:00:00Z"}} -> 200
            host@{id}: POST /v1/invitations {{"email": "guest@{id}.example"}} -> 201
            host@{id}: POST /v1/users/kim/sign-in-link -> 200
            host@{id}: POST /v1/items {{"name": "Thing", "kind": "agent", "owner": "kim"}} -> 201
            host@{id}: POST /v1/usage/leases {{"user": "kim", "kind": "run", "label": "Chat"}} -> 201
            host@{id}: POST /v1/usage/charges {{"user": "kim", "credits": 1, "label": "Chat"}} -> 201
            host@{id}: POST /v1/webhooks {{"url": "https://logs.example.com", "events": ["call."]}} -> 201
            host@{id}: POST /v1/access-reviews {{"name": "Review", "reviewers": ["root"], "due_at": "{due_at}"}} -> 201
            {id}/root: GET /v1/roles -> 200
            host: GET /v1/events -> 200
            "#
        ));
        let scim =
            site.api(&format!("{id}/scim")).post("/scim/v2/Users", &json!({"userName": format!("sam@{id}.example")}));
        assert_eq!(scim.status, 201, "{}", scim.body);
    }
    let second = store.serve();
    let (own_token, kept) = (site.api("doomed/root").at(&second.url), store.run(&["export", "--org", "kid"]).json());
    own_token.get("/v1/roles").ok();
    // This use is still in memory when the tenant goes.
    assert_eq!(site.api("host@doomed").decide("kim use node wait"), "allowed");
    site.play(
        r#"
        host: DELETE /v1/children/doomed -> 409 suspend doomed Ltd first
        host: PATCH /v1/children/doomed {"suspended": true} -> 200
        host: DELETE /v1/children/doomed?dry_run=true -> 200
        host: DELETE /v1/children/doomed -> 204
        host: DELETE /v1/children/doomed -> 404
        host@doomed: GET /v1/users -> 404
        doomed/root: GET /v1/roles -> 401
        "#,
    );
    assert_eq!(own_token.get("/v1/roles").status, 401);
    assert_eq!(site.api("host@kid").decide("kim use node wait"), "allowed");
    eventually(|| (store.column("SELECT DISTINCT org_id FROM last_uses") == ["kid"]).then_some(()));

    let erased = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/src/store/erasure.rs")).unwrap();
    for table in store.tables() {
        let has_org = store.columns_of(&table).contains(&"org_id".to_owned());
        // Selections go with their sessions.
        let is_the_servers =
            ["attempts", "audit_backlog", "health_checks", "organizations", "selections", "setup_links", "shared_keys"]
                .contains(&&*table);
        assert!(has_org != is_the_servers, "say how `{table}` is erased");
        assert!(
            !has_org || erased.contains(&format!("\"{table}\"")) || erased.contains(&format!("FROM {table} ")),
            "`{table}` is not erased"
        );
        if has_org {
            assert!(
                !store.column(&format!("SELECT COALESCE(org_id, '') FROM {table}")).contains(&"doomed".to_owned()),
                "{table}"
            );
        }
        let named = store
            .texts_in(&table)
            .into_iter()
            .find(|text| text.contains(if table.starts_with("audit_") { "doomed.example" } else { "doomed" }));
        assert_eq!(named, None, "{table}");
    }
    assert_eq!(store.run(&["export", "--org", "kid"]).json(), kept);
    assert!(actions(&site.api("root")).contains(&"organization.delete_child".to_owned()));

    add_tenant(&site, "doomed");
    assert_eq!(own_token.get("/v1/roles").status, 401);
    assert_includes(&site.api("host@doomed").at(&second.url).get("/v1/items").ok(), &json!({"total": 0}));
}
