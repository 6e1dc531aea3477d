//! Racing requests, spread over two server processes on one store.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::site;
use crate::support::{Client, Reply, Server, Site, Store, at_once, on_both_stores, text};

on_both_stores!(racing_charges_admit_exactly_the_cap, racing_leases_admit_exactly_the_slots, racing_retries_count_once);

pub struct Pair {
    clients: [Client; 2],
    _second: Server,
}

impl Pair {
    pub fn new(site: &Site, flags: &[&str]) -> Self {
        let (first, second) = (site.api("decide"), site.store.serve_with(flags));
        Self { clients: [first.at(&second.url), first], _second: second }
    }

    /// Sends `count` requests at once, and returns the replies that are not a refusal by a cap.
    pub fn race(
        &self,
        count: usize,
        key: Option<&str>,
        path: &str,
        body: impl Fn(usize) -> Value + Sync,
    ) -> Vec<Reply> {
        let clients = self
            .clients
            .each_ref()
            .map(|client| key.map_or_else(|| client.clone(), |key| client.header("idempotency-key", key)));
        let mut replies = at_once(count, |number| clients[number % 2].post(path, &body(number)));
        replies.retain(|reply| reply.status != 429);
        assert!(replies.iter().all(|reply| reply.status < 300), "{replies:?}");
        replies
    }
}

fn racing_charges_admit_exactly_the_cap(store: &Store) {
    let site = site(store, &json!({"limits": {"monthly_credits": 120}}), &json!({"monthly_credits": 50}));
    let pair = Pair::new(&site, &[]);
    // These are the first requests of the user and of the organization, so no row exists to lock.
    assert_eq!(pair.race(200, None, "/v1/usage/charges", |_| json!({"user": "ana", "credits": 1})).len(), 50);
    let others = |number: usize| json!({"user": (["ben", "cy", "root"][number % 3]), "credits": 1});
    assert_eq!(pair.race(200, None, "/v1/usage/charges", others).len(), 70);
    assert_eq!(
        (&site.read("/v1/users/ana/usage")["credits_used"], &site.read("/v1/usage")["credits_used"]),
        (&json!(50), &json!(120))
    );
}

fn racing_leases_admit_exactly_the_slots(store: &Store) {
    let site = site(store, &json!({"limits": {"concurrent_runs": 7}}), &json!({"concurrent_runs": 5}));
    let pair = Pair::new(&site, &[]);
    assert_eq!(pair.race(60, None, "/v1/usage/leases", |_| json!({"user": "ana", "kind": "run"})).len(), 5);
    assert_eq!(
        pair.race(
            60,
            None,
            "/v1/usage/leases",
            |number| json!({"user": (["ben", "cy", "root"][number % 3]), "kind": "run"})
        )
        .len(),
        2
    );
    assert_eq!(
        pair.race(60, None, "/v1/usage/leases", |_| json!({"user": "cy", "kind": "agent", "credits": 30})).len(),
        3
    );
    site.play(r#"root: GET /v1/usage -> 200 {"runs": 7, "agents": 3, "credits_reserved": 90}"#);
}

fn racing_retries_count_once(store: &Store) {
    let site = site(store, &json!({}), &json!({}));
    let pair = Pair::new(&site, &[]);
    let distinct =
        |replies: &[Reply]| (replies.len(), replies.iter().map(|reply| &reply.body).collect::<BTreeSet<_>>().len());

    assert_eq!(
        distinct(&pair.race(40, Some("charge"), "/v1/usage/charges", |_| json!({"user": "ana", "credits": 7}))),
        (40, 1)
    );
    let leases =
        pair.race(40, Some("lease"), "/v1/usage/leases", |_| json!({"user": "ana", "kind": "run", "credits": 5}));
    assert_eq!(distinct(&leases), (40, 1));
    site.play(r#"root: GET /v1/usage -> 200 {"credits_used": 7, "runs": 1, "credits_reserved": 5}"#);

    let release = format!("/v1/usage/leases/{}/release", text(&leases[0].json()["id"]));
    assert_eq!(distinct(&pair.race(40, None, &release, |_| json!({"credits": 11}))), (40, 1));
    site.play(r#"root: GET /v1/usage -> 200 {"credits_used": 18, "runs": 0, "credits_reserved": 0}"#);
}
