//! Servers that share a store and know nothing of each other.

use serde_json::json;

use crate::support::{PASSWORD, Site, Store, acme, at_once, on_both_stores};

on_both_stores!(
    a_thousand_revocations_are_each_seen_at_once_by_the_other_server,
    servers_that_start_together_migrate_once,
    a_browser_may_change_servers_with_every_request,
);

fn a_thousand_revocations_are_each_seen_at_once_by_the_other_server(store: &Store) {
    let (site, second) = (Site::new(store), store.serve());
    let clients = [site.api("root"), site.api("root").at(&second.url)];
    for round in 0..1_000 {
        let (writer, reader) = (&clients[round % 2], &clients[1 - round % 2]);
        for (verb, reason) in [("grant", "allowed"), ("revoke", "not_granted")] {
            assert_eq!(writer.post(&format!("/v1/roles/sales/{verb}"), &json!({"users": ["cy"]})).ok()["changed"], 1);
            assert_eq!(reader.decide("cy use feature export"), reason, "round {round}");
        }
    }
}

fn servers_that_start_together_migrate_once(kind: &Store) {
    let store = &kind.another_unmigrated();
    let servers = at_once(4, |_| store.serve());
    store.apply(&acme());
    let token = store.token(&["--service", "decide"]);
    assert!(servers.iter().all(|server| server.client().token(&token).decide("ana use model small") == "allowed"));
}

fn a_browser_may_change_servers_with_every_request(store: &Store) {
    let (site, second) = (Site::new(store), store.serve());
    site.set_password("root");
    let first = site.server.client().with_cookies_of(&site.sign_in("root@example.com", PASSWORD));
    let (second, grant) =
        (first.at(&second.url), "POST /o/acme/roles/sales/users intent=grant&users.shown=cy&users.on=cy");
    let confirmation = second.propose(grant).confirmation().unwrap();
    assert_eq!(first.propose(&format!("{grant}&{confirmation}")).status, 303);
    assert!(second.get("/o/acme/roles/sales/users").body.contains("Granted Sales to 1 user"));
}
