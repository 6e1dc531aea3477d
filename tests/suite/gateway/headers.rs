//! An upstream's further headers.

use super::*;
use crate::support::on_both_stores;

on_both_stores!(headers_name_the_user_and_secret_ones_are_shown_nowhere);

fn headers_name_the_user_and_secret_ones_are_shown_nowhere(store: &Store) {
    let upstream = Upstream::usual();
    let site = site(store, &upstream);
    let put = |fields: Value, outcome: &str| {
        site.play(&format!(
            "developer: PUT /v1/apps/chat/upstream {} -> {outcome}",
            merged(json!({"url": upstream.url}), fields)
        ))
    };
    put(json!({"headers": {"Host": "x"}}), "422 belongs to the protocol");
    put(json!({"secret_headers": {"Mcp_Session_Id": "x"}}), "422 belongs to the protocol");
    put(json!({"headers": {"X-User": "a\r\nX-Admin: yes"}}), "422 line break");
    put(json!({"headers": {"X-Key": "a"}, "secret_headers": {"x-key": "b"}}), "422 twice");
    put(json!({"headers": {"Authorization": "a"}, "credential": "b"}), "422 carries the credential");
    put(
        json!({"headers": {"X-User": "{user.id} <{user.email}>"}, "secret_headers": {"X-Key": "hush:{user.id}"}}),
        "200",
    );
    site.play(r#"root: POST /v1/users {"id": "{user.email}é", "email": "odd@example.com"} -> 201"#);

    for (user, named, key) in [
        ("ben", "ben <ben@example.com>", "hush:ben"),
        ("odd@example.com", "{user.email}%C3%A9 <odd@example.com>", "hush:{user.email}%C3%A9"),
    ] {
        assert_passed(&site.api(user).header("x-user", "root").tool("find"));
        let received = upstream.only_request();
        assert_eq!((received.header("x-user"), received.header("x-key")), (Some(named), Some(key)));
    }
    let mut seen = vec![
        store.dump(),
        store.export().to_string(),
        site.browser("root").get("/o/acme/catalog/apps/chat?dialog=upstream-headers").body,
    ];
    seen.extend(["apps/chat/upstream", "audit"].map(|it| site.read(&format!("/v1/{it}")).to_string()));
    seen.iter().for_each(|text| assert!(!text.contains("hush") && text.contains("X-User"), "{text}"));

    site.play(&format!(r#"developer: PUT /v1/apps/chat/upstream {{"url": "{}", "secret_headers": {{"x-key": null}}}} -> 200 {{"secret_headers": []}}"#, upstream.url));
    assert_passed(&site.api("ben").tool("find"));
    assert_eq!(upstream.only_request().header("x-key"), None);

    let both = json!({"credential": "key", "secret_headers": {"X-Key": "hush"}});
    put(both, r#"200 {"secret_headers": ["X-Key"]}"#);
    put(json!({"url": format!("{}/moved", upstream.url)}), r#"200 {"secret_headers": [], "credential_set_at": null}"#);
    let mut file = store.export();
    file["catalog"]["apps"][0]["upstream"] =
        json!({"url": upstream.url, "auth": "oauth", "headers": {"authorization": "a"}});
    store.refuses(&file, &[], &["carries the credential"]);
}
