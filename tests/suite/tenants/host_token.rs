//! What a `host` token does in a managed child, and what ends with it.

use super::*;

on_both_stores!(what_a_host_token_made_ends_with_it, credits_are_grouped_by_label, a_tenant_cannot_undo_the_metering);

#[test]
fn nothing_crosses_between_tenants_and_each_log_names_the_host() {
    let store = Store::sqlite();
    let site = site(&store, &[]);
    add_tenant(&site, "twin");
    site.play(
        r#"
        host@kid: POST /v1/roles/sales/grant {"users": ["kim"]} -> 200
        host@kid: POST /v1/items {"id": "plan", "name": "Plan", "kind": "agent", "owner": "kim"} -> 201
        host@twin: GET /v1/items/plan -> 404
        host@twin: GET /v1/children/kid/roles -> 404
        host@kid: PATCH /v1/items/plan {"name": "Renamed"} -> 200
        host@kid: DELETE /v1/items/plan -> 204
        host@kid: GET /v1/audit?limit=1 -> 200 {"items": [{"actor": {"kind": "host"}, "actor_name": "Acme (host token Test)"}]}
        host@kid: POST /v1/tokens {"name": "As Kim", "user": "kim"} -> 422 a person makes their own
        host: GET /v1/children/kid/roles/sales -> 200
        host: POST /access/v1/evaluation {"subject": {"type": "user", "id": "ana"}, "action": {"name": "use"}, "resource": {"type": "node", "id": "wait"}} -> 403 Rolecall-Organization
        security: POST /v1/tokens {"name": "Mine", "service": "host"} -> 403 Admin
        root: POST /v1/tokens {"name": "Mine", "service": "host"} -> 201
        host: POST /v1/children/kid/admin-link {"admin_email": "right@example.com"} -> 200
        "#,
    );
    let answers = ["host@kid", "host@twin"].map(|actor| site.api(actor).decide("kim use feature export"));
    assert_eq!(answers, ["allowed", "not_granted"]);
    assert_eq!(
        site.api("nobody").token("rc_unknown").header("rolecall-organization", "kid").get("/v1/users").status,
        401
    );
    assert_eq!(site.api("host@").get("/v1/children").status, 404);
}

#[test]
fn a_host_token_decides_no_approval_and_no_request() {
    site(&Store::sqlite(), &[]).play(
        r#"
        host@kid: POST /v1/app-policies {"name": "Ask", "action": "ask"} -> 201
        host@kid: POST /v1/approvals {"user": "kim", "tool": "chat/send"} -> 201
        host@kid: POST /v1/approvals/$id/approve -> 403
        host@kid: POST /v1/approvals/$id/deny -> 403
        host@kid: POST /v1/roles {"id": "extra", "name": "Extra", "add_on": true, "requests": {}} -> 201
        kid/kim: POST /v1/access-requests {"role": "extra", "reason": "Why not", "days": 1} -> 201
        host@kid: GET /v1/access-requests/$id -> 200 {"status": "pending"}
        host@kid: POST /v1/access-requests/$id/approve -> 403
        host@kid: POST /v1/access-requests/$id/deny -> 403
        host@kid: POST /v1/access-requests/$id/withdraw -> 403
        "#,
    );
}

fn what_a_host_token_made_ends_with_it(store: &Store) {
    let site = site(store, &[]);
    let made = site.api("root").post("/v1/tokens", &json!({"name": "Leaked", "service": "host"})).json();
    let leaked = site.api("nobody").token(text(&made["secret"]));
    let in_kid = leaked.header("rolecall-organization", "kid");
    let link = |client: &Client, path: &str, body: Value| path_of(text(&client.post(path, &body).json()["url"]));
    let links = [
        link(&leaked, "/v1/children", json!({"name": "New", "admin_email": "a@example.com", "managed": true})),
        link(&in_kid, "/v1/invitations", json!({"email": "new@example.com", "org_roles": ["admin"]})),
        link(&in_kid, "/v1/users/kim/reset-link", json!({})),
        link(&in_kid, "/v1/users/kim/sign-in-link", json!({})),
    ];
    let token_by = |client: &Client| {
        site.api("nobody")
            .token(text(&client.post("/v1/tokens", &json!({"name": "Made", "service": "decide"})).json()["secret"]))
    };
    let (ending, staying) = (token_by(&in_kid), token_by(&site.api("host@kid")));
    let accepted = link(&in_kid, "/v1/invitations", json!({"email": "early@example.com", "roles": ["sales"]}));
    assert_contains(&site.api("nobody").get(&accepted).body, "Acme has invited you.");
    assert_eq!(site.accept(&accepted).status, 303);
    assert_eq!(ending.decide("early@example.com use feature export"), "allowed");
    assert!(links.iter().all(|link| site.api("nobody").get(link).status == 200));

    site.play(&format!("root: DELETE /v1/tokens/{} -> 204", text(&made["id"])));
    links.iter().for_each(|link| site.assert_dead(link, 404));
    assert_eq!([&in_kid, &ending, &staying].map(|client| client.ask("kim use node wait").status), [401, 401, 200]);
    site.play(r#"host@kid: GET /v1/tokens?search=Made -> 200 {"total": 1}"#);
}

#[test]
fn nothing_that_a_host_token_makes_outlasts_its_end() {
    let store = Store::sqlite();
    store.set_clock("2030-01-01T00:00:00Z");
    let (site, end) = (site(&store, &[]), "2030-01-01T00:01:00Z");
    let token = store.token(&["--service", "host", "--expires-at", end]);
    let host = site.api("nobody").token(&token).header("rolecall-organization", "kid");
    for (path, body) in [
        ("/v1/tokens", json!({"name": "Made", "service": "audit"})),
        ("/v1/invitations", json!({"email": "new@example.com"})),
        ("/v1/users/kim/sign-in-link", json!({})),
    ] {
        assert_includes(&host.post(path, &body).json(), &json!({"expires_at": end}));
    }
    let reset = path_of(text(&host.call("POST /v1/users/kim/reset-link").ok()["url"]));
    store.set_clock(end);
    site.assert_dead(&reset, 404);
}

fn credits_are_grouped_by_label(store: &Store) {
    store.set_clock("2030-01-15T09:00:00Z");
    let site = site(store, &[]);
    site.play(
        r#"
        host@kid: POST /v1/usage/charges {"user": "kim", "credits": 3, "label": "Chat"} -> 201 {"label": "Chat"}
        host@kid: POST /v1/usage/charges {"user": "kim", "credits": 1} -> 201 {"label": "<absent>"}
        host@kid: POST /v1/usage/charges {"user": "kim", "credits": 1, "label": ""} -> 422 leave it out
        host@kid: POST /v1/usage/charges {"user": "kim", "credits": 1, "label": "a\u0000"} -> 422 label
        host@kid: POST /v1/usage/charges {"user": "kim", "credits": 999, "label": "Refused"} -> 429
        host@kid: POST /v1/usage/leases {"user": "root", "kind": "run", "credits": 9, "label": "<b>Runs"} -> 201
        host@kid: POST /v1/usage/leases/$id/release {"credits": 5} -> 200 {"label": "<b>Runs"}
        host@kid: GET /v1/usage/labels -> 200 {"items": [{"label": "<b>Runs", "credits_used": 5}, {"label": "Chat", "credits_used": 3}]}
        kid/root: GET /o/kid/usage -> 200 &lt;b&gt;Runs
        root: GET /v1/usage/labels -> 200 {"total": 0}
        "#,
    );
    let rows = Vec::from_iter(
        (0..998).map(|number| format!("SELECT org_id, day, 'l{number}', 1 FROM usage_labels WHERE label = 'Chat'")),
    );
    rows.chunks(250)
        .for_each(|rows| drop(store.sql(&format!("INSERT INTO usage_labels {}", rows.join(" UNION ALL ")))));
    site.play(
        r#"
        host@kid: POST /v1/usage/charges {"user": "kim", "credits": 1, "label": "One too many"} -> 201
        host@kid: POST /v1/usage/charges {"user": "kim", "credits": 1, "label": "Chat"} -> 201
        host@kid: GET /v1/usage/labels?search=a -> 200 {"items": [{"label": "Chat", "credits_used": 4}]}
        host@kid: GET /v1/usage -> 200 {"credits_used": 11}
        "#,
    );
}

fn a_tenant_cannot_undo_the_metering(store: &Store) {
    let site = site(store, &[]);
    site.play(
        r#"
        host@kid: POST /v1/usage/leases {"user": "kim", "kind": "run", "credits": 9} -> 201
        kid/root, kid/decide: POST /v1/usage/leases/$id/release {} -> 403 a `host` token took this lease
        kid/root, kid/decide: POST /v1/usage/leases/$id/renew {"ttl_seconds": 1} -> 403 a `host` token took this lease
        host@kid: POST /v1/usage/leases/$id/renew {} -> 200
        kid/root: DELETE /v1/usage/leases/$id -> 204
        host@kid: POST /v1/usage/leases/$id/release {"credits": 9} -> 200 {"credits_spent": 9}
        kid/decide: POST /v1/usage/leases {"user": "kim", "kind": "run"} -> 201
        kid/root: POST /v1/usage/leases/$id/release {"credits": 1} -> 200
        "#,
    );
    for (actor, credits) in [("kid/root", 0), ("host@kid", 5), ("host@kid", 5)] {
        let client = site.api(actor).header("idempotency-key", "run-2");
        assert_eq!(client.post("/v1/usage/charges", &json!({"user": "kim", "credits": credits})).status, 201);
    }
    site.play(r#"host@kid: GET /v1/usage -> 200 {"credits_used": 15}"#);
}
