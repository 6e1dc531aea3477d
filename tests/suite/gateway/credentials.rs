//! An upstream's credential goes to its URL and nowhere else, and the client's token goes nowhere.

use serde_json::json;

use super::*;
use crate::support::on_both_stores;

on_both_stores!(a_credential_is_sent_upstream_and_shown_nowhere, a_credential_goes_with_its_url_on_every_path);

pub const SECRET: &str = "the-upstreams-own-secret";

pub fn set_credential(site: &Site<'_>, upstream: &Upstream) {
    let edit = json!({"url": upstream.url, "credential": SECRET});
    site.play(&format!(r#"developer: PUT /v1/apps/chat/upstream {edit} -> 200 {{"header": "Authorization"}}"#));
}

fn a_credential_is_sent_upstream_and_shown_nowhere(store: &Store) {
    let upstream = Upstream::start(|it| if it.is("fail") { it.reply("401 No", SECRET) } else { it.as_usual() });
    let mut site = site(store, &upstream);
    let ben = site.api("ben").header("cookie", "a=b").header("x-api-key", "mine").header("x-forwarded-for", "1.1.1.1");
    assert_passed(&ben.tool("find"));
    let head = upstream.only_request().head;
    assert!(!["authorization", "rc_", "cookie", "x-"].iter().any(|part| head.contains(part)), "{head}");

    set_credential(&site, &upstream);
    assert_passed(&ben.tool("find"));
    assert_eq!(upstream.only_request().header("authorization"), Some(&*format!("Bearer {SECRET}")));
    let failed = ben.rpc("fail", json!({}));
    refused(&failed, 502, "refused the credential");

    let form = [("url", "nonsense"), ("url.was", &*upstream.url), ("credential", SECRET)];
    let refused_form = site.browser("root").submit("/o/acme/catalog/apps/chat?dialog=upstream", &form);
    assert_eq!(refused_form.status, 422);
    let mut seen = vec![failed.body, refused_form.body, store.dump(), store.export().to_string()];
    seen.extend(
        ["apps/chat", "apps/chat/upstream", "audit", "audit.csv"]
            .map(|it| site.api("root").get(&format!("/v1/{it}")).body),
    );
    seen.push(site.browser("root").get("/o/acme/catalog/apps/chat?dialog=upstream").body);
    assert_eq!(site.read("/v1/audit?kind=app.set_upstream")["total"], 1);
    seen.push(site.server.stop());
    seen.iter().for_each(|text| assert!(!text.contains(SECRET), "{text}"));
}

fn a_credential_goes_with_its_url_on_every_path(store: &Store) {
    let upstream = Upstream::usual();
    let (site, second) = (site(store, &upstream), store.serve_with(&ALLOW_LOOPBACK));
    let (other, ben) = (json!({"url": format!("{}/other", upstream.url)}), site.api("ben").at(&second.url));
    let is_sent = || {
        assert_passed(&ben.tool("find"));
        upstream.only_request().header("authorization").is_some()
    };
    let restore = || store.apply(&organization(&upstream.url));
    let changes: [&dyn Fn(); 6] = [
        &|| site.play(&format!("root: PUT /v1/apps/chat/upstream {other} -> 200")),
        &|| site.play(&format!(r#"root: PATCH /v1/apps/chat {{"upstream": {other}}} -> 200"#)),
        &|| drop(store.apply(&organization(text(&other["url"])))),
        &|| site.play("root: DELETE /v1/apps/chat/upstream -> 204"),
        &|| site.play("root: DELETE /v1/apps/chat/upstream/credential -> 204"),
        &|| site.play("root: DELETE /v1/apps/chat -> 204"),
    ];
    for (index, change) in changes.into_iter().enumerate() {
        set_credential(&site, &upstream);
        site.play(&format!(r#"root: PUT /v1/apps/chat/upstream {{"url": "{}"}} -> 200"#, upstream.url));
        site.play(r#"root: PATCH /v1/apps/chat {"name": "Talk"} -> 200"#);
        restore();
        assert!(is_sent(), "what leaves the URL alone keeps it");
        change();
        restore();
        assert!(!is_sent(), "change {index}");
        assert!(store.sql("SELECT app_id FROM upstream_credentials WHERE sealed IS NOT NULL").is_empty());
    }
}

#[test]
fn a_credential_may_have_a_header_of_its_own() {
    let (store, upstream) = (Store::sqlite(), Upstream::usual());
    let site = site(&store, &upstream);
    let put = format!(r#"PUT /v1/apps/chat/upstream {{"url": "{}","#, upstream.url);
    site.play(&format!(
        r#"
        root: POST /v1/roles/designer/grant {{"users": ["cy"]}} -> 200
        ben, cy, manager, decide: {put} "credential": "x"}} -> 403 mcp_management
        root: {put} "credential": "a\r\nHost: b"}} -> 422 line break
        root: {put} "credential": ""}} -> 422 cannot be empty
        root: {put} "credential": "x", "header": "Host"}} -> 422 belongs to the protocol
        root: {put} "credential": "x", "header": "Mcp-Name"}} -> 422 belongs to the protocol
        root: {put} "credential": "x", "header": "A B"}} -> 422 not a header's name
        root: {put} "credential": "key", "header": "X-Api-Key"}} -> 200
        root: {put} "header": "X-Echoed"}} -> 422 entered again
        "#
    ));
    assert_passed(&site.api("ben").header("x-api-key", "mine").tool("find"));
    let received = upstream.only_request();
    assert_eq!((received.header("x-api-key"), received.header("authorization")), (Some("key"), None));
}

#[test]
fn a_gateway_token_is_good_for_nothing_else() {
    let store = crate::support::Store::sqlite();
    let site = crate::support::Site::new(&store);
    let agent = site.server.client().token(&store.token(&["--user", "root", "--gateway-only"]));
    agent.call(r#"POST /v1/tokens {"name": "Wider"}"#).problem(403, "gateway only");
    agent.ask("root use model small").problem(403, "gateway only");
    // The app has no upstream, so the answer is the same for any personal token.
    assert_eq!(agent.get("/mcp/chat").status, 404);
    site.play(r#"root: POST /v1/tokens {"name": "Host", "service": "decide", "gateway_only": true} -> 422 personal"#);
}
