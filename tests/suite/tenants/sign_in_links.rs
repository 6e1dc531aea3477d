//! A host's links that sign a user in.

use super::*;

on_both_stores!(a_link_works_once_for_its_user_alone);

fn link(site: &Site<'_>, user: &str, next: &str) -> String {
    path_of(text(
        &site.api("host@kid").post(&format!("/v1/users/{user}/sign-in-link"), &json!({"next": next})).ok()["url"],
    ))
}

fn a_link_works_once_for_its_user_alone(store: &Store) {
    store.set_clock("2030-01-01T00:00:00Z");
    let (site, second) = (site(store, &[]), store.serve());
    let (visitor, path) = (site.api("nobody"), link(&site, "kim", "/o/kid/me?tab=apps"));
    for _ in 0..2 {
        let opened = visitor.header("sec-purpose", "prefetch").get(&path);
        assert_eq!((opened.status, opened.cookie("rolecall_session")), (200, None));
    }
    assert_eq!(visitor.header("sec-fetch-site", "cross-site").submit(&path, &[]).status, 403);
    assert!(!store.dump().contains(path.rsplit('/').next().unwrap()));

    let clients = [visitor.clone(), visitor.at(&second.url)];
    let mut used = at_once(8, |index| clients[index % 2].submit(&path, &[]));
    used.retain(|reply| reply.status != 404);
    let [used] = used.try_into().unwrap();
    assert_eq!((used.status, used.header("location")), (303, Some("/o/kid/me?tab=apps")));
    let browser = visitor.with_cookies_of(&used);
    assert_contains(&browser.get("/o/kid/me").body, "kim@example.com");
    assert_eq!(["/o/kid/roles", "/o/acme/me"].map(|page| browser.get(page).status), [403, 404]);
    assert_eq!(actions(&site.api("host@kid"))[..2], ["session.sign_in", "user.sign_in_link"]);

    let (late, of_leaver) = (link(&site, "root", ""), link(&site, "kim", ""));
    site.play(
        r#"
        host@kid: PATCH /v1/users/kim {"active": false} -> 200
        host@kid: POST /v1/users/kim/sign-in-link -> 409 deactivated
        host@kid: PATCH /v1/users/kim {"active": true} -> 200
        host@kid: POST /v1/users/ana/sign-in-link -> 404
        host@kid: POST /v1/users {"id": "bot", "name": "Bot", "kind": "service", "owner": "root"} -> 201
        host@kid: POST /v1/users/bot/sign-in-link -> 409 service account
        kid/root: POST /v1/users/kim/sign-in-link -> 403 `host` token
        "#,
    );
    site.assert_dead(&of_leaver, 404);
    store.set_clock("2030-01-01T00:04:59Z");
    assert_eq!(visitor.get(&late).status, 200);
    store.set_clock("2030-01-01T00:05:00Z");
    site.assert_dead(&late, 404);
}

#[test]
fn a_link_leads_only_into_its_own_organization() {
    let store = Store::sqlite();
    let site = site(&store, &[]);
    for next in [
        "https://evil.example",
        "//evil.example",
        "/\\evil.example",
        "/o/acme/roles",
        "/o/kid2/",
        "/o/kid/../acme",
        "%2E%2e/acme",
        "/a b",
    ] {
        site.api("host@kid")
            .post("/v1/users/kim/sign-in-link", &json!({"next": next}))
            .problem(422, "not a path in this organization");
    }
    for (next, page) in
        [("", "/o/kid/"), ("/o/kid", "/o/kid/"), ("/roles", "/o/kid/roles"), ("roles?q=a", "/o/kid/roles?q=a")]
    {
        assert_eq!(site.api("nobody").submit(&link(&site, "root", next), &[]).header("location"), Some(page));
    }
}

#[test]
fn a_link_gets_round_no_second_factor_and_no_single_sign_on() {
    let store = Store::sqlite();
    let site = site(&store, &[]);
    site.play(r#"kid/root: PUT /v1/second-factor-policy {"required": true} -> 200"#);
    let used = site.api("nobody").submit(&link(&site, "kim", "/me"), &[]);
    assert_eq!(
        (used.header("location"), used.cookie("rolecall_session")),
        (Some("/o/kid/sign-in/second-factor?next=%2Fo%2Fkid%2Fme"), None)
    );

    let policy =
        json!({"provider": {"issuer": "https://idp.example.com", "client_id": "rolecall", "is_required": true}});
    store.sql(&format!("UPDATE sign_in_policies SET body = '{policy}'"));
    site.play(r#"host@kid: GET /v1/sso -> 200 {"required": true}"#);
    let path = link(&site, "kim", "/me");
    assert_eq!(site.api("nobody").get(&path).header("location"), Some("/o/kid/sign-in?next=%2Fo%2Fkid%2Fme"));
    let used = site.api("nobody").submit(&path, &[]);
    assert_eq!((used.status, used.cookie("rolecall_session")), (403, None));
}

#[test]
fn each_dead_end_has_the_way_back_to_the_host() {
    let store = Store::sqlite();
    let site = site(&store, &[]);
    site.play(r#"root: PATCH /v1/organization {"return_url": "https://host.example/"} -> 200"#);
    let (visitor, spent) = (site.api("nobody"), link(&site, "kim", ""));
    let browser = visitor.with_cookies_of(&visitor.submit(&spent, &[]));
    let mut pages = vec![browser.get(&spent), visitor.get("/o/kid/sign-in")];
    site.play(r#"host: PATCH /v1/children/kid {"suspended": true} -> 200"#);
    pages.push(browser.get(browser.get("/o/kid/me").header("location").unwrap()));
    site.play(
        r#"
        host: PATCH /v1/children/kid {"suspended": false} -> 200
        kid/root: PUT /v1/second-factor-policy {"required": true} -> 200
        "#,
    );
    let challenged = visitor.with_cookies_of(&visitor.submit(&link(&site, "root", ""), &[]));
    pages.push(challenged.get("/o/kid/sign-in/second-factor"));

    assert_eq!(Vec::from_iter(pages.iter().map(|page| page.status)), [404, 200, 403, 200]);
    pages.iter().for_each(|page| assert_contains(&page.body, "Back to Acme"));
}
