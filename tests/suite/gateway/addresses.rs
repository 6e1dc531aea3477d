//! The address guard, against a loopback server of the test's own.

use super::*;

#[test]
fn loopback_is_refused_however_it_is_spelled_until_it_is_allowed() {
    let (store, upstream) = (Store::sqlite(), Upstream::usual());
    let site = Site::of(&store, &organization(&upstream.url), &[]);
    for host in ["127.0.0.1", "2130706433", "0x7f.1", "[::ffff:127.0.0.1]", "localhost"] {
        store.apply(&organization(&format!("http://{host}:{}/mcp", upstream.address.port())));
        refused(&site.api("ben").tool("find"), 502, "a loopback address, which is refused unless the operator");
        site.play("root: POST /v1/apps/chat/sync -> 502 --allow-upstream");
    }
    upstream.assert_untouched();

    // `localhost` may also be `::1`, where the port is not ours, so only the range is tried for real.
    let allowing = store.serve_with(&["--allow-upstream", "10.0.0.0/8,127.0.0.0/8"]);
    assert_passed(&site.api("ben").at(&allowing.url).tool("find"));
    store.run(&["serve", "--allow-upstream", "host:80"]).fails(&["with no port"]);
}

#[test]
fn no_redirect_is_followed() {
    let target = Upstream::usual();
    let head = format!("307 Moved\nlocation: {}", target.url);
    let (store, upstream) = (Store::sqlite(), Upstream::start(move |it| it.reply(&head, "")));
    let site = site(&store, &upstream);
    let reply = site.api("ben").tool("find");
    refused(&reply, 502, "redirect");
    assert_eq!(reply.header("location"), None);
    site.play("root: POST /v1/apps/chat/sync -> 502 redirect");
    target.assert_untouched();
}

#[test]
fn a_file_may_hold_any_url_and_the_gateway_says_what_is_wrong_with_it() {
    let store = Store::sqlite();
    let site = Site::of(&store, &organization("not a URL"), &[]);
    refused(&site.api("ben").tool("find"), 502, "has a URL that is not an http or https URL");
    site.play(
        r#"
        root: PATCH /v1/apps/chat {"name": "Talk"} -> 200
        root: PATCH /v1/apps/chat {"upstream": {"url": "ftp://example.com"}} -> 422 upstream.url
        root: PUT /v1/apps/chat/upstream {"url": "https://me:secret@example.com"} -> 422 use the credential
        "#,
    );
    assert_contains(text(&site.read("/v1/apps/chat/upstream")["problem"]), "not an http or https URL");
}
