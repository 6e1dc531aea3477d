//! An invitation's link.

use serde_json::json;

use crate::support::{MailServer, PASSWORD, Site, Store, assert_contains, at_once, on_both_stores, path_of, text};

on_both_stores!(
    the_invitee_gets_exactly_what_was_offered,
    a_link_works_once_however_many_try_it,
    a_link_lasts_seven_days_or_until_it_is_replaced_or_revoked,
    links_come_from_the_public_url_and_never_the_host_header,
);

fn the_invitee_gets_exactly_what_was_offered(store: &Store) {
    let site = Site::new(store);
    let offer = json!({"org_roles": ["analytics"], "roles": ["sales", "general-user"], "teams": ["emea"]});
    let (_, link) = site.invite("manager", "new", offer);
    assert!(!store.dump().contains(link.strip_prefix("/invite/").unwrap()));
    site.play(&format!(
        "nobody: GET {link} -> 200 new@example.com
        nobody: POST {link} name=Kept+as+typed&password=short -> 422 Kept as typed
        new@example.com use feature export -> unknown_user"
    ));

    let wishes = [("name", "Nia"), ("password", PASSWORD), ("org_roles", "admin"), ("email", "other@example.com")];
    let accepted = site.server.client().submit(&link, &wishes);
    assert_eq!(accepted.status, 303);
    assert_contains(&site.server.client().with_cookies_of(&accepted).get("/o/acme/me").body, "Sales");
    site.play(
        r#"
        root: GET /v1/users/new@example.com -> 200 {"name": "Nia", "org_roles": ["analytics"], "roles": ["general-user", "sales"], "teams": {"emea": "member"}}
        new@example.com use feature export -> allowed
        root: GET /v1/invitations -> 200 {"total": 0}
        "#,
    );
    assert_eq!(site.sign_in("new@example.com", PASSWORD).status, 303);
    site.assert_dead(&link, 404);
}

fn a_link_works_once_however_many_try_it(store: &Store) {
    let (site, second) = (Site::new(store), store.serve());
    let reset = site.api("root").call("POST /v1/users/cy/reset-link").ok();
    let clients = [site.server.client(), second.client()];
    for link in [site.invite("root", "new", json!({})).1, path_of(text(&reset["url"]))] {
        let before = store.history();
        let replies = at_once(4, |index| clients[index % 2].submit(&link, &[("password", PASSWORD)]).status);
        assert_eq!(replies.iter().filter(|status| **status == 303).count(), 1, "{replies:?}");
        assert!(replies.iter().all(|status| matches!(status, 303 | 403 | 404)), "{replies:?}");
        assert_eq!(store.history().0, before.0 + 1);
    }
}

fn a_link_lasts_seven_days_or_until_it_is_replaced_or_revoked(store: &Store) {
    let site = Site::new(store);
    let (id, first) = site.invite("manager", "new", json!({}));
    store.age("invitations", "expires_at", 7 * 24 * 60 - 5);
    assert_eq!(site.server.client().get(&first).status, 200);
    store.age("invitations", "expires_at", 6);
    site.assert_dead(&first, 404);

    let resend = || path_of(text(&site.api("manager").call(&format!("POST /v1/invitations/{id}/resend")).ok()["url"]));
    let (second, third) = (resend(), resend());
    site.assert_dead(&second, 404);
    site.play(&format!("nobody: GET {third} -> 200\nmanager: DELETE /v1/invitations/{id} -> 204"));
    site.assert_dead(&third, 404);
}

fn links_come_from_the_public_url_and_never_the_host_header(store: &Store) {
    let mail = MailServer::start();
    let site = Site::with(store, &["--public-url", "https://roles.example.com", "--smtp-url", &mail.url]);
    let root = site.api("root").header("host", "other.example").header("x-forwarded-host", "other.example");
    let shown = [
        r#"POST /v1/invitations {"email": "new@example.com"}"#,
        "POST /v1/users/cy/reset-link",
        r#"POST /v1/children {"name": "Kid", "admin_email": "kim@example.com"}"#,
    ]
    .map(|request| text(&root.call(request).json()["url"]).to_owned());
    root.submit("/o/acme/forgot-password", &[("email", "ben@example.com")]);

    let emails = mail.emails(store, 4);
    let mailed: Vec<&str> = emails.iter().map(|email| email.link()).collect();
    assert_eq!(mailed[..3], shown);
    assert!(mailed.iter().all(|link| link.starts_with("https://roles.example.com/")), "{mailed:?}");
    assert!(!format!("{emails:?}").contains("other.example"));
}
