//! Leases: slots, reservations, renewal, expiry and release.

use serde_json::json;

use super::site;
use crate::support::{Site, Store, eventually, on_both_stores, text};

on_both_stores!(
    a_lease_takes_a_slot_and_credits_or_neither,
    a_lease_ends_by_itself_unless_renewed,
    a_release_is_recorded_in_full_and_once,
    a_deactivated_user_can_only_be_released,
    an_admin_ends_a_lease,
    old_leases_and_idempotency_keys_are_cleared_out,
);

fn take(site: &Site, user: &str, credits: u64) -> String {
    let reply = site.api("decide").post("/v1/usage/leases", &json!({"user": user, "kind": "run", "credits": credits}));
    assert_eq!(reply.status, 201, "{}", reply.body);
    format!("/v1/usage/leases/{}", text(&reply.json()["id"]))
}

fn a_lease_takes_a_slot_and_credits_or_neither(store: &Store) {
    site(store, &json!({"limits": {"concurrent_runs": 3}}), &json!({"concurrent_runs": 2, "concurrent_agents": 1})).play(
        r#"
        decide: POST /v1/usage/leases {"user": "ana", "kind": "run", "credits": 101} -> 429 `monthly_credits`
        decide: POST /v1/usage/leases {"user": "ana", "kind": "run", "credits": 70} -> 201 {"credits": 70}
        decide: POST /v1/usage/charges {"user": "ana", "credits": 31} -> 429 70 reserved
        decide: POST /v1/usage/leases {"user": "ana", "kind": "agent"} -> 201
        decide: POST /v1/usage/leases {"user": "ana", "kind": "agent", "credits": 1} -> 429 `concurrent_agents`
        decide: POST /v1/usage/leases {"user": "ben", "kind": "run"} -> 201
        decide: POST /v1/usage/leases {"user": "ana", "kind": "run"} -> 201
        decide: POST /v1/usage/leases {"user": "ana", "kind": "run", "credits": 5} -> 429 by the role `Everyone`: 2 in use
        decide: POST /v1/usage/leases {"user": "ben", "kind": "run"} -> 429 for all users together: 3 in use
        decide: GET /v1/users/ana/usage -> 200 {"credits_used": 0, "credits_reserved": 70, "runs": 2, "agents": 1}
        decide: POST /v1/usage/leases/$id/release -> 200 {"credits_spent": 0}
        decide: POST /v1/usage/leases {"user": "ben", "kind": "run"} -> 201
        "#,
    );
}

fn a_lease_ends_by_itself_unless_renewed(store: &Store) {
    store.set_clock("2031-03-10T12:00:00Z");
    let site = site(store, &json!({}), &json!({"concurrent_runs": 1}));
    let (crashed, renewed) = (take(&site, "ana", 100), take(&site, "cy", 100));

    store.set_clock("2031-03-10T12:04:59.999999Z");
    site.play(&format!(
        r#"
        decide: POST /v1/usage/leases {{"user": "ana", "kind": "run"}} -> 429 runs out at 2031-03-10T12:05:00Z
        decide: POST {renewed}/renew {{"ttl_seconds": 60}} -> 200 {{"expires_at": "2031-03-10T12:05:59.999999Z"}}
        "#
    ));
    store.set_clock("2031-03-10T12:05:00Z");
    site.play(&format!(
        r#"
        decide: GET /v1/users/ana/usage -> 200 {{"credits_reserved": 0, "runs": 0}}
        decide: POST {crashed}/renew -> 409 take a new one
        decide: POST /v1/usage/leases {{"user": "ana", "kind": "run", "credits": 100}} -> 201
        decide: POST /v1/usage/leases {{"user": "cy", "kind": "run"}} -> 429
        decide: POST {renewed}/renew -> 200 {{"expires_at": "2031-03-10T12:06:00Z"}}
        # The late release counts, and frees nothing that the new lease holds.
        decide: POST {crashed}/release {{"credits": 40}} -> 200
        decide: GET /v1/users/ana/usage -> 200 {{"credits_used": 40, "credits_reserved": 100, "runs": 1}}
        "#
    ));
}

fn a_release_is_recorded_in_full_and_once(store: &Store) {
    let site = site(store, &json!({}), &json!({}));
    site.add_organization("other", None);
    site.play(
        r#"
        decide: POST /v1/usage/leases {"user": "ana", "kind": "run", "credits": 10} -> 201
        other/decide: POST /v1/usage/leases/$id/release {"credits": 1} -> 404 unknown lease
        decide: POST /v1/usage/leases/$id/release {"credits": 500} -> 200 {"credits": 10, "credits_spent": 500}
        decide: POST /v1/usage/leases/$id/release {"credits": 500} -> 200 {"credits_spent": 500}
        decide: POST /v1/usage/leases/$id/release {"credits": 1} -> 409 already released, with 500 credits
        decide: POST /v1/usage/leases/$id/renew -> 409
        decide: GET /v1/users/ana/usage -> 200 {"credits_used": 500, "credits_reserved": 0, "runs": 0}
        decide: POST /v1/usage/leases/%00/release -> 404 unknown lease
        "#,
    );
}

fn a_deactivated_user_can_only_be_released(store: &Store) {
    let site = site(store, &json!({}), &json!({}));
    let (first, second) = (take(&site, "cy", 5), take(&site, "cy", 5));
    site.play(&format!(
        r#"
        root: PATCH /v1/users/cy {{"active": false}} -> 200
        decide: POST /v1/usage/leases {{"user": "cy", "kind": "run"}} -> 403 deactivated
        decide: POST /v1/usage/charges {{"user": "cy", "credits": 1}} -> 403 deactivated
        decide: POST {first}/renew -> 403 deactivated
        decide: POST {first}/release {{"credits": 3}} -> 200
        root: DELETE /v1/users/cy -> 204
        decide: POST {second}/release {{"credits": 4}} -> 200
        root: GET /v1/usage -> 200 {{"credits_used": 7, "runs": 0}}
        root: GET /v1/usage/users -> 200 {{"items": [{{"user": "cy", "credits_used": 7}}]}}
        "#
    ));
}

fn an_admin_ends_a_lease(store: &Store) {
    site(store, &json!({}), &json!({"concurrent_runs": 1})).play(
        r#"
        decide: POST /v1/usage/leases {"user": "ana", "kind": "run", "credits": 100} -> 201
        manager: GET /v1/usage/leases -> 200 {"items": [{"user": "ana", "kind": "run", "credits": 100}]}
        manager, decide, ana: DELETE /v1/usage/leases/$id -> 403
        root: DELETE /v1/usage/leases/$id -> 204
        root: DELETE /v1/usage/leases/$id -> 409 no longer live
        root: GET /v1/audit?kind=lease -> 200 {"items": [{"actor": {"id": "root"}, "summary": "Ended a lease of Ana"}]}
        root: GET /v1/usage/leases -> 200 {"total": 0}
        decide: POST /v1/usage/leases/$id/renew -> 409
        decide: POST /v1/usage/leases/$id/release {"credits": 9} -> 200
        decide: GET /v1/users/ana/usage -> 200 {"credits_used": 9, "credits_reserved": 0, "runs": 0}
        "#,
    );
}

fn old_leases_and_idempotency_keys_are_cleared_out(store: &Store) {
    store.set_clock("2031-03-01T12:00:00Z");
    let site = site(store, &json!({}), &json!({}));
    let charge = |key| {
        site.api("decide")
            .header("idempotency-key", key)
            .post("/v1/usage/charges", &json!({"user": "ana", "credits": 1}))
    };
    let (released, abandoned) = (take(&site, "ana", 1), take(&site, "cy", 1));
    site.play(&format!("decide: POST {released}/release -> 200"));
    charge("old");
    store.set_clock("2031-03-09T12:00:00Z");
    charge("new");

    // A server runs its clean-up soon after it starts.
    let _another = store.serve();
    eventually(|| (store.column("SELECT user_id FROM leases") == ["cy"]).then_some(()));
    site.play(&format!("decide: POST {released}/release -> 404\ndecide: POST {abandoned}/release -> 200"));
    assert_eq!(["old", "new"].map(|key| charge(key).status), [201, 201]);
    assert_eq!(site.read("/v1/users/ana/usage")["credits_used"], 3, "only the forgotten key is charged again");
}
