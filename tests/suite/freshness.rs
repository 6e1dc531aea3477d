//! Once a change is acknowledged, no later decision uses older data.

use std::sync::atomic::{AtomicI64, Ordering};

use serde_json::{Value, json};

use crate::support::{Store, at_once, list, on_both_stores, org, question, user};

on_both_stores!(
    the_next_decision_on_every_server_sees_a_change,
    concurrent_askers_see_one_revision_and_never_an_old_one,
    a_token_works_at_once_and_stops_with_its_user,
    a_token_acts_with_its_users_present_authority,
    a_server_started_on_an_empty_store_finds_a_new_organization,
    a_store_that_cannot_be_read_gives_an_error_and_no_stale_allow,
    a_user_who_is_made_again_between_two_requests_displaces_nobody,
    a_server_holds_its_own_change_as_another_reads_it_from_the_store,
);

const QUESTION: &str = "root use node fetch";
const STEPS: [(&str, &str); 2] = [("block", "blocked_by_roles"), ("allow", "allowed")];

fn voting(vote: &str) -> Value {
    org(json!({
        "catalog": {"nodes": [{"id": "fetch", "category": "web"}]},
        "roles": [{"id": "default", "nodes": {"fetch": vote}}],
    }))
}

fn with_ana(fields: Value) -> Value {
    org(json!({"users": [user("ana", fields)]}))
}

fn the_next_decision_on_every_server_sees_a_change(store: &Store) {
    let (_first, host) = store.host(&voting("allow"));
    let second = store.serve();
    for (vote, reason) in STEPS.repeat(3) {
        store.apply(&voting(vote));
        assert_eq!([host.decide(QUESTION), host.at(&second.url).decide(QUESTION)], [reason; 2]);
    }
}

fn concurrent_askers_see_one_revision_and_never_an_old_one(store: &Store) {
    const CHANGES: usize = 10;
    let (first, host) = store.host(&voting("allow"));
    let second = store.serve();
    let start = store.history().0;
    let acknowledged = AtomicI64::new(start);
    let batch = json!({"evaluations": vec![question(QUESTION); 20]});
    let ask = |url: &str| {
        let oldest_allowed = acknowledged.load(Ordering::SeqCst);
        let answers = host.at(url).post("/access/v1/evaluations", &batch).ok();
        let answer = &answers["evaluations"][0];
        let revision = answer["context"]["revision"].as_i64().unwrap();
        assert!(revision >= oldest_allowed, "answered from {revision} after {oldest_allowed} was acknowledged");
        assert_eq!(answer["decision"], (revision - start) % 2 == 0, "not what revision {revision} says");
        assert!(list(&answers["evaluations"]).iter().all(|other| other == answer), "{answers}");
    };
    std::thread::scope(|scope| {
        let writer = scope.spawn(|| {
            for (vote, _) in STEPS.repeat(CHANGES / 2) {
                store.apply(&voting(vote));
                acknowledged.fetch_add(1, Ordering::SeqCst);
                ask(&first.url);
            }
        });
        at_once(4, |asker| {
            while !writer.is_finished() {
                ask([&first.url, &second.url][asker % 2]);
            }
        });
    });
    assert_eq!(store.history().0, start + CHANGES as i64);
}

fn a_token_works_at_once_and_stops_with_its_user(store: &Store) {
    const ABOUT_HERSELF: &str = "ana use capability create_content";
    let (_server, host) = store.host(&with_ana(json!({})));
    assert_eq!(host.decide(ABOUT_HERSELF), "allowed");
    let ana = host.token(&store.token(&["--user", "ana@example.com"]));
    assert_eq!(ana.decide(ABOUT_HERSELF), "allowed");

    store.apply(&with_ana(json!({"active": false})));
    ana.ask(ABOUT_HERSELF).problem(401, "");
    assert_eq!(host.decide(ABOUT_HERSELF), "inactive_user");

    store.try_apply(&org(json!({})), &["--prune"]).ok();
    ana.ask(ABOUT_HERSELF).problem(401, "");
    assert_eq!(host.decide(ABOUT_HERSELF), "unknown_user");
}

#[test]
fn a_new_user_does_not_inherit_the_token_of_a_removed_one_with_that_id() {
    let store = Store::sqlite();
    let (_server, host) = store.host(&with_ana(json!({})));
    let ana = host.token(&store.token(&["--user", "ana"]));
    assert_eq!(ana.decide("ana use capability sso"), "not_granted");

    // No request comes between the two, so the server learns of both at once.
    store.try_apply(&org(json!({})), &["--prune"]).ok();
    store.apply(&with_ana(json!({"org_roles": ["admin"]})));
    ana.ask("ana use capability sso").problem(401, "");
}

fn a_token_acts_with_its_users_present_authority(store: &Store) {
    let (_server, host) = store.host(&with_ana(json!({"org_roles": ["admin"]})));
    let ana = host.token(&store.token(&["--user", "ana"]));
    assert_eq!(ana.decide("root use capability sso"), "allowed");
    store.apply(&with_ana(json!({})));
    ana.ask("root use capability sso").problem(403, "");
}

fn a_server_started_on_an_empty_store_finds_a_new_organization(kind: &Store) {
    let store = &kind.another_unmigrated();
    let server = store.serve();
    store.apply(&voting("block"));
    assert_eq!(server.client().token(&store.token(&["--service", "decide"])).decide(QUESTION), "blocked_by_roles");
}

fn a_store_that_cannot_be_read_gives_an_error_and_no_stale_allow(store: &Store) {
    let (_server, host) = store.host(&voting("allow"));
    assert_eq!(host.decide(QUESTION), "allowed");

    store.sql("ALTER TABLE organizations RENAME TO out_of_reach");
    host.ask(QUESTION).problem(503, "the store cannot be reached");
    assert_eq!([host.get("/healthz").status, host.get("/readyz").status], [200, 503]);

    store.sql("ALTER TABLE out_of_reach RENAME TO organizations");
    assert_eq!(host.decide(QUESTION), "allowed");
    assert_eq!(host.get("/readyz").status, 200);
}

fn a_user_who_is_made_again_between_two_requests_displaces_nobody(store: &Store) {
    let with = |users: &[Value]| org(json!({"users": users}));
    store.apply(&with(&["ana", "ben", "zoe"].map(|id| user(id, json!({})))));
    let server = store.serve();
    let root = server.client().token(&store.token(&["--user", "root"]));
    assert_eq!(root.get("/v1/users").ok()["total"], 4);

    store.try_apply(&with(&[user("ben", json!({}))]), &["--prune"]).ok();
    store.apply(&with(&["ana", "zoe"].map(|id| user(id, json!({"name": "Someone else"})))));
    let listed = root.get("/v1/users").ok();
    assert_eq!(Vec::from_iter(list(&listed["items"]).iter().map(|it| &it["id"])), ["ana", "ben", "root", "zoe"]);
}

/// The ids are those that mean something in an array's text, as which a change of many rows goes to Postgres.
fn a_server_holds_its_own_change_as_another_reads_it_from_the_store(store: &Store) {
    let odd = ["NULL", r#"a"b"#, r"a\b", r#"\""#, "{a,b}", "a b", "$1", "?", "é"].map(str::to_owned);
    let ids = Vec::from_iter(odd.into_iter().chain((0..2_500).map(|number| format!("u{number}"))));
    let users =
        ids.iter().zip(0..).map(|(id, number)| json!({"id": id, "name": id, "email": format!("{number}@example.com")}));
    store.apply(&org(json!({"roles": [{"id": "b"}, {"id": "a"}], "users": Vec::from_iter(users)})));
    let (first, second) = (store.serve(), store.serve());
    let admin = first.client().token(&store.token(&["--user", "root"]));
    let read =
        |url: &str| ["limit=1000", "role=a&limit=1000"].map(|it| admin.at(url).get(&format!("/v1/users?{it}")).ok());
    for (change, end) in [("b/grant", None), ("a/grant", Some("2200-01-01T00:00:00.123456789Z")), ("b/revoke", None)] {
        read(&second.url);
        let mut body = json!({"users": ids});
        end.into_iter().for_each(|end| body["expires_at"] = end.into());
        assert_eq!(admin.post(&format!("/v1/roles/{change}"), &body).ok()["changed"], ids.len());
        assert_eq!(read(&first.url), read(&second.url));
    }
    let mut stored = store.column("SELECT user_id FROM role_assignments WHERE role_id = 'a'");
    let mut audited =
        store.column("SELECT DISTINCT target_name FROM audit_changes WHERE kind = 'user' AND target_id <> 'root'");
    let mut ids = ids;
    [&mut stored, &mut audited, &mut ids].into_iter().for_each(|list| list.sort());
    assert_eq!([&stored, &audited], [&ids; 2]);
}
