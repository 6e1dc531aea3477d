//! A session belongs to the user who began it, on every server.

use serde_json::json;

use super::*;
use crate::support::on_both_stores;

on_both_stores!(a_session_serves_its_own_user_on_any_server);

const SESSION: &str = "mcp-session-id";

fn a_session_serves_its_own_user_on_any_server(store: &Store) {
    let upstream = Upstream::usual();
    let site = site(store, &upstream);
    // Sessions do not depend on the secret key.
    let second = store.serve_with(&[&ALLOW_LOOPBACK[..], &["--secret-key", &"k".repeat(32)]].concat());
    let session = site.api("ana").rpc("initialize", json!({})).header(SESSION).unwrap().to_owned();
    assert!(!session.contains("upstream-session"));
    upstream.take();

    for url in [&site.server.url, &second.url] {
        let reply = site.api("ana").at(url).header(SESSION, &session).tool("send");
        assert_passed(&reply);
        assert_eq!(reply.header(SESSION), Some(&*session));
        assert_eq!(upstream.only_request().header(SESSION), Some("upstream-session"));

        for (user, shown) in
            [("ben", &*session), ("root", &session), ("ana", "upstream-session"), ("ana", &session[1..])]
        {
            let client = site.api(user).at(url).header(SESSION, shown);
            for reply in [client.tool("find"), client.get("/mcp/chat"), client.send("DELETE", "/mcp/chat", "")] {
                refused(&reply, 404, "the session is unknown");
            }
        }
        upstream.assert_untouched();
    }

    site.play(&format!(r#"root: PUT /v1/apps/chat/upstream {{"url": "{}/other"}} -> 200"#, upstream.url));
    refused(&site.api("ana").header(SESSION, &session).tool("find"), 404, "the session is unknown");
    upstream.assert_untouched();
}

#[test]
fn without_a_session_nothing_of_another_stream_can_be_asked_for() {
    let (store, upstream) = (Store::sqlite(), Upstream::usual());
    let site = site(&store, &upstream);
    let ben = site.api("ben").header("last-event-id", "41");
    ben.header("mcp-protocol-version", STATELESS).header(SESSION, "upstream-session").get("/mcp/chat");
    let received = upstream.only_request();
    assert_eq!((received.header(SESSION), received.header("last-event-id")), (None, None));

    ben.header(SESSION, ben.rpc("initialize", json!({})).header(SESSION).unwrap()).get("/mcp/chat");
    assert_eq!(upstream.take()[1].header("last-event-id"), Some("41"));
}
