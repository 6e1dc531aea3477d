//! Reset links, and "forgot password".

use crate::support::{MailServer, PASSWORD, Site, Store, on_both_stores, path_of, text};

on_both_stores!(
    a_reset_replaces_the_password_and_ends_sessions_and_other_links,
    a_link_is_void_once_its_grounds_are_gone,
    only_an_admin_sees_a_link,
    forgot_password_answers_alike_and_sends_by_mail_only,
    forgot_password_cannot_fill_a_mailbox,
);

fn link_for(site: &Site, admin: &str, user: &str) -> String {
    path_of(text(&site.api(admin).call(&format!("POST /v1/users/{user}/reset-link")).ok()["url"]))
}

fn a_reset_replaces_the_password_and_ends_sessions_and_other_links(store: &Store) {
    let site = Site::new(store);
    let earlier = site.browser("cy");
    let links = [(); 2].map(|()| link_for(&site, "root", "cy"));
    assert!(!store.dump().contains(links[0].strip_prefix("/reset/").unwrap()));
    site.play(&format!("nobody: POST {} password=short -> 422 15 to 256", links[0]));
    assert_eq!(earlier.get("/o/acme/me").status, 200);

    site.play(&format!("nobody: POST {} password=another+long+password -> 303", links[0]));
    assert_eq!(earlier.get("/o/acme/me").status, 303);
    links.iter().for_each(|link| site.assert_dead(link, 404));
    assert_eq!([PASSWORD, "another long password"].map(|it| site.sign_in("cy@example.com", it).status), [401, 303]);
}

fn a_link_is_void_once_its_grounds_are_gone(store: &Store) {
    let site = Site::new(store);
    site.play(r#"root: PUT /v1/users/ana/org-roles {"org_roles": ["admin"]} -> 200"#);
    let link = link_for(&site, "ana", "cy");
    store.age("reset_links", "expires_at", 24 * 60 + 1);
    site.assert_dead(&link, 404);

    for changes in [
        &[r#"cy {"email": "other@example.com"}"#, r#"cy {"email": "cy@example.com"}"#][..],
        &[r#"cy {"active": false}"#, r#"cy {"active": true}"#],
        // Whoever saw the link is no longer an Admin.
        &[r#"ana {"org_roles": []}"#],
    ] {
        let link = link_for(&site, "ana", "cy");
        assert_eq!(site.server.client().get(&link).status, 200);
        for change in changes {
            site.play(&format!("root: PATCH /v1/users/{change} -> 200"));
            site.assert_dead(&link, 404);
        }
    }
}

fn only_an_admin_sees_a_link(store: &Store) {
    let (site, mail) = (Site::new(store), MailServer::start());
    site.play("manager: POST /v1/users/cy/reset-link -> 409 no mail server");
    let mailing = store.serve_with(&["--smtp-url", &mail.url]);
    let sent = site.api("manager").at(&mailing.url).call("POST /v1/users/cy/reset-link").ok();
    assert_eq!(sent, serde_json::json!({"mailed": true}));
    let [email] = mail.emails(store, 1).try_into().unwrap();
    assert_eq!(email.recipients, ["cy@example.com"]);
    assert_eq!(site.accept(&path_of(email.link())).status, 303);
}

fn forgot_password_answers_alike_and_sends_by_mail_only(store: &Store) {
    let mail = MailServer::start();
    let site = Site::with(store, &["--smtp-url", &mail.url]);
    site.play(r#"root: PATCH /v1/users/ben {"active": false} -> 200"#);
    let signed_in = site.browser("cy");
    let answers = ["stranger", "ben", "CY"].map(|name| {
        let reply =
            site.server.client().submit("/o/acme/forgot-password", &[("email", &format!("{name}@example.com"))]);
        let without_name = |text: &str| text.replace(&format!("{name}@"), "@");
        (reply.status, reply.header("location").map(without_name), without_name(&reply.body))
    });
    assert!(answers[0].0 < 400 && answers.iter().all(|answer| *answer == answers[0]), "{answers:#?}");

    let [email] = mail.emails(store, 1).try_into().unwrap();
    assert_eq!(email.recipients, ["cy@example.com"]);
    assert_eq!(store.column("SELECT user_id FROM reset_links"), ["cy"]);
    assert_eq!(signed_in.get("/o/acme/me").status, 200, "asking takes nothing from the account's owner");

    let link = path_of(email.link());
    store.age("reset_links", "expires_at", 55);
    assert_eq!(site.server.client().get(&link).status, 200);
    store.age("reset_links", "expires_at", 6);
    site.assert_dead(&link, 404);
}

fn forgot_password_cannot_fill_a_mailbox(store: &Store) {
    let mail = MailServer::start();
    let site = Site::with(store, &["--smtp-url", &mail.url]);
    for name in ["cy", "cy", "cy", "cy", "ana"] {
        site.server.client().submit("/o/acme/forgot-password", &[("email", &format!("{name}@example.com"))]);
    }
    assert_eq!(mail.emails(store, 4).len(), 4);
    assert_eq!(store.column("SELECT user_id FROM reset_links ORDER BY user_id"), ["ana", "cy", "cy", "cy"]);
}
