//! Tokens that are limited to apps, and finding one that has leaked.

use super::*;
use crate::support::{assert_includes, eventually, on_both_stores};

on_both_stores!(
    a_limited_token_reaches_its_apps_and_ends_with_the_last,
    a_token_is_found_by_what_is_known_of_it,
    the_longest_lifetime_binds_new_tokens
);

fn make(site: &Site<'_>, user: &str, fields: Value) -> (Client, Value) {
    let made = site.api(user).post("/v1/tokens", &merged(json!({"name": "Laptop"}), fields)).json();
    (site.server.client().token(text(&made["secret"])), made)
}

fn a_limited_token_reaches_its_apps_and_ends_with_the_last(store: &Store) {
    let upstream = Upstream::usual();
    let (site, second) = (site(store, &upstream), store.serve_with(&ALLOW_LOOPBACK));
    let add = |id: &str| {
        site.play(&format!(
            "root: POST /v1/apps {} -> 201",
            json!({"id": id, "tools": [{"id": "find"}], "upstream": {"url": upstream.url}})
        ))
    };
    ["wiki", "docs"].into_iter().for_each(add);
    site.play(
        r#"
        root: POST /v1/tokens {"name": "None", "apps": []} -> 422 empty list
        root: POST /v1/tokens {"name": "Typo", "apps": ["wikki"]} -> 422 unknown app
        root: POST /v1/tokens {"name": "Host", "service": "decide", "apps": ["wiki"]} -> 422
        "#,
    );
    let limited = make(&site, "root", json!({"apps": ["wiki", "docs"]})).0.at(&second.url);
    let everywhere = At(limited.clone(), ALL_APPS);
    assert_eq!(everywhere.tools(), ["docs__find", "wiki__find"]);
    refused(&limited.tool("find"), 403, "limited to other apps");
    refused(&everywhere.tool("chat__find"), 200, "limited to other apps");
    limited.get("/v1/account").problem(403, "gateway only");

    site.play("root: DELETE /v1/apps/wiki -> 204");
    add("wiki");
    assert_eq!(everywhere.tools(), ["docs__find"]);
    assert_contains(
        &site.api("root").call("DELETE /v1/apps/docs?dry_run=true").body,
        "1 token for no other app will be revoked",
    );
    site.play("root: DELETE /v1/apps/docs -> 204");
    assert_eq!(everywhere.tool("wiki__find").status, 401);
}

fn a_token_is_found_by_what_is_known_of_it(store: &Store) {
    let upstream = Upstream::usual();
    let site = site(store, &upstream);
    let ((gateway, made), (_, full)) =
        (make(&site, "root", json!({"gateway_only": true})), make(&site, "root", json!({"name": "Full"})));
    let secret = text(&made["secret"]);
    assert_passed(&gateway.tool("find"));
    let search = format!("/v1/tokens?search={}", &secret[secret.len() - 4..]);
    let found = eventually(|| {
        Some(site.api("developer").get(&search).ok()["items"].take()).filter(|it| it[0]["last_used_at"].is_string())
    });
    assert_includes(
        &found,
        &json!([{"id": made["id"], "last_characters": &secret[secret.len() - 4..], "last_address": "127.0.0.1"}]),
    );
    let listed = store.run(&["token", "list", "--search", "laptop"]).ok();
    assert_eq!(
        listed.lines().nth(1).unwrap().split('\t').take(4).collect::<Vec<_>>(),
        [text(&made["id"]), "Laptop", "gateway", "root"]
    );
    assert!(listed.lines().count() == 2 && !listed.contains(secret), "{listed}");

    site.play(&format!(
        r#"
        manager: POST /v1/tokens/revoke {{"secret": "{secret}"}} -> 404
        developer: POST /v1/tokens/revoke {{"secret": {0}}} -> 404
        developer: DELETE /v1/tokens/{1} -> 404
        developer: POST /v1/tokens/revoke {{"secret": " Bearer {secret}\n"}} -> 200 {{"revoked": "the token Laptop of root"}}
        "#,
        full["secret"],
        text(&full["id"])
    ));
    assert_eq!(gateway.tool("find").status, 401);
    assert_eq!(
        store.pipe(&["token", "revoke"], format!("{}\r\n", text(&full["secret"]))).ok(),
        "Revoked the token Full of root.\n"
    );
    store.run(&["token", "revoke", text(&full["id"])]).fails(&["unknown token"]);
}

fn the_longest_lifetime_binds_new_tokens(store: &Store) {
    store.set_clock("2030-01-01T00:00:00Z");
    let site = Site::new(store);
    site.play(
        r#"
        security: PATCH /v1/organization {"max_token_days": 30} -> 403
        root: PATCH /v1/organization {"max_token_days": 0} -> 422
        root: PATCH /v1/organization {"max_token_days": 30} -> 200
        root: POST /v1/tokens {"name": "Long", "expires_at": "2030-03-01T00:00:00Z"} -> 422 30 days at most
        root: POST /v1/tokens {"name": "Short", "expires_at": "2030-01-02T00:00:00Z"} -> 201 {"expires_at": "2030-01-02T00:00:00Z"}
        "#,
    );
    assert!(text(&make(&site, "root", json!({})).1["expires_at"]).starts_with("2030-01-31T"));
}
