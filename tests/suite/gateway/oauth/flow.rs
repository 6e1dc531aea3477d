//! From a 401 to a tool call, and each way in which that ends.

use super::*;
use crate::support::{assert_includes, at_once, on_both_stores};

on_both_stores!(
    a_client_finds_its_way_from_the_address_alone,
    issuing_and_refreshing_raise_no_revision_and_an_access_token_lasts_an_hour,
    each_way_of_ending_a_grant_stops_the_next_request_on_every_server,
    a_reused_code_or_refresh_token_ends_the_grant,
    a_denial_by_roles_is_never_a_403,
);

fn a_client_finds_its_way_from_the_address_alone(store: &Store) {
    let upstream = Upstream::usual();
    let mut site = site(store, &upstream);
    let (base, nobody) = (site.server.url.clone(), site.server.client());
    let mut secrets = Vec::new();
    for (path, tool) in [(CHAT, "send"), ("/mcp/chat", "send"), (ALL_APPS, "chat__send")] {
        let (challenge, metadata) =
            (At(nobody.clone(), path).tool(tool), format!("/.well-known/oauth-protected-resource{path}"));
        assert_eq!(
            challenge.header("www-authenticate"),
            Some(&*format!(r#"Bearer resource_metadata="{base}{metadata}""#))
        );
        assert_includes(
            &nobody.get(&metadata).ok(),
            &json!({"resource": format!("{base}{path}"), "authorization_servers": [format!("{base}/o/acme")]}),
        );

        let connector = Connector::new(&site, path);
        let page = site.browser("ana").get(&connector.consent_page(&[]));
        ["Desk &lt;b&gt;Helper", "client.example", "2 tools of Chat"]
            .into_iter()
            .for_each(|part| assert_contains(&page.body, part));
        assert!(!page.header("content-security-policy").unwrap().contains("form-action"));
        let back = connector.allow("ana", &[]).header("location").unwrap().to_owned();
        assert!(back.starts_with(&format!("{REDIRECT}?")), "{back}");
        assert_eq!(
            ["state", "iss"].map(|name| parameter(&back, name).unwrap()),
            ["a b&c".to_owned(), format!("{base}/o/acme")]
        );
        let tokens = connector.redeem(&parameter(&back, "code").unwrap(), &[]).ok();
        assert_passed(&connector.agent(&tokens, path).tool(tool));
        assert_eq!(connector.agent(&tokens, path).tools().len(), 2);
        secrets.extend(
            ["access_token", "refresh_token"].map(|name| text(&tokens[name]).rsplit('_').next().unwrap().to_owned()),
        );
    }
    assert_includes(
        &nobody.get("/.well-known/oauth-authorization-server/o/acme").ok(),
        &json!({"issuer": format!("{base}/o/acme"), "code_challenge_methods_supported": ["S256"], "client_id_metadata_document_supported": true,
            "token_endpoint_auth_methods_supported": ["none", "client_secret_basic", "client_secret_post"]}),
    );
    for unknown in [
        "/.well-known/openid-configuration",
        "/.well-known/oauth-protected-resource",
        "/o/acme/.well-known/openid-configuration",
        "/.well-known/oauth-protected-resource/o/nope/mcp",
    ] {
        nobody.get(unknown).problem(404, "");
    }
    assert_eq!(site.read("/v1/audit?kind=client.allow")["total"], 3);

    // With two organizations, the short address cannot say which one is meant.
    site.add_organization("other", None);
    assert_eq!(nobody.tool("find").header("www-authenticate"), Some("Bearer"));
    nobody.get("/.well-known/oauth-protected-resource/mcp/chat").problem(404, "/o/ORGANIZATION/mcp");

    let seen = [format!("{:?}", upstream.take()), store.dump(), site.server.stop()].concat();
    assert!(!seen.contains("rca_") && secrets.iter().all(|secret| !seen.contains(secret)));
}

fn issuing_and_refreshing_raise_no_revision_and_an_access_token_lasts_an_hour(store: &Store) {
    store.set_clock("2030-01-01T00:00:00Z");
    let upstream = Upstream::usual();
    let site = site(store, &upstream);
    let (connector, _) = (Connector::new(&site, CHAT), site.browser("ana"));
    let revision = || store.column("SELECT CAST(revision AS TEXT) FROM organizations");
    let (before, first) = (revision(), connector.sign_in("ana"));
    assert_includes(&first, &json!({"token_type": "Bearer", "expires_in": 3600}));

    store.set_clock("2030-01-01T00:59:00Z");
    let second = connector.refresh(&first).ok();
    assert_passed(&connector.agent(&first, CHAT).tool("find"));
    store.set_clock("2030-01-01T01:00:01Z");
    let expired = connector.agent(&first, CHAT).tool("find");
    assert_contains(expired.header("www-authenticate").unwrap(), r#"Bearer error="invalid_token", resource_metadata="#);
    assert_passed(&connector.agent(&second, CHAT).tool("find"));
    assert_eq!(revision(), before);

    let last = (0..15).fold(second, |tokens, _| connector.refresh(&tokens).ok());
    assert_eq!(store.column("SELECT grant_id FROM access_tokens").len(), 10);
    store.set_clock("2030-04-02T00:00:00Z");
    oauth_error(&connector.refresh(&last), 400, "invalid_grant");
}

fn each_way_of_ending_a_grant_stops_the_next_request_on_every_server(store: &Store) {
    let upstream = Upstream::usual();
    let (site, second) = (site(store, &upstream), store.serve_with(&ALLOW_LOOPBACK));
    let connector = Connector::new(&site, CHAT);
    let ends = |how: &dyn Fn(&Value, &str), undo: &str| {
        let tokens = connector.sign_in("ben");
        let elsewhere = At(connector.agent(&tokens, CHAT).0.at(&second.url), CHAT);
        assert_passed(&elsewhere.tool("find"));
        let listed = site.api("ben").get("/v1/grants").ok();
        let newest = list(&listed["items"])
            .iter()
            .max_by_key(|grant| text(&grant["created_at"]).parse::<jiff::Timestamp>().unwrap());
        how(&tokens, text(&newest.unwrap()["id"]));
        assert_eq!(elsewhere.tool("find").status, 401);
        oauth_error(&connector.refresh(&tokens), 400, "invalid_grant");
        site.play(undo);
    };
    ends(
        &|_, id| {
            site.play(&format!("ana, manager: DELETE /v1/grants/{id} -> 404\nben: POST /o/acme/connections?dialog=disconnect-client:{id} -> 303"))
        },
        "",
    );
    ends(&|_, id| site.play(&format!("developer: DELETE /v1/grants/{id} -> 204")), "");
    for kind in ["access_token", "refresh_token"] {
        ends(&|tokens, _| drop(connector.ask("revoke", &[("token", text(&tokens[kind]))]).ok()), "");
        let leak = |tokens: &Value| format!("POST /v1/tokens/revoke {}", json!({"secret": tokens[kind]}));
        ends(&|tokens, _| site.play(&format!("manager: {0} -> 404\ndeveloper: {0} -> 200", leak(tokens))), "");
    }
    ends(&|_, id| assert_contains(&store.run(&["token", "revoke", id]).ok(), "Desk"), "");
    assert_eq!(site.read("/v1/audit?kind=client.revoke")["total"], 7);
    let limit = |list: &str| format!(r#"security: PATCH /v1/organization {{"allowed_clients": {list}}} -> 200"#);
    ends(&|_, _| site.play(&limit(r#"["claude.ai"]"#)), &limit("null"));
    let set_end = |end: &str| format!(r#"root: PATCH /v1/users/ben {{"expires_at": {end}}} -> 200"#);
    ends(&|_, _| site.play(&set_end(r#""2020-01-01T00:00:00Z""#)), &set_end("null"));

    let tokens = connector.sign_in("cy");
    site.play(r#"root: PATCH /v1/users/cy {"active": false} -> 200"#);
    assert_eq!(connector.agent(&tokens, CHAT).tool("find").status, 401);
    let tokens = connector.sign_in("ana");
    site.play("root: DELETE /v1/apps/chat -> 204");
    store.apply(&organization(&upstream.url));
    assert_eq!(connector.agent(&tokens, CHAT).tool("find").status, 401);
}

fn a_reused_code_or_refresh_token_ends_the_grant(store: &Store) {
    let upstream = Upstream::usual();
    let site = site(store, &upstream);
    let connector = Connector::new(&site, CHAT);
    let assert_ended = |tokens: &Value| {
        assert_eq!(connector.agent(tokens, CHAT).tool("find").status, 401);
        oauth_error(&connector.refresh(tokens), 400, "invalid_grant");
    };
    let code = connector.code("ana");
    let tokens = connector.redeem(&code, &[]).ok();
    assert_passed(&connector.agent(&tokens, CHAT).tool("find"));
    oauth_error(&connector.redeem(&code, &[]), 400, "invalid_grant");
    assert_ended(&tokens);

    let first = connector.sign_in("ana");
    let third = connector.refresh(&connector.refresh(&first).ok()).ok();
    oauth_error(&connector.refresh(&first), 400, "invalid_grant");
    assert_ended(&third);
    assert_contains(&site.read("/v1/audit?kind=client.revoke").to_string(), "its refresh token was used twice");

    let (tokens, client) = (connector.sign_in("ana"), site.server.client());
    let form = [
        ("grant_type", "refresh_token"),
        ("client_id", &*connector.id),
        ("refresh_token", text(&tokens["refresh_token"])),
    ];
    let mut raced = at_once(6, |_| client.submit("/o/acme/oauth/token", &form));
    raced.retain(|reply| reply.status == 200);
    assert_eq!(raced.len(), 1);
    assert_ended(&raced[0].json());
}

fn a_denial_by_roles_is_never_a_403(store: &Store) {
    let upstream = Upstream::usual();
    let site = site(store, &upstream);
    let connector = Connector::new(&site, CHAT);
    let agent = connector.agent(&connector.sign_in("ben"), CHAT);
    site.play(r#"root: PATCH /v1/roles/default {"disabled_servers": ["chat"]} -> 200"#);

    for method in ["initialize", "tools/list"] {
        assert_eq!(
            refused(&agent.rpc(method, json!({})), 200, "may not use the MCP server")["data"]["reason"],
            "blocked_by_roles"
        );
    }
    assert_eq!(agent.0.post(CHAT, &json!({"jsonrpc": "2.0", "method": "notifications/initialized"})).status, 400);
    assert_eq!(agent.0.get(CHAT).status, 405);
    // A token's client is told as before.
    assert_eq!(site.api("ben").tool("find").status, 403);
    upstream.assert_untouched();
}
