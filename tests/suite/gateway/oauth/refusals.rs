//! What gets no code, no token, or nothing for its token.

use super::*;
use crate::support::on_both_stores;

on_both_stores!(
    a_code_needs_its_own_verifier_redirect_resource_and_client,
    an_access_token_works_at_its_own_address_alone,
    a_bad_request_gets_no_code,
    nobody_fills_the_store_without_signing_in,
);

fn a_code_needs_its_own_verifier_redirect_resource_and_client(store: &Store) {
    store.set_clock("2030-01-01T00:00:00Z");
    let upstream = Upstream::usual();
    let site = site(store, &upstream);
    let (connector, other) = (Connector::new(&site, CHAT), Connector::new(&site, ALL_APPS));
    let code = connector.code("ana");
    for (name, value, error) in [
        ("code_verifier", &*VERIFIER.replace('d', "e"), "invalid_grant"),
        ("code_verifier", CHALLENGE, "invalid_grant"),
        ("code_verifier", "", "invalid_request"),
        ("redirect_uri", "https://client.example/back/", "invalid_grant"),
        ("resource", &other.resource, "invalid_target"),
        ("client_id", &other.id, "invalid_grant"),
        ("code", "made-up\0", "invalid_grant"),
        ("grant_type", "password", "unsupported_grant_type"),
    ] {
        oauth_error(&connector.redeem(&code, &[(name, value)]), 400, error);
    }
    let (tokens, late) = (connector.redeem(&code, &[]).ok(), connector.code("ana"));
    let refresh = [("grant_type", "refresh_token"), ("refresh_token", text(&tokens["refresh_token"]))];
    oauth_error(&other.ask("token", &refresh), 400, "invalid_grant");
    oauth_error(&connector.ask("token", &changed(&refresh, &[("resource", &other.resource)])), 400, "invalid_target");
    oauth_error(&other.ask("revoke", &[("token", text(&tokens["access_token"]))]), 400, "invalid_grant");
    connector.refresh(&tokens).ok();

    store.set_clock("2030-01-01T00:05:01Z");
    oauth_error(&connector.redeem(&late, &[]), 400, "invalid_grant");
}

fn an_access_token_works_at_its_own_address_alone(store: &Store) {
    let upstream = Upstream::usual();
    let site = site(store, &upstream);
    site.play(&format!(
        r#"root: POST /v1/apps {} -> 201"#,
        json!({"id": "wiki", "tools": [{"id": "find"}], "upstream": {"url": upstream.url}})
    ));
    let [for_chat, for_all] = [CHAT, ALL_APPS].map(|path| Connector::new(&site, path));
    let (of_chat, of_all) = (for_chat.sign_in("root"), for_all.sign_in("root"));
    store.apply(&merged(organization(&upstream.url), json!({"organization": {"id": "other"}})));

    for (tokens, paths) in [
        (&of_chat, ["/o/acme/mcp/wiki", "/mcp/chat", ALL_APPS, "/o/other/mcp/chat"]),
        (&of_all, ["/o/acme/mcp/wiki", "/mcp/chat", CHAT, "/o/other/mcp"]),
    ] {
        paths.into_iter().for_each(|path| assert_eq!(for_chat.agent(tokens, path).tool("find").status, 401, "{path}"));
        let client = for_chat.agent(tokens, CHAT).0;
        client.get("/v1/account").problem(401, "unknown");
        assert_eq!(
            [
                client.ask("root use node post").status,
                client.get("/scim/v2/Users").status,
                client.get("/metrics").status
            ],
            [401; 3]
        );
    }
    let moved = text(&of_chat["access_token"]).replace("61636d65", "6f74686572");
    for token in [&*moved, text(&of_chat["refresh_token"]), "rca_00_x"] {
        assert_eq!(At(site.server.client().token(token), "/o/other/mcp/chat").tool("find").status, 401);
    }
    assert_eq!(At(site.api("root"), "/o/other/mcp/chat").tool("find").status, 401);
    let elsewhere = [
        ("grant_type", "refresh_token"),
        ("client_id", &*for_chat.id),
        ("refresh_token", text(&of_chat["refresh_token"])),
    ];
    oauth_error(&site.server.client().submit("/o/other/oauth/token", &elsewhere), 401, "invalid_client");
    upstream.assert_untouched();
}

fn a_bad_request_gets_no_code(store: &Store) {
    let upstream = Upstream::usual();
    let site = site(store, &upstream);
    let connector = Connector::new(&site, CHAT);
    let elsewhere = |path: &str| format!("{}{path}", site.server.url);
    for (name, value, error) in [
        ("redirect_uri", "https://client.example/back/x", None),
        ("redirect_uri", "https://client.example:8443/back", None),
        ("redirect_uri", "https://client.example/back?x=1", None),
        ("client_id", "rcc_made-up", None),
        ("code_challenge", "", Some("invalid_request")),
        ("code_challenge_method", "plain", Some("invalid_request")),
        ("response_type", "token", Some("unsupported_response_type")),
        ("resource", "https://elsewhere.example/o/acme/mcp", Some("invalid_target")),
        ("resource", &elsewhere("/o/other/mcp"), Some("invalid_target")),
        ("resource", &elsewhere("/o/acme/mcp/nope"), Some("invalid_target")),
        ("resource", &elsewhere("/v1"), Some("invalid_target")),
    ] {
        for reply in [
            site.browser("ana").get(&connector.consent_page(&[(name, value)])),
            connector.allow("ana", &[(name, value)]),
        ] {
            // Anyone can register a site, so the member is not sent there unasked.
            assert_eq!((reply.status, reply.header("location")), (400, None), "{name}={value}");
            assert_eq!(reply.body.split_once("back?error=").map(|(_, rest)| rest.split('&').next().unwrap()), error);
        }
    }
    let denied = site.browser("ana").submit(&connector.consent_page(&[]), &[("decision", "deny")]);
    let told = ["error", "state", "code"].map(|name| parameter(denied.header("location").unwrap(), name));
    assert_eq!(told, [Some("access_denied".to_owned()), Some("a b&c".to_owned()), None]);
    let forged = site
        .browser("ana")
        .header("sec-fetch-site", "cross-site")
        .submit(&connector.consent_page(&[]), &[("decision", "allow")]);
    assert_eq!(forged.status, 403);
    assert_contains(
        site.api("ana").submit(&connector.consent_page(&[]), &[("decision", "allow")]).header("location").unwrap(),
        "/sign-in?",
    );
    assert_eq!(store.column("SELECT id FROM oauth_grants"), [""; 0]);
}

fn nobody_fills_the_store_without_signing_in(store: &Store) {
    let (upstream, documents) = (Upstream::usual(), Upstream::usual());
    let site = site(store, &upstream);
    let connector = Connector::new(&site, CHAT);
    // That write is no visitor's.
    store.wait_for_feed();
    let (before, lock) = (store.dump(), store.hold("BEGIN; UPDATE organizations SET revision = revision"));

    let statuses = Vec::from_iter((0..130).map(|_| register(&site, json!({"redirect_uris": [REDIRECT]})).status));
    assert_eq!((statuses[100], statuses[129]), (201, 429));
    for _ in 0..20 {
        assert_eq!(site.server.client().get(&connector.consent_page(&[("client_id", &documents.url)])).status, 303);
        oauth_error(&connector.redeem("made-up", &[]), 400, "invalid_grant");
        connector.ask("revoke", &[("token", "rcr_made_up")]).ok();
    }
    drop(lock);
    documents.assert_untouched();
    assert_eq!(store.dump(), before);
}
