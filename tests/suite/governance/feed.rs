//! The event feed, and who may read it.

use std::{collections::BTreeSet, sync::mpsc, thread, time::Duration};

use super::{webhooks::ALLOW_LOOPBACK, *};
use crate::{
    gateway::upstream::Upstream,
    support::{Client, assert_includes, eventually, on_both_stores},
};

on_both_stores!(an_audit_token_reads_events_and_nothing_else, racing_writers_and_kills_lose_no_event);

/// Reads to the end of the feed.
fn read_on(reader: &Client, cursor: &mut String) -> Vec<Value> {
    let mut events = Vec::new();
    loop {
        let page = reader.get(&format!("/v1/events?limit=7&after={cursor}")).ok();
        *cursor = text(&page["next_cursor"]).to_owned();
        if list(&page["items"]).is_empty() {
            return events;
        }
        events.extend_from_slice(list(&page["items"]));
    }
}

fn an_audit_token_reads_events_and_nothing_else(store: &Store) {
    let site = site(store, &[]);
    site.add_organization("other", None);
    let (reader, mut cursor) = (site.api("audit"), String::new());
    site.api("root");
    assert_eq!(read_on(&reader, &mut cursor)[0]["type"], "organization.apply");
    site.play(r#"root: POST /v1/roles/sales/grant {"users": ["ben"], "reason": "Why not"} -> 200"#);
    let granted = json!([{"type": "role.grant", "at": START, "organization": "acme", "actor": {"id": "root"}, "reason": "Why not"}]);
    assert_includes(&read_on(&reader, &mut cursor).into(), &granted);
    site.play(&format!(
        r#"
        audit, developer: GET /v1/events?after={cursor} -> 200
        audit: GET /v1/events?after=7 -> 422 after
        other/root: GET /v1/events?after={cursor} -> 422 this organization
        security: POST /v1/tokens {{"name": "Mine", "service": "audit"}} -> 403
        "#
    ));

    let (document, mut open) = (reader.get("/v1/openapi.json").ok(), BTreeSet::new());
    for (route, methods) in document["paths"].as_object().unwrap() {
        let path = route.split('/').map(|it| if it.starts_with('{') { "1" } else { it }).collect::<Vec<_>>().join("/");
        for method in methods.as_object().unwrap().keys().map(|method| method.to_uppercase()) {
            let reply = reader.call(&format!("{method} {path} {}", if method == "GET" { "" } else { "{}" }));
            open.extend((reply.status < 400).then(|| format!("{method} {route}")));
        }
    }
    assert_eq!(
        Vec::from_iter(open),
        ["GET /v1/audit", "GET /v1/audit.csv", "GET /v1/audit/{id}/changes", "GET /v1/events"]
    );
    reader.ask("ben use node post").problem(403, "audit");
}

fn racing_writers_and_kills_lose_no_event(store: &Store) {
    let receiver = Upstream::start(|it| it.reply("204 No Content", ""));
    let flags = [&ALLOW_LOOPBACK[..], &["--secret-key", "one key for both servers of this test"]].concat();
    let site = Site::with(store, &flags);
    let (admin, reader, mut cursor) =
        (site.api("root").header("content-type", "application/json"), site.api("audit"), String::new());
    create(&site, "root", "/v1/webhooks", &json!({"url": receiver.url, "events": ["team."]}));
    let (mut acknowledged, mut read) = (BTreeSet::new(), Vec::new());
    for round in 0..6 {
        let (doomed, (sender, answers)) = (store.serve_with(&flags), mpsc::channel());
        thread::scope(|scope| {
            for (writer, client) in
                [admin.clone(), admin.at(&doomed.url), admin.at(&doomed.url)].into_iter().enumerate()
            {
                let sender = sender.clone();
                scope.spawn(move || {
                    (0..20).map(|number| format!("t{round}-{writer}-{number}")).try_for_each(|id| {
                        let reply =
                            client.try_send("POST", "/v1/teams", &json!({"id": id, "name": id}).to_string()).ok()?;
                        (reply.status == 201).then(|| sender.send(id).unwrap())
                    })
                });
            }
            drop(sender);
            acknowledged.extend(answers.iter().take(5 + 4 * round));
            read.extend(read_on(&reader.at(&doomed.url), &mut cursor));
            thread::sleep(Duration::from_millis(3 * round as u64));
            doomed.signal("KILL");
            read.extend(read_on(&reader, &mut cursor));
        });
        acknowledged.extend(answers);
    }
    read.extend(read_on(&reader, &mut cursor));

    let made = |events: &[Value]| {
        Vec::from_iter(
            events.iter().filter(|it| it["type"] == "team.create").map(|it| text(&it["target"]["id"]).to_owned()),
        )
    };
    let (in_feed, stored) = (
        made(&read),
        BTreeSet::from_iter(store.column("SELECT target_id FROM audit_entries WHERE action = 'team.create'")),
    );
    assert!(acknowledged.len() > 100 && acknowledged.is_subset(&stored));
    assert_eq!((in_feed.len(), BTreeSet::from_iter(in_feed)), (stored.len(), stored.clone()));

    let mut delivered = BTreeSet::new();
    eventually(|| {
        // A dead server's claims would otherwise be waited out. One row at a time cannot deadlock with the live server.
        let claimed = "SELECT CAST(feed_position AS TEXT) FROM webhook_deliveries WHERE next_attempt_at > 1";
        for position in store.column(claimed) {
            store.sql(&format!(
                "UPDATE webhook_deliveries SET next_attempt_at = 1 WHERE next_attempt_at > 1 AND feed_position = {position}"
            ));
        }
        delivered.extend(made(&Vec::from_iter(receiver.take().iter().map(|request| request.message()))));
        (delivered == stored).then_some(())
    });
}
