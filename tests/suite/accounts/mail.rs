//! The outbox.

use serde_json::json;

use crate::support::{MailServer, Site, Store, assert_contains, at_once, eventually, on_both_stores, path_of, text};

on_both_stores!(
    a_mail_is_tried_again_until_it_goes,
    a_final_refusal_is_shown_and_not_tried_again,
    two_servers_send_each_mail_once,
    names_stay_text_in_the_headers,
);

fn a_mail_is_tried_again_until_it_goes(store: &Store) {
    let mail = MailServer::start();
    mail.refuse("RCPT", "451 Try later");
    let site = Site::with(store, &["--smtp-url", &mail.url]);
    let (_, link) = site.invite("manager", "new", json!({}));
    let [email] = mail.emails(store, 1).try_into().unwrap();
    assert_eq!((path_of(email.link()), email.recipients), (link.clone(), vec!["new@example.com".to_owned()]));
    assert!(!store.dump().contains(&link), "a link stayed in the store after it was sent");
}

fn a_final_refusal_is_shown_and_not_tried_again(store: &Store) {
    let mail = MailServer::start();
    mail.refuse("RCPT", "550 No such mailbox");
    let site = Site::with(store, &["--smtp-url", &mail.url]);
    let (_, link) = site.invite("root", "lost", json!({}));
    let error = eventually(|| site.read("/v1/invitations")["items"][0].get("mail_error").cloned());
    assert_contains(text(&error), "No such mailbox");
    assert!(!store.dump().contains(&link));

    site.invite("root", "next", json!({}));
    let [email] = mail.emails(store, 1).try_into().unwrap();
    assert_eq!(email.recipients, ["next@example.com"]);
}

fn two_servers_send_each_mail_once(store: &Store) {
    let mail = MailServer::start();
    let (site, second) = (Site::with(store, &["--smtp-url", &mail.url]), store.serve_with(&["--smtp-url", &mail.url]));
    let clients = [site.api("root"), site.api("root").at(&second.url)];
    let invited = at_once(16, |index| {
        let email = format!("new-{index:02}@example.com");
        assert_eq!(clients[index % 2].post("/v1/invitations", &json!({"email": email})).status, 201);
        email
    });
    let mut reached: Vec<String> = mail.emails(store, 16).into_iter().flat_map(|email| email.recipients).collect();
    reached.sort();
    assert_eq!(reached, invited);
}

fn names_stay_text_in_the_headers(store: &Store) {
    let mail = MailServer::start();
    let site = Site::with(store, &["--smtp-url", &mail.url, "--mail-from", "Roles <roles@example.com>"]);
    site.play(
        r#"
        root: PATCH /v1/organization {"name": "Acme\r\nBcc: spy@example.com"} -> 422 control character
        root: POST /v1/invitations {"email": "new@example.com\r\nBcc: spy@example.com"} -> 422 email
        root: POST /v1/invitations {"email": "new@example.com,spy@example.com"} -> 422 email
        root: PATCH /v1/organization {"name": "Äcme\u2028Bcc: spy@example.com"} -> 200
        root: PATCH /v1/users/root {"name": "\"Root\" <spy@example.com>, <b>"} -> 200
        root: POST /v1/invitations {"email": "new@example.com"} -> 201
        "#,
    );
    let [email] = mail.emails(store, 1).try_into().unwrap();
    assert_eq!(email.recipients, ["new@example.com"]);
    for header in ["From: Roles <roles@example.com>", "To: new@example.com", "Content-Type: text/plain; charset=utf-8"]
    {
        assert!(email.headers.iter().any(|line| line == header), "{header} in {email:?}");
    }
    let is_clean = |line: &String| line.is_ascii() && (line.starts_with("Subject: ") || !line.contains("spy"));
    assert!(email.headers.iter().all(is_clean), "{email:?}");
}

#[test]
fn a_refusal_that_is_the_operators_to_mend_is_tried_again() {
    let (store, mail) = (Store::sqlite(), MailServer::start());
    let site = Site::with(&store, &["--smtp-url", &mail.url]);
    let refusals = [
        ("HELLO", "554 No service for you", "connecting to the mail server failed"),
        ("MAIL", "554 Not yours", "refused the sender"),
        ("RCPT", "554 5.7.1 Relay access denied", "refused the recipient"),
        ("DATA", "554 Address is not verified", "refused the mail"),
    ];
    for (command, answer, cause) in refusals {
        mail.refuse(command, answer);
        site.play(&format!("root: POST /v1/mail/test -> 502 {cause}"));
    }
    for (number, (command, answer, _)) in refusals.into_iter().enumerate() {
        mail.refuse(command, answer);
        site.invite("root", &format!("new{number}"), json!({}));
    }
    assert_eq!(mail.emails(&store, 4).len(), 4);
}

#[test]
fn a_test_mail_goes_to_the_admin_and_odd_settings_are_named() {
    let (store, mail) = (Store::sqlite(), MailServer::start());
    let site = Site::with(&store, &["--smtp-url", &mail.url, "--mail-from", "roles@example.com"]);
    site.play(
        r#"
        root: PATCH /v1/users/root {"email": "root@bücher.example"} -> 200
        root: GET /v1/mail -> 200 {"sender": "roles@example.com"}
        root: POST /v1/mail/test -> 200 {"recipient": "root@bücher.example", "encrypted": false}
        root: GET /v1/audit?kind=organization.test_mail -> 200 {"total": 1}
        "#,
    );
    assert_eq!(mail.emails(&store, 1)[0].recipients, ["root@xn--bcher-kva.example"]);
    site.server.log.after("mail goes unencrypted, since the mail server offers no STARTTLS");

    let start = |url| store.run(&["serve", "--listen", "127.0.0.1:0", "--smtp-url", url, "--mail-from", "none"]);
    let log = start("smtp://kim:private@127.0.0.1?starttls=true").fails(&["`starttls` of `--smtp-url` is unknown"]);
    assert!(!log.contains("private"));
    start("smtp://127.0.0.1?tls=yes").fails(&["must be `required`, `opportunistic` or `none`"]);
}
