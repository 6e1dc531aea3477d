//! One mail for each threshold, user and month.

use serde_json::json;

use super::{capped, races::Pair};
use crate::support::{MailServer, Site, Store, assert_contains, on_both_stores};

on_both_stores!(each_threshold_is_mailed_once_a_month);

fn each_threshold_is_mailed_once_a_month(store: &Store) {
    store.set_clock("2031-03-10T12:00:00Z");
    let mut file = capped(&json!({}), &json!({}));
    // Thresholds on the default role and on Sales. A user has the thresholds of all their roles.
    (file["roles"][0]["alerts"], file["roles"][1]["alerts"]) = (json!([50, 100]), json!([50, 80]));
    let mail = MailServer::start();
    let flags = ["--smtp-url", &mail.url, "--public-url", "http://roles.example.com"];
    let site = Site::of(store, &file, &flags);
    let pair = Pair::new(&site, &flags);
    let sent = |count| {
        let emails = mail.emails(store, count).into_iter();
        let subjects = emails.map(|email| {
            format!("{} {}", email.recipients[0], email.headers.iter().find(|it| it.starts_with("Subject")).unwrap())
        });
        let mut subjects: Vec<String> = subjects
            .map(|it| it.replace("@example.com Subject: You have used", "").replace(" of your monthly credits", ""))
            .collect();
        subjects.sort();
        subjects
    };

    site.play(
        r#"
        root: POST /v1/roles/sales/grant {"users": ["ana"]} -> 200
        decide: POST /v1/usage/charges {"user": "cy", "credits": 49} -> 201
        # A reservation is not spending.
        decide: POST /v1/usage/leases {"user": "cy", "kind": "run", "credits": 51} -> 201
        "#,
    );
    // A mail states what has been used by then, so each race ends at a threshold.
    for (tried, charged) in [(50, 50), (30, 30), (40, 20)] {
        assert_eq!(
            pair.race(tried, None, "/v1/usage/charges", |_| json!({"user": "ana", "credits": 1})).len(),
            charged
        );
    }
    assert_eq!(sent(3), ["ana 100%", "ana 50%", "ana 80%"]);

    site.play(
        r#"
        # The month is the same one, though it now starts on another day.
        root: PATCH /v1/organization {"billing_day": 5} -> 200
        decide: POST /v1/usage/charges {"user": "ana", "credits": 0} -> 201
        root: PATCH /v1/organization {"billing_day": 1} -> 200
        "#,
    );

    store.set_clock("2031-04-01T00:00:00Z");
    site.play(
        r#"
        decide: POST /v1/usage/leases {"user": "ana", "kind": "run"} -> 201
        decide: POST /v1/usage/leases/$id/release {"credits": 50} -> 200
        decide: POST /v1/usage/charges {"user": "ana", "credits": 1} -> 201
        "#,
    );
    assert_eq!(sent(4), ["ana 100%", "ana 50%", "ana 50%", "ana 80%"]);
    let last = mail.emails(store, 4).pop().unwrap();
    assert_contains(
        &last.body,
        "You have used 50 of your 100 monthly credits at Acme.\nThe count starts again on 1 May 2031.",
    );
    assert_eq!(last.link(), "http://roles.example.com/o/acme/me");
}

#[test]
fn nothing_is_mailed_to_a_placeholder() {
    let (store, mail, mut file) = (Store::sqlite(), MailServer::start(), capped(&json!({}), &json!({})));
    file["roles"][0]["alerts"] = json!([50]);
    file["users"].as_array_mut().unwrap().push(json!({"id": "kim", "email": "kim@no-email.invalid"}));
    let site = Site::of(&store, &file, &["--smtp-url", &mail.url]);
    site.play(
        r#"
        decide: POST /v1/usage/charges {"user": "kim", "credits": 60} -> 201
        decide: POST /v1/usage/charges {"user": "cy", "credits": 60} -> 201
        "#,
    );
    let [email] = mail.emails(&store, 1).try_into().unwrap();
    assert_eq!(email.recipients, ["cy@example.com"]);
}

#[test]
fn one_charge_sends_one_mail_with_the_real_share_and_a_raised_cap_starts_again() {
    let (store, mail, mut file) = (Store::sqlite(), MailServer::start(), capped(&json!({}), &json!({})));
    file["roles"][0]["alerts"] = json!([25, 50, 80]);
    let site = Site::of(&store, &file, &["--smtp-url", &mail.url]);
    site.play(r#"decide: POST /v1/usage/charges {"user": "cy", "credits": 93} -> 201"#);
    let [email] = mail.emails(&store, 1).try_into().unwrap();
    assert_contains(&email.headers.join("\n"), "You have used 93% of your monthly credits");
    site.play(
        r#"
        root: PATCH /v1/roles/default {"limits": {"monthly_credits": 1000}} -> 200
        decide: POST /v1/usage/charges {"user": "cy", "credits": 477} -> 201
        root: GET /o/acme/usage -> 200 57%
        "#,
    );
    assert_contains(&mail.emails(&store, 2)[1].body, "You have used 570 of your 1,000 monthly credits");
}
