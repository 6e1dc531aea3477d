//! Webhooks. `end2end` has their signatures checked by the `standardwebhooks` library.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use super::*;
use crate::{
    gateway::upstream::{Received, Upstream},
    support::{assert_contains, assert_includes, eventually, includes, on_both_stores},
};

on_both_stores!(
    a_delivery_is_tried_for_three_days_and_can_be_sent_again,
    sending_again_during_an_attempt_is_not_lost,
    a_late_failure_does_not_undo_a_later_success,
    a_silent_receiver_holds_up_no_other
);

pub const ALLOW_LOOPBACK: [&str; 2] = ["--allow-upstream", "127.0.0.1"];

fn next(receiver: &Upstream) -> Received {
    eventually(|| receiver.take().pop())
}

fn a_delivery_is_tried_for_three_days_and_can_be_sent_again(store: &Store) {
    let is_up = Arc::new(AtomicBool::new(false));
    let state = Arc::clone(&is_up);
    let receiver =
        Upstream::start(move |it| it.reply(if state.load(Ordering::SeqCst) { "200 OK" } else { "500 Oops" }, ""));
    let site = site(store, &ALLOW_LOOPBACK);
    site.play(
        r#"
        root: POST /v1/webhooks {"url": "https://logs.example.com", "events": []} -> 422 cannot be empty
        root: POST /v1/webhooks {"url": "https://logs.example.com", "events": ["roles."]} -> 422 starts with `roles.`
        root: POST /v1/webhooks {"url": "https://logs.example.com", "events": ["role."], "format": "slack"} -> 422 starts with
        root: POST /v1/webhooks {"url": "http://127.0.0.2:9/"} -> 422 loopback
        root: POST /v1/webhooks {"url": "file:///etc/hosts"} -> 422 not an http
        "#,
    );
    let made = site
        .api("root")
        .post("/v1/webhooks", &json!({"url": format!("{}?key=hidden", receiver.url), "events": ["role.grant"]}))
        .json();
    let (webhook, secret) = (format!("/v1/webhooks/{}", text(&made["id"])), text(&made["secret"]));
    assert!(secret.starts_with("whsec_") && !store.dump().contains(secret));
    assert!(!site.api("root").get("/v1/audit.csv").body.contains("hidden"));
    site.play(
        r#"
        root: PATCH /v1/roles/sales {"description": "Not sent"} -> 200
        root: POST /v1/roles/sales/grant {"users": ["ben"]} -> 200
        "#,
    );
    let first = next(&receiver);
    let event = first.header("webhook-id").unwrap();
    assert_includes(&first.message(), &json!({"id": event, "type": "role.grant"}));

    let reaches = |now: &str, status: &str, attempts: usize| {
        store.set_clock(now);
        let wanted = json!([{"status": status, "attempts": attempts, "last_attempt_at": now}]);
        eventually(|| includes(&site.read(&format!("{webhook}/deliveries"))["items"], &wanted).then_some(()));
    };
    reaches(START, "pending", 1);
    reaches("2030-01-03T23:00:00Z", "pending", 2);
    reaches("2030-01-04T00:00:00Z", "failed", 3);
    assert!(receiver.take().iter().all(|again| again.header("webhook-id") == Some(event)));

    is_up.store(true, Ordering::SeqCst);
    site.play(&format!(r#"root: POST {webhook}/resend -> 200 {{"queued": 1}}"#));
    reaches("2030-01-04T00:00:00Z", "delivered", 4);
    site.play(&format!(
        r#"
        root: POST {webhook}/deliveries/{event}/resend -> 200
        root: POST {webhook}/deliveries/evt_1_0/resend -> 404
        security, audit: GET {webhook}/deliveries -> 403
        root: GET {webhook} -> 200 {{"secret": "<absent>"}}
        root: DELETE {webhook} -> 204
        "#
    ));
    assert!(store.sql("SELECT 1 FROM webhook_deliveries").is_empty());
}

fn sending_again_during_an_attempt_is_not_lost(store: &Store) {
    let may_answer = Arc::new(AtomicBool::new(false));
    let state = Arc::clone(&may_answer);
    let receiver = Upstream::start(move |it| {
        if it.received.message()["target"]["id"] != "t0" {
            return it.hang();
        }
        eventually(|| state.load(Ordering::SeqCst).then_some(()));
        it.reply("200 OK", "");
    });
    let site = site(store, &ALLOW_LOOPBACK);
    let webhook = create(&site, "root", "/v1/webhooks", &json!({"url": receiver.url, "events": ["team.create"]}));
    // As many as a webhook has under way, so that the second attempt has to wait for the outcome of the first.
    for number in 0..16 {
        create(&site, "root", "/v1/teams", &json!({"id": format!("t{number}")}));
    }
    let mut received = Vec::new();
    eventually(|| {
        received.extend(receiver.take());
        (received.len() == 16).then_some(())
    });
    let first = received.iter().find(|it| it.message()["target"]["id"] == "t0").unwrap();
    let event = first.header("webhook-id").unwrap();
    site.play(&format!("root: POST /v1/webhooks/{webhook}/deliveries/{event}/resend -> 200"));
    may_answer.store(true, Ordering::SeqCst);
    assert_eq!(next(&receiver).header("webhook-id"), Some(event));
}

fn a_late_failure_does_not_undo_a_later_success(store: &Store) {
    let (is_first, may_fail) = (AtomicBool::new(true), Arc::new(AtomicBool::new(false)));
    let state = Arc::clone(&may_fail);
    let receiver = Upstream::start(move |it| {
        if !is_first.swap(false, Ordering::SeqCst) {
            return it.reply("200 OK", "");
        }
        eventually(|| state.load(Ordering::SeqCst).then_some(()));
        it.reply("500 Oops", "");
    });
    let site = site(store, &ALLOW_LOOPBACK);
    let webhook = create(&site, "root", "/v1/webhooks", &json!({"url": receiver.url, "events": ["team.create"]}));
    let deliveries = format!("/v1/webhooks/{webhook}/deliveries");
    let delivered = |count: usize| {
        eventually(|| (site.read(&format!("{deliveries}?status=delivered"))["total"] == count).then_some(()));
    };
    create(&site, "root", "/v1/teams", &json!({"id": "first"}));
    let first = next(&receiver);
    site.play(&format!("root: POST {deliveries}/{}/resend -> 200", first.header("webhook-id").unwrap()));
    delivered(1);

    may_fail.store(true, Ordering::SeqCst);
    // Another event's outcome is written after the failure's.
    create(&site, "root", "/v1/teams", &json!({"id": "second"}));
    delivered(2);
}

fn a_silent_receiver_holds_up_no_other(store: &Store) {
    let (silent, slack) = (Upstream::start(|it| it.hang()), Upstream::start(|it| it.reply("200 OK", "ok")));
    let site = site(store, &ALLOW_LOOPBACK);
    let stuck = create(&site, "root", "/v1/webhooks", &json!({"url": silent.url}));
    create(&site, "root", "/v1/webhooks", &json!({"url": slack.url, "format": "slack"}));
    for number in 0..20 {
        create(&site, "root", "/v1/teams", &json!({"name": format!("Team {number}")}));
    }
    site.play(r#"root: PATCH /v1/users/ben {"name": "Ben <!channel>"} -> 200"#);
    let id = create(&site, "ben", "/v1/access-requests", &json!({"role": "sales", "reason": "Please", "days": 2}));
    let line = next(&slack).message();
    assert_contains(text(&line["text"]), "Ben &lt;!channel&gt; asks for Sales for 2 days <http://");
    assert_contains(text(&line["text"]), &format!("/o/acme/requests/{id}|Open>"));
    assert_eq!(site.read(&format!("/v1/webhooks/{stuck}/deliveries?status=delivered"))["total"], 0);
    assert!(!silent.take().is_empty());
}
