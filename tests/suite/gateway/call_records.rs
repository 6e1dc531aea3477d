//! The record of each call, and the way from a denial to a request.

use serde_json::json;

use super::*;
use crate::support::{assert_includes, eventually, on_both_stores};

on_both_stores!(each_call_is_an_event_and_a_use, calls_past_the_rate_are_counted_and_old_ones_go);

fn each_call_is_an_event_and_a_use(store: &Store) {
    let upstream = Upstream::usual();
    let site = site(store, &upstream);
    site.play(
        r#"
        root: PATCH /v1/roles/sales {"requests": {}} -> 200
        root: POST /v1/app-policies {"id": "watch", "name": "Watch", "action": "tag"} -> 201
        "#,
    );
    let (ana, ben, reader) = (site.api("ana"), site.api("ben"), site.api("audit"));
    let cursor = text(&reader.get("/v1/events").ok()["next_cursor"]).to_owned();
    ana.tools();
    assert_passed(&ana.tool("send"));
    let denial = refused(&ben.tool("send"), 200, "The role Sales would allow it");
    assert_contains(
        text(&denial["data"]["request_url"]),
        "/o/acme/requests/new?role=sales&type=agent_tool&id=chat%2Fsend",
    );
    assert_includes(&refused(&ben.tool("wipe"), 200, "may not"), &json!({"data": {"request_url": "<absent>"}}));

    let events = eventually(|| {
        Some(reader.get(&format!("/v1/events?after={cursor}")).ok()).filter(|it| list(&it["items"]).len() == 3)
    });
    let allowed = json!({"type": "call.allowed", "user": "ana", "through": "Test", "address": "127.0.0.1", "app": "chat", "tool": "send", "policies": ["watch"]});
    let event = list(&events["items"]).iter().find(|it| it["user"] == "ana").unwrap();
    assert_includes(event, &allowed);
    assert!(event["token"].is_string() && event["duration_ms"].is_u64() && !store.dump().contains("a private word"));
    site.play(
        r#"
        root: GET /v1/calls?outcome=denied&limit=1 -> 200 {"total": 2, "items": [{"tool": "wipe", "outcome": "blocked_by_roles"}]}
        root: GET /v1/roles/sales/use -> 200 {"resources": [{"type": "agent_tool", "id": "chat/send", "users": 1}, {"type": "server", "id": "chat"}]}
        "#,
    );
    assert_contains(&site.api("root").get("/v1/calls.csv?user=ana").body, ",127.0.0.1,chat,send,allowed,watch,");
}

fn calls_past_the_rate_are_counted_and_old_ones_go(store: &Store) {
    store.set_clock("2030-01-01T00:00:00Z");
    let upstream = Upstream::usual();
    let site = site(store, &upstream);
    let (ben, reader) = (site.api("ben"), site.api("audit"));
    (0..605).for_each(|_| drop(ben.tool("wipe")));
    site.api("ana").tool("wipe");
    site.play(r#"root: GET /v1/calls?limit=1 -> 200 {"total": 601}"#);
    let cursor = text(&reader.get("/v1/events?limit=1000").ok()["next_cursor"]).to_owned();
    store.set_clock("2030-01-01T00:01:00Z");
    let counted =
        eventually(|| list(&reader.get(&format!("/v1/events?after={cursor}")).ok()["items"]).first().cloned());
    assert_includes(&counted, &json!({"type": "call.unlisted", "user": "ben", "unlisted": 5}));

    site.play(
        r#"
        security: PATCH /v1/organization {"call_record_days": 2} -> 403
        root: PATCH /v1/organization {"call_record_days": 0} -> 422 call_record_days
        root: PATCH /v1/organization {"call_record_days": 2} -> 200
        "#,
    );
    store.set_clock("2030-01-04T00:00:00Z");
    let _starts_a_round = store.serve();
    eventually(|| store.sql("SELECT 1 FROM call_records LIMIT 1").is_empty().then_some(()));
}
