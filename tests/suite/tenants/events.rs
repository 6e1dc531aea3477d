//! A host hears of every change in its managed children, and of no other.

use super::*;
use crate::gateway::upstream::Upstream;

on_both_stores!(one_cursor_covers_every_managed_child_while_two_servers_write);

fn heard(host: &Client, cursor: &mut String) -> Vec<(String, String)> {
    let mut all = Vec::new();
    loop {
        let page = host.get(&format!("/v1/events?limit=7&after={cursor}")).ok();
        text(&page["next_cursor"]).clone_into(cursor);
        all.extend(
            list(&page["items"]).iter().map(|it| (text(&it["organization"]).to_owned(), text(&it["type"]).to_owned())),
        );
        if list(&page["items"]).is_empty() {
            return all;
        }
    }
}

fn one_cursor_covers_every_managed_child_while_two_servers_write(store: &Store) {
    let (site, second) = (site(store, &[]), store.serve());
    add_tenant(&site, "twin");
    site.add_organization("free", Some("acme"));
    let (host, mut cursor) = (site.api("host"), String::new());
    let start = heard(&host, &mut cursor);
    assert_eq!(start.iter().filter(|(_, kind)| kind == "organization.create").count(), 2, "{start:?}");
    assert_eq!(start.len(), 6, "{start:?}");

    let writers =
        [site.api("host@kid"), site.api("host@twin").at(&second.url), site.api("root"), site.api("free/root")];
    let mut events = std::thread::scope(|scope| {
        let write = |client: &Client| {
            (0..10).for_each(|number| {
                assert_eq!(client.post("/v1/roles", &json!({"name": format!("R{number}")})).status, 201)
            })
        };
        let threads = writers.each_ref().map(|client| scope.spawn(move || write(client)));
        let mut events = Vec::new();
        while threads.iter().any(|thread| !thread.is_finished()) {
            events.extend(heard(&host, &mut cursor));
        }
        events
    });
    events.extend(heard(&host, &mut cursor));
    events.sort();
    assert_eq!(
        events,
        Vec::from_iter(
            ["kid", "twin"].into_iter().flat_map(|org| vec![(org.to_owned(), "role.create".to_owned()); 10])
        )
    );
    assert!(heard(&site.api("root"), &mut String::new()).iter().all(|(org, _)| org == "acme"));

    site.play(
        r#"
        host: PATCH /v1/children/twin {"suspended": true} -> 200
        host: DELETE /v1/children/twin -> 204
        "#,
    );
    assert_eq!(heard(&host, &mut cursor), [("acme".to_owned(), "organization.delete_child".to_owned())]);
    assert!(heard(&host, &mut String::new()).iter().all(|(org, _)| org != "twin"));
}

#[test]
fn a_webhook_of_the_parent_gets_its_childrens_events_if_it_asks() {
    let (store, receiver) = (Store::sqlite(), Upstream::start(|it| it.reply("200 OK", "")));
    let site = site(&store, &["--allow-upstream", "127.0.0.1"]);
    let url = &receiver.url;
    site.play(&format!(
        r#"
        root: POST /v1/webhooks {{"url": "{url}", "events": ["role.create"], "children": true}} -> 201 {{"children": true}}
        root: POST /v1/webhooks {{"url": "{url}", "events": ["role.create"]}} -> 201 {{"children": false}}
        kid/root: POST /v1/roles {{"name": "Theirs"}} -> 201
        host: GET /v1/events -> 200
        root: POST /v1/roles {{"name": "Ours"}} -> 201
        "#
    ));
    let mut sent = Vec::new();
    eventually(|| {
        sent.extend(receiver.take().iter().map(|it| it.message()));
        (sent.len() >= 3).then_some(())
    });
    sent.sort_by_key(|event| event["organization"].to_string());
    assert_includes(
        &json!(sent),
        &json!([{"organization": "acme"}, {"organization": "acme"}, {"organization": "kid"}]),
    );
    assert_eq!(list(&site.api("host").get("/v1/events").ok()["items"]).last(), sent.last());
}

#[test]
fn on_postgres_the_feed_waits_for_an_erasure_without_holding_what_that_needs() {
    let Some(store) = Store::postgres() else { return };
    let _site = site(&store, &[]);
    store.wait_for_feed();

    let erasure = store.hold("BEGIN; SELECT id FROM organizations WHERE id = 'kid' FOR UPDATE");
    store.sql("UPDATE audit_entries SET feed_position = NULL WHERE org_id = 'kid'");
    // Of the jobs that may wait for it, only the feed's has this word in its statement.
    let waiting = "SELECT 1 FROM pg_stat_activity
        WHERE datname = current_database() AND wait_event_type = 'Lock' AND query LIKE '%child%'";
    eventually(|| store.sql(waiting).pop());
    assert_eq!(store.column("SELECT org_id FROM feed_heads WHERE org_id = 'kid' FOR UPDATE SKIP LOCKED"), ["kid"]);
    drop(erasure);
    store.wait_for_feed();
}
