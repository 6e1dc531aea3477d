//! App Activity: counts without arguments, in a bounded number of rows.

use serde_json::json;

use super::{upstream::tools, *};
use crate::support::{eventually, on_both_stores};

on_both_stores!(calls_and_denials_are_counted_across_servers, a_looping_agent_cannot_fill_the_store);

fn calls_and_denials_are_counted_across_servers(store: &Store) {
    store.set_clock("2030-01-01T10:00:00Z");
    let upstream = Upstream::start(|it| if it.is("fail") { it.reply("500 Oops", "") } else { it.as_usual() });
    let (site, second) = (site(store, &upstream), store.serve_with(&ALLOW_LOOPBACK));
    site.add_organization("other", None);
    let (ana, ben) = (site.api("ana"), site.api("ben"));
    let history = store.history();
    for client in [&ana, &ana, &ana.at(&second.url), &ben] {
        client.tool("send");
    }
    ben.tool("new");
    ben.tools();
    ben.rpc("fail", json!({}));
    assert_eq!(store.history(), history, "a call is no change of the organization");
    eventually(|| (site.read("/v1/app-activity?user=ana")["items"][0]["calls"] == 3).then_some(()));

    store.set_clock("2030-01-03T10:00:00Z");
    site.play(r#"root: PATCH /v1/organization {"blocked_apps": ["chat"]} -> 200"#);
    ben.rpc("initialize", json!({}));
    site.play(
        r#"
        developer: GET /v1/app-activity?limit=1 -> 200 {"total": 5, "next_cursor": "1", "items": [{"kind": "server", "tool": null, "outcome": "blocked_by_organization"}]}
        root: GET /v1/app-activity?limit=2&cursor=4 -> 200 {"items": [{"app": "chat"}], "next_cursor": null}
        root: GET /v1/app-activity?user=ANA@example.com -> 200 {"items": [{"app": "chat", "tool": "send", "outcome": "allowed", "calls": 3}]}
        root: GET /v1/app-activity?tool=send&outcome=denied -> 200 {"items": [{"user": "ben", "outcome": "blocked_by_roles"}]}
        root: GET /v1/app-activity?outcome=unknown_resource -> 200 {"items": [{"tool": "new"}]}
        root: GET /v1/app-activity?outcome=upstream_failed -> 200 {"total": 1}
        root: GET /v1/app-activity?days=1 -> 200 {"total": 1}
        root: GET /v1/app-activity?app=mail -> 200 {"total": 0}
        root: GET /v1/app-activity?days=31 -> 422 days
        root: GET /v1/app-activity?outcome=fine -> 422 `denied`
        root: GET /v1/app-activity?tool=a%00 -> 422 tool
        root: GET /o/acme/app-activity?user=a%00 -> 422 control character
        other/root: GET /v1/app-activity -> 200 {"total": 0}
        "#,
    );
    assert!(!store.dump().contains("a private word"));

    store.set_clock("2030-02-01T10:00:00Z");
    let _tidying = store.serve();
    eventually(|| (store.column("SELECT outcome FROM app_activity") == ["blocked_by_organization"]).then_some(()));
}

fn a_looping_agent_cannot_fill_the_store(store: &Store) {
    store.set_clock("2030-01-01T10:00:00Z");
    let upstream = Upstream::start(|it| it.json(tools(&["find", "really-new"])));
    let many: Vec<_> = (0..250).map(|number| json!({"id": format!("known-{number}")})).collect();
    let mut file = organization(&upstream.url);
    file["catalog"]["apps"][0]["tools"].as_array_mut().unwrap().extend(many);
    let site = Site::of(store, &file, &ALLOW_LOOPBACK);
    let ben = site.api("ben");
    ben.tools();
    for number in 0..250 {
        ben.tool(&format!("made-up-{number}"));
        ben.tool(&format!("known-{number}"));
    }
    ben.tool("a\0b");
    ben.tool(&"x".repeat(100_000));

    let rows = site.read("/v1/app-activity?limit=1000");
    let rows = list(&rows["items"]);
    assert_eq!(rows.iter().map(|row| row["calls"].as_i64().unwrap()).sum::<i64>(), 502);
    assert_eq!(rows.iter().filter(|row| row["outcome"] == "unknown_resource").count(), 21);
    assert_eq!(rows.len(), 201);

    store.set_clock("2030-01-01T11:00:00Z");
    (0..30).for_each(|number| drop(ben.tool(&format!("later-{number}"))));
    let unsynced = site.read("/v1/apps/chat/upstream")["unsynced_tools"].take();
    assert!(list(&unsynced).len() == 21 && list(&unsynced).contains(&json!("really-new")), "{unsynced}");
}
