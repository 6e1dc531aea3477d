//! Charges against the monthly caps.

use serde_json::json;

use super::site;
use crate::support::{Store, on_both_stores};

on_both_stores!(
    a_cap_admits_exactly_what_fits,
    zero_unset_and_unlimited_differ,
    a_refusal_names_the_cap_its_source_and_the_reset,
    retry_after_is_the_first_moment_that_can_help,
    bad_credits_are_refused,
    a_key_counts_once,
    usage_raises_no_revision_and_keeps_a_row_a_day,
);

fn a_cap_admits_exactly_what_fits(store: &Store) {
    site(store, &json!({"limits": {"monthly_credits": 250}}), &json!({})).play(
        r#"
        decide: POST /v1/usage/charges {"user": "ANA@example.com", "credits": 99} -> 201 {"user": "ana", "credits": 99}
        decide: POST /v1/usage/charges {"user": "ana", "credits": 2} -> 429 99 in use
        decide: POST /v1/usage/charges {"user": "A-1", "credits": 1} -> 201
        # A spent budget does not block what is free.
        decide: POST /v1/usage/charges {"user": "ana", "credits": 0} -> 201
        decide: POST /v1/usage/leases {"user": "ana", "kind": "run"} -> 201
        # The ceiling bounds everyone together, Admins too.
        root: POST /v1/usage/charges {"user": "ben", "credits": 150} -> 201
        root: POST /v1/usage/charges {"user": "root", "credits": 1} -> 429 for all users together
        # A changed cap applies at once, and keeps what was spent.
        root: PATCH /v1/organization {"limits": null} -> 200
        root: PATCH /v1/roles/default {"limits": {"monthly_credits": 101}} -> 200
        decide: POST /v1/usage/charges {"user": "ana", "credits": 1} -> 201
        root: PATCH /v1/roles/default {"limits": {"monthly_credits": 10}} -> 200
        decide: POST /v1/usage/charges {"user": "ana", "credits": 1} -> 429 capped at 10
        ana: GET /v1/users/ana/usage -> 200 {"credits_used": 101, "credits_reserved": 0, "runs": 1, "agents": 0}
        decide: POST /v1/usage/charges {"user": "nobody", "credits": 1} -> 404 unknown user
        "#,
    );
}

fn zero_unset_and_unlimited_differ(store: &Store) {
    site(
        store,
        &json!({"user_defaults": {"monthly_credits": 5}}),
        &json!({"monthly_credits": 0, "concurrent_agents": 0}),
    )
    .play(
        r#"
        decide: POST /v1/usage/charges {"user": "ana", "credits": 1} -> 429 capped at 0
        decide: POST /v1/usage/leases {"user": "ana", "kind": "agent"} -> 429 `concurrent_agents` is capped at 0
        root: PATCH /v1/roles/default {"limits": {"monthly_credits": null}} -> 200
        decide: POST /v1/usage/charges {"user": "ana", "credits": 6} -> 429 the organization's default
        decide: POST /v1/usage/charges {"user": "ana", "credits": 5} -> 201
        root: PATCH /v1/roles/default {"limits": {"monthly_credits": "unlimited"}} -> 200
        decide: POST /v1/usage/charges {"user": "ana", "credits": 9007199254740991} -> 201
        "#,
    );
}

fn a_refusal_names_the_cap_its_source_and_the_reset(store: &Store) {
    store.set_clock("2031-03-31T23:59:00Z");
    let site = site(store, &json!({"limits": {"concurrent_runs": 1}}), &json!({}));
    let host = site.api("decide");
    assert_eq!(host.post("/v1/usage/leases", &json!({"user": "ben", "kind": "run", "credits": 990})).status, 201);

    let reply = host.post("/v1/usage/charges", &json!({"user": "ben", "credits": 11}));
    reply.problem(429, "capped at 1,000 by the role `Heavy`: 0 in use, 990 reserved, and 11 more asked for. It resets at 2031-04-01T00:00:00Z");
    let problem = reply.json();
    let fields = ["code", "cap", "limit", "used", "reserved", "scope", "resets_at"].map(|field| &problem[field]);
    assert_eq!(
        json!(fields),
        json!(["limit_reached", "monthly_credits", 1000, 0, 990, "user", "2031-04-01T00:00:00Z"])
    );
    assert_eq!(problem["source"], json!({"type": "role", "id": "heavy", "name": "Heavy", "setting": "limits"}));
    assert_eq!(reply.header("retry-after"), Some("60"));

    let problem = host.post("/v1/usage/leases", &json!({"user": "ana", "kind": "run"})).json();
    let fields = [&problem["cap"], &problem["scope"], &problem["source"]["type"], &problem["resets_at"]];
    assert_eq!(json!(fields), json!(["concurrent_runs", "organization", "organization", "2031-04-01T00:04:00Z"]));
}

fn bad_credits_are_refused(store: &Store) {
    let site = site(store, &json!({}), &json!({"monthly_credits": "unlimited"}));
    for credits in ["-1", "1.5", "9007199254740992", "1e30", "99999999999999999999999", "\"5\"", "true", "[1]"] {
        site.play(&format!(
            r#"
            decide: POST /v1/usage/charges {{"user": "ana", "credits": {credits}}} -> 422 is not a whole number from 0 to 9007199254740991
            decide: POST /v1/usage/leases {{"user": "ana", "kind": "run", "credits": {credits}}} -> 422 credits:
            decide: POST /v1/usage/leases/0/release {{"credits": {credits}}} -> 422 credits:
            "#
        ));
    }
    site.play(
        r#"
        decide: POST /v1/usage/charges {"user": "ana"} -> 422 credits: is required
        decide: POST /v1/usage/charges {"user": "a\u0000", "credits": 1} -> 422 user:
        decide: POST /v1/usage/charges {"user": "", "credits": 1} -> 422 user: is required
        decide: POST /v1/usage/leases {"user": "ana", "kind": "job"} -> 422 expected `run` or `agent`
        decide: POST /v1/usage/leases {"user": "ana", "kind": "run", "ttl_seconds": 0} -> 422 from 1 to 86400
        ana: GET /v1/users/ana/usage -> 200 {"credits_used": 0, "runs": 0}
        "#,
    );

    // Each amount is valid, but together they would overflow the store's sum.
    let most = json!({"user": "ana", "credits": 9_007_199_254_740_991_u64});
    let mut replies = (0..300).map(|_| site.api("decide").post("/v1/usage/charges", &most));
    replies.find(|reply| reply.status != 201).unwrap().problem(422, "that can be counted");
}

fn a_key_counts_once(store: &Store) {
    let site = site(store, &json!({}), &json!({}));
    let keyed = |key: &str| site.api("decide").header("idempotency-key", key);
    let first = keyed("a").post("/v1/usage/charges", &json!({"user": "cy", "credits": 60}));
    let retry = keyed("a").post("/v1/usage/charges", &json!({"credits": 60, "user": "cy"}));
    assert_eq!((first.status, retry.status, &retry.body), (201, 201, &first.body));

    keyed("a").post("/v1/usage/charges", &json!({"user": "cy", "credits": 1})).problem(422, "a different request");
    keyed("a")
        .post("/v1/usage/leases", &json!({"user": "cy", "kind": "run", "credits": 60}))
        .problem(422, "a different request");
    keyed(&"k".repeat(513)).post("/v1/usage/charges", &json!({"user": "cy", "credits": 1})).problem(422, "512 bytes");

    // An idempotency key replays an accepted charge, even once the user is deactivated, but not a refused one.
    keyed("b").post("/v1/usage/charges", &json!({"user": "cy", "credits": 60})).problem(429, "60 in use");
    site.play(r#"root: POST /v1/roles/heavy/grant {"users": ["cy"]} -> 200"#);
    assert_eq!(keyed("b").post("/v1/usage/charges", &json!({"user": "cy", "credits": 60})).status, 201);
    site.play(r#"root: PATCH /v1/users/cy {"active": false} -> 200"#);
    assert_eq!(keyed("b").post("/v1/usage/charges", &json!({"user": "cy", "credits": 60})).status, 201);
    assert_eq!(site.read("/v1/users/cy/usage")["credits_used"], 120);

    // Idempotency keys belong to an organization.
    site.add_organization("other", None);
    let theirs = site.api("other/decide").header("idempotency-key", "a");
    assert_eq!(theirs.post("/v1/usage/charges", &json!({"user": "kim", "credits": 7})).json()["credits"], 7);
}

fn usage_raises_no_revision_and_keeps_a_row_a_day(store: &Store) {
    store.set_clock("2031-03-10T12:00:00Z");
    let site = site(store, &json!({}), &json!({}));
    let (host, before) = (site.api("decide"), store.history());
    for _ in 0..30 {
        assert_eq!(host.post("/v1/usage/charges", &json!({"user": "ana", "credits": 1})).status, 201);
    }
    site.play(
        r#"
        decide: POST /v1/usage/leases {"user": "ana", "kind": "run"} -> 201
        decide: POST /v1/usage/leases/$id/release {"credits": 1} -> 200
        "#,
    );
    assert_eq!(store.history(), before);
    assert_eq!(store.column("SELECT user_id || ':' || credits FROM usage_days ORDER BY user_id"), [":31", "ana:31"]);
}

fn retry_after_is_the_first_moment_that_can_help(store: &Store) {
    store.set_clock("2031-03-31T23:00:00Z");
    let site = site(store, &json!({}), &json!({}));
    site.play(
        r#"
        decide: POST /v1/usage/charges {"user": "ana", "credits": 40} -> 201
        decide: POST /v1/usage/leases {"user": "ana", "kind": "run", "credits": 60, "ttl_seconds": 30} -> 201
        root: GET /v1/usage?month=2031-02 -> 200 {"credits_used": 0, "credits_reserved": 0, "runs": 0}
        ana: GET /o/acme/me -> 200 Live leases have reserved the rest of your monthly credits
        root: PATCH /v1/organization {"limits": {"monthly_credits": 100}} -> 200
        ben: GET /o/acme/me -> 200 The organization has no credits left
        "#,
    );
    for (credits, wait) in [(60, Some("30")), (61, Some("3600")), (101, None)] {
        let reply = site.api("decide").post("/v1/usage/charges", &json!({"user": "ana", "credits": credits}));
        assert_eq!((reply.status, reply.header("retry-after")), (429, wait));
    }
    let refused = site.api("decide").post("/v1/usage/charges", &json!({"user": "ana", "credits": -1})).json();
    assert_eq!(refused["errors"].as_array().unwrap().len(), 1, "{refused}");
}

#[test]
fn a_whole_number_may_be_written_with_a_fraction() {
    let store = Store::sqlite();
    crate::support::Site::new(&store).play(
        r#"
        decide: POST /v1/usage/charges {"user": "ana", "credits": 1.0} -> 201 {"credits": 1}
        decide: POST /v1/usage/leases {"user": "ana", "kind": "run", "credits": 1e1, "ttl_seconds": 60.0} -> 201 {"credits": 10}
        decide: POST /v1/usage/charges {"user": "ana", "credits": 1.5} -> 422 not a whole number
        root: PATCH /v1/roles/sales {"limits": {"monthly_credits": 20000.0}, "alerts": [50.0]} -> 200 {"limits": {"monthly_credits": 20000}, "alerts": [50]}
        "#,
    );
}
