//! The ways in which real clients say who they are, and an organization's list of them.

use std::sync::{Arc, Mutex};

use super::*;
use crate::support::{assert_includes, on_both_stores};

on_both_stores!(
    a_metadata_document_names_its_client,
    loopback_takes_any_port_and_an_app_its_own_scheme,
    a_client_that_asks_for_a_secret_has_to_send_it,
    an_organization_limits_its_clients_and_their_lifetime,
);

fn a_metadata_document_names_its_client(store: &Store) {
    let document = Arc::new(Mutex::new(Value::Null));
    let served = Arc::clone(&document);
    let (upstream, host) =
        (Upstream::usual(), Upstream::start(move |it| it.reply("200 OK", &served.lock().unwrap().to_string())));
    let site = site(store, &upstream);
    let connector = Connector::known_as(&site, CHAT, &host.url);
    let page_with = |changes: Value| {
        *document.lock().unwrap() =
            merged(json!({"client_id": host.url, "client_name": "Chatter", "redirect_uris": [REDIRECT]}), changes);
        site.browser("ana").get(&connector.consent_page(&[]))
    };
    for (changes, why) in [
        (json!({"client_id": "https://other.example/client.json"}), "not its own URL"),
        (json!({"redirect_uris": ["https://other.example/back"]}), "not one of the client"),
        (json!({"token_endpoint_auth_method": "private_key_jwt"}), "private_key_jwt"),
        (json!({"padding": "x".repeat(20_000)}), "16 KiB"),
    ] {
        let page = page_with(changes);
        assert_eq!((page.status, connector.allow("ana", &[]).status), (400, 400));
        assert_contains(&page.body, why);
    }
    let prefers_a_key = json!({"token_endpoint_auth_method": "private_key_jwt", "token_endpoint_auth_methods_supported": ["private_key_jwt", "none"]});
    assert_contains(&page_with(prefers_a_key).body, "Chatter");
    assert_passed(&connector.agent(&connector.sign_in("ana"), CHAT).tool("find"));
    assert_includes(
        &site.read("/v1/grants")["items"],
        &json!([{"client_name": "Chatter", "client_document": host.url, "app": "chat", "user": "ana"}]),
    );

    // The same document, on a server whose operator has not allowed loopback.
    let (guarded, _) = (store.serve(), host.take());
    assert_contains(&site.browser("ana").at(&guarded.url).get(&connector.consent_page(&[])).body, "loopback address");
    host.assert_untouched();
}

fn loopback_takes_any_port_and_an_app_its_own_scheme(store: &Store) {
    let upstream = Upstream::usual();
    let site = site(store, &upstream);
    for (registered, asked, is_taken) in [
        ("http://127.0.0.1/back", "http://127.0.0.1:49152/back", true),
        ("http://localhost:1/back", "http://localhost:2/back", true),
        ("http://[::1]:1/back?x=1", "http://[::1]/back?x=1", true),
        ("cursor://anysphere.cursor-mcp/oauth/callback", "cursor://anysphere.cursor-mcp/oauth/callback", true),
        ("com.example.app:/back", "com.example.app:/back", true),
        ("http://127.0.0.1/back", "http://127.0.0.1:1/other", false),
        ("http://127.0.0.1/back", "http://127.0.0.1:1@client.example/back", false),
        ("http://localhost/back", "http://localhost.client.example/back", false),
    ] {
        let connector = Connector::registered(&site, CHAT, registered);
        let reply = connector.allow("ana", &[("redirect_uri", asked)]);
        assert_eq!(reply.header("location").map(|url| url.starts_with(asked)), is_taken.then_some(true), "{asked}");
        if let Some(code) = reply.header("location").and_then(|url| parameter(url, "code")) {
            connector.redeem(&code, &[("redirect_uri", asked)]).ok();
            let told = connector.allow("ana", &[("redirect_uri", asked), ("code_challenge", "")]);
            assert_eq!(parameter(told.header("location").unwrap(), "error").unwrap(), "invalid_request");
        }
    }
    for uri in [
        "http://client.example/back",
        "javascript:alert(1)",
        "data:text/html,x",
        "https://a.example/#x",
        "/back",
        "https:back",
        "https://a.example/\r\nx",
    ] {
        oauth_error(&register(&site, json!({"redirect_uris": [uri]})), 400, "invalid_redirect_uri");
    }
}

fn a_client_that_asks_for_a_secret_has_to_send_it(store: &Store) {
    let upstream = Upstream::usual();
    let site = site(store, &upstream);
    let client =
        register(&site, json!({"redirect_uris": [REDIRECT], "token_endpoint_auth_method": "client_secret_post"}))
            .json();
    let connector = Connector::known_as(&site, CHAT, text(&client["client_id"]));
    let code = connector.code("ana");
    for wrong in ["", "wrong"] {
        oauth_error(&connector.redeem(&code, &[("client_secret", wrong)]), 401, "invalid_client");
    }
    connector.redeem(&code, &[("client_secret", text(&client["client_secret"]))]).ok();
}

fn an_organization_limits_its_clients_and_their_lifetime(store: &Store) {
    store.set_clock("2030-01-01T00:00:00Z");
    let upstream = Upstream::usual();
    let site = site(store, &upstream);
    site.play(
        r#"
        developer: PATCH /v1/organization {"allowed_clients": []} -> 403
        security: PATCH /v1/organization {"allowed_clients": ["https://claude.ai"]} -> 422 is not a host
        security: PATCH /v1/organization {"allowed_clients": ["cursor"]} -> 422 a scheme such as
        security: PATCH /v1/organization {"allowed_clients": ["Client.example", "cursor://"]} -> 200
        root: PATCH /v1/organization {"max_token_days": 2} -> 200
        "#,
    );
    for (redirect, status) in
        [("cursor://x/back", 303), ("http://127.0.0.1/back", 403), ("https://evil.client.example/back", 403)]
    {
        assert_eq!(
            Connector::registered(&site, CHAT, redirect).allow("ana", &[("redirect_uri", redirect)]).status,
            status
        );
    }
    let connector = Connector::new(&site, CHAT);
    let tokens = connector.sign_in("ana");
    store.set_clock("2030-01-02T23:50:00Z");
    let tokens = connector.refresh(&tokens).ok();
    assert!(tokens["expires_in"].as_i64().unwrap() <= 660, "{tokens}");
    store.set_clock("2030-01-03T00:02:00Z");
    assert_eq!(connector.agent(&tokens, CHAT).tool("find").status, 401);
    oauth_error(&connector.refresh(&tokens), 400, "invalid_grant");
}
