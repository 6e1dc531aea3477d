//! Connecting with OAuth, and the scopes that a connection may hold.

use super::*;
use crate::support::{assert_includes, on_both_stores};

on_both_stores!(
    two_members_are_two_accounts_each_with_their_own_scopes,
    only_whoever_began_a_connection_finishes_it,
    a_connection_with_a_lost_scope_is_not_used,
    a_new_url_auth_client_or_authorization_server_erases_every_connection,
);

fn two_members_are_two_accounts_each_with_their_own_scopes(store: &Store) {
    let provider = Provider::start();
    let mut site = oauth_site(store, &provider);
    let ana = site.api("ana");
    assert_eq!([ana.tools(), Stateless(ana.clone(), "/mcp/chat").tools()], [["find", "send"]; 2]);
    assert_eq!(At(ana.clone(), ALL_APPS).tools(), ["chat__find", "chat__send"]);
    assert_sent_to_connect(&ana, "not_connected");
    let elicited = answer(&Stateless(ana.clone(), ALL_APPS).tool("chat__find"));
    assert_contains(&elicited["result"]["inputRequests"].to_string(), "/o/acme/connections");
    let started = ana.rpc("initialize", json!({"capabilities": {"elicitation": {"url": {}}}}));
    let in_session = ana.header("mcp-session-id", started.header("mcp-session-id").unwrap());
    assert_eq!(refused(&in_session.tool("find"), 200, "not connected")["code"], -32042);
    site.play("root: POST /v1/apps/chat/sync -> 409 a sync uses your own account");
    provider.upstream.assert_untouched();

    assert_eq!(["ana", "ben", "root"].map(|user| connect(&site, &provider, user)), ["read write", "read", "read"]);
    assert_eq!([seen_as(&ana), seen_as(&in_session), seen_as(&site.api("ben"))], ["ana", "ana", "ben"]);
    assert_eq!(answer(&At(site.api("ben"), ALL_APPS).tool("chat__find"))["result"]["content"][0]["text"], "ben");
    assert_sent_to_connect(&site.api("cy"), "not_connected");
    site.play("root: POST /v1/apps/chat/sync -> 200\nsecurity: POST /v1/apps/chat/sync -> 409");
    assert_includes(
        &site.read("/v1/apps/chat/upstream"),
        &json!({"auth": "oauth", "connections": 3, "oauth": {"client_id": "client-1"}}),
    );
    assert!(!format!("{:?}", provider.upstream.take()).contains("rc_"));

    site.play("ben: DELETE /v1/connections/chat -> 204\nben: DELETE /v1/connections/chat -> 404");
    assert_sent_to_connect(&site.api("ben"), "not_connected");
    crate::support::eventually(|| provider.state().refresh.values().all(|account| account != "ben").then_some(()));

    let mut seen = vec![store.dump(), store.export().to_string(), site.browser("ana").get("/o/acme/connections").body];
    seen.extend(
        ["connections", "apps/chat/upstream", "audit", "audit.csv"]
            .map(|it| site.api("root").get(&format!("/v1/{it}")).body),
    );
    assert_eq!(site.read("/v1/audit?kind=connection")["total"], 4);
    seen.push(site.server.stop());
    seen.iter()
        .for_each(|text| assert!(!text.contains("upstream-access") && !text.contains("upstream-refresh"), "{text}"));
}

fn only_whoever_began_a_connection_finishes_it(store: &Store) {
    let provider = Provider::start();
    let site = oauth_site(store, &provider);
    let back = provider.agree(&begin(&site, "cy"), "ben");
    assert_eq!(site.browser("ben").get(&back).status, 403);
    assert_contains(site.server.client().get(&back).header("location").unwrap(), "/sign-in?");
    let (without_issuer, _) = back.split_once("&iss=").unwrap();
    for forged in [without_issuer.to_owned(), format!("{back}%2Fother"), back.replace("state=", "state=x")] {
        assert_eq!(site.browser("cy").get(&forged).status, 403, "{forged}");
    }
    assert_eq!(
        (status(&site, "ben"), status(&site, "cy"), provider.state().issued.len()),
        ("not_connected".into(), "not_connected".into(), 0)
    );

    // Going back to it does not send the code again.
    (0..2).for_each(|_| assert_eq!(site.browser("cy").get(&back).status, 303));
    assert_eq!(provider.state().issued.len(), 2);

    // It must not get a token that is good at another server.
    provider.state().resource = Some("https://mail.example/mcp");
    assert_eq!(begin(&site, "ben"), "/o/acme/connections");
    assert_contains(&site.browser("ben").get("/o/acme/connections").body, "is not its own URL");
}

fn a_connection_with_a_lost_scope_is_not_used(store: &Store) {
    let provider = Provider::start();
    let site = oauth_site(store, &provider);
    connect(&site, &provider, "ana");
    let under_way = provider.agree(&begin(&site, "ana"), "ana");
    site.play(r#"root: POST /v1/roles/sales/revoke {"users": ["ana"]} -> 200"#);
    provider.upstream.take();
    assert_sent_to_connect(&site.api("ana"), "scope_lost");
    assert_eq!((site.api("ana").tools().len(), site.browser("ana").get(&under_way).status), (1, 403));
    provider.upstream.assert_untouched();

    provider.state().extra_scope = "write";
    assert_contains(&site.browser("ana").get(&provider.agree(&begin(&site, "ana"), "ana")).body, "added the scope");
    // No role can speak of one that the catalog lacks.
    provider.state().extra_scope = "openid";
    assert_eq!(connect(&site, &provider, "ana"), "read");
    assert_eq!(seen_as(&site.api("ana")), "ana");

    site.play(r#"root: PATCH /v1/roles/default {"scopes": {"chat": "NONE"}} -> 200"#);
    refused(&site.api("ben").tool("find"), 200, "allow none of the scopes");
    site.play(r#"ben: GET /v1/connections -> 200 {"items": [{"can_connect": false}]}"#);
    assert_eq!(begin(&site, "ben"), "/o/acme/connections");
}

fn a_new_url_auth_client_or_authorization_server_erases_every_connection(store: &Store) {
    let provider = Provider::start();
    let (site, url) = (oauth_site(store, &provider), &provider.upstream.url);
    let put = |edit: Value| {
        site.play(&format!("root: PUT /v1/apps/chat/upstream {} -> 200", merged(json!({"url": url}), edit)))
    };
    let erases = |change: &dyn Fn(), secret_headers: &[&str]| {
        put(json!({"auth": "oauth", "secret_headers": {"X-Tenant": "hush"}}));
        connect(&site, &provider, "ana");
        change();
        assert_eq!(store.column("SELECT user_id FROM upstream_accounts"), [""; 0]);
        assert_eq!(site.read("/v1/apps/chat/upstream")["secret_headers"], json!(secret_headers));
    };
    erases(&|| put(json!({"url": format!("{url}?x")})), &[]);
    erases(&|| site.play(r#"root: PATCH /v1/apps/chat {"upstream": {"auth": "personal"}} -> 200"#), &[]);
    erases(&|| drop(store.apply(&organization(url))), &[]);
    drop(oauth_site(store, &provider));
    erases(&|| put(json!({"client_id": "entered", "client_secret": "its secret"})), &["X-Tenant"]);
    let move_issuer = || {
        assert_eq!(
            provider.upstream.take().iter().rfind(|it| it.head.contains("/token")).unwrap().header("authorization"),
            Some("Basic ZW50ZXJlZDppdHMrc2VjcmV0")
        );
        provider.state().issuer = "/moved";
        assert_contains(&begin(&site, "ben"), "/moved/authorize?response_type=code&client_id=client-");
    };
    erases(&move_issuer, &[]);

    connect(&site, &provider, "ana");
    let dry_run = site
        .api("root")
        .call(&format!("PUT /v1/apps/chat/upstream?dry_run=true {}", json!({"url": url, "auth": "shared"})));
    assert_contains(&dry_run.body, "1 connected account at Chat will be erased");
    put(json!({"headers": {"X-Team": "a"}}));
    assert_eq!(seen_as(&site.api("ana")), "ana");
}
