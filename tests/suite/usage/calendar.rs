//! Where months begin and end, with the server's clock set by the test.

use serde_json::json;

use super::site;
use crate::support::{Store, on_both_stores};

on_both_stores!(
    a_month_starts_on_the_billing_day_or_the_last_day,
    the_count_starts_again_with_no_job,
    changing_the_billing_day_loses_nothing
);

fn a_month_starts_on_the_billing_day_or_the_last_day(store: &Store) {
    store.set_clock("2031-01-01T00:00:00Z");
    let site = site(store, &json!({}), &json!({}));
    for (billing_day, now, starts, resets) in [
        (1, "2031-12-31T23:59:59Z", "2031-12-01", "2032-01-01"),
        (15, "2031-01-14T23:59:59Z", "2030-12-15", "2031-01-15"),
        (29, "2031-02-27T23:59:59Z", "2031-01-29", "2031-02-28"),
        (29, "2031-02-28T00:00:00Z", "2031-02-28", "2031-03-29"),
        (29, "2032-02-28T12:00:00Z", "2032-01-29", "2032-02-29"),
        (30, "2032-02-29T00:00:00Z", "2032-02-29", "2032-03-30"),
        (30, "2031-03-29T23:59:59Z", "2031-02-28", "2031-03-30"),
        (31, "2031-02-01T00:00:00Z", "2031-01-31", "2031-02-28"),
        (31, "2031-03-30T23:59:59Z", "2031-02-28", "2031-03-31"),
        (31, "2031-04-30T00:00:00Z", "2031-04-30", "2031-05-31"),
        (31, "2031-07-31T00:00:00Z", "2031-07-31", "2031-08-31"),
    ] {
        store.set_clock(now);
        site.play(&format!(
            r#"
            root: PATCH /v1/organization {{"billing_day": {billing_day}}} -> 200
            root: GET /v1/users/ana/usage -> 200 {{"starts_at": "{starts}T00:00:00Z", "resets_at": "{resets}T00:00:00Z"}}
            "#
        ));
    }
}

fn the_count_starts_again_with_no_job(store: &Store) {
    store.set_clock("2031-02-27T23:59:59.999999Z");
    let site = site(store, &json!({"billing_day": 31}), &json!({}));
    site.play(r#"decide: POST /v1/usage/charges {"user": "ana", "credits": 90} -> 201"#);
    let lease =
        site.api("decide").post("/v1/usage/leases", &json!({"user": "ana", "kind": "run", "credits": 10})).json();
    site.play(
        r#"decide: POST /v1/usage/charges {"user": "ana", "credits": 1} -> 429 It resets at 2031-02-28T00:00:00Z"#,
    );

    store.set_clock("2031-02-28T00:00:00Z");
    site.play(&format!(
        r#"
        # A live reservation carries over, and what it spends belongs to the month of its release.
        decide: GET /v1/users/ana/usage -> 200 {{"credits_used": 0, "credits_reserved": 10}}
        decide: POST /v1/usage/charges {{"user": "ana", "credits": 91}} -> 429 It resets at 2031-03-31T00:00:00Z
        decide: POST /v1/usage/leases/{}/release {{"credits": 4}} -> 200
        decide: POST /v1/usage/charges {{"user": "ana", "credits": 96}} -> 201
        root: GET /v1/usage?month=2031-01 -> 200 {{"credits_used": 90, "days": {{"2031-01-31": 0, "2031-02-27": 90}}}}
        root: GET /v1/usage -> 200 {{"month": "2031-02", "credits_used": 100, "days": {{"2031-02-28": 100}}}}
        root: GET /v1/usage?month=2031-13 -> 422 is not a month
        "#,
        lease["id"].as_str().unwrap()
    ));
}

fn changing_the_billing_day_loses_nothing(store: &Store) {
    store.set_clock("2031-03-10T12:00:00Z");
    site(store, &json!({}), &json!({})).play(
        r#"
        decide: POST /v1/usage/charges {"user": "ana", "credits": 100} -> 201
        root: PATCH /v1/organization {"billing_day": 5} -> 200
        decide: POST /v1/usage/charges {"user": "ana", "credits": 1} -> 429 It resets at 2031-04-05T00:00:00Z
        root: PATCH /v1/organization {"billing_day": 20} -> 200
        decide: POST /v1/usage/charges {"user": "ana", "credits": 1} -> 429 It resets at 2031-03-20T00:00:00Z
        "#,
    );
}
