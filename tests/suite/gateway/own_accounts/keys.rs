//! Upstreams at which each member enters a key.

use super::{super::all_apps::with_sessions, *};
use crate::support::on_both_stores;

on_both_stores!(a_key_goes_with_its_own_members_calls_alone);

fn a_key_goes_with_its_own_members_calls_alone(store: &Store) {
    let usual = with_sessions(&Default::default());
    let upstream = Upstream::start(move |it| match it.received.header("x-api-key").map(str::to_owned) {
        Some(key) if it.is("leak") => it.reply("403 No", &json!({"error": format!("bad {key}")}).to_string()),
        Some(key) if key.starts_with("key-of") => usual(it),
        _ => it.reply("401 No", ""),
    });
    let site = site(store, &upstream);
    site.play(&format!(
        r#"
        ana: PUT /v1/connections/chat {{"key": "key-of-ana"}} -> 409 one account for everyone
        root: PUT /v1/apps/chat/upstream {{"url": "{0}", "auth": "personal", "credential": "x"}} -> 422 only for an upstream whose
        root: PUT /v1/apps/chat/upstream {{"url": "{0}", "auth": "personal", "header": "X-Api-Key"}} -> 200
        ana: PUT /v1/connections/chat {{"key": "two\nlines"}} -> 422 line break
        ana: PUT /v1/connections/chat {{"key": "key-of-ana"}} -> 204
        ben: POST /o/acme/connections?dialog=key:chat key=key-of-ben -> 303
        cy: PUT /v1/connections/chat {{"key": "mistyped"}} -> 204
        "#,
        upstream.url
    ));
    for user in ["ana", "ben"] {
        // The upstream has sessions only, and this client was told that the gateway is stateless.
        let agent = Stateless(site.api(user), "/mcp/chat");
        assert_passed(&agent.tool("find"));
        assert_eq!(agent.tools()[0], "find");
        assert!(
            upstream
                .take()
                .iter()
                .all(|it| it.header("x-api-key") == Some(&*format!("key-of-{user}")) || it.head.starts_with("DELETE"))
        );
    }
    assert_sent_to_connect(&site.api("cy"), "ended");
    assert_sent_to_connect(&site.api("root"), "not_connected");
    assert!(!site.api("ana").rpc("leak", json!({})).body.contains("key-of") && !store.dump().contains("key-of"));
    assert_eq!(
        store.export()["catalog"]["apps"][0]["upstream"],
        json!({"url": upstream.url, "auth": "personal", "header": "X-Api-Key"})
    );

    site.play("root: DELETE /v1/users/ben -> 204");
    assert_eq!(store.column("SELECT user_id FROM upstream_accounts ORDER BY user_id"), ["ana", "cy"]);
}
