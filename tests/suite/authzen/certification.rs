//! The Core levels and the Discovery level of the working group's certification scenario, by its section numbers.

use serde_json::{Value, json};

use crate::support::{Client, Server, Store, ids, list, merged, on_both_stores, org, question, text, user};

on_both_stores!(basic_core, batch_core, search_core);

const ONE: &str = "/access/v1/evaluation";
const BATCH: &str = "/access/v1/evaluations";
const READ: &str = "alice read record record-1";
const DENIED: &str = "bob write record record-1";

/// The fixture of section 1: both may read the records, and Alice may write them.
fn fixture(store: &Store) -> (Server, Client) {
    let actions = json!({"read": "record.read", "write": "record.write", "delete": "record.delete"});
    store.host(&org(json!({
        "catalog": {
            "permissions": [{"id": "record.read"}, {"id": "record.write"}, {"id": "record.delete"}],
            "resources": (["record-1", "record-2"].map(|id| json!({"type": "record", "id": id, "actions": actions}))),
        },
        "roles": [{"id": "default", "permissions": ["record.read"]}, {"id": "writer", "permissions": ["record.write"]}],
        "users": [user("alice", json!({"roles": ["writer"]})), user("bob", json!({}))],
    })))
}

/// [`READ`] without these entities or `entity.field`s.
fn without(places: &[&str]) -> Value {
    let mut request = question(READ);
    for place in places {
        let (object, field) = match place.split_once('.') {
            Some((entity, field)) => (&mut request[entity], field),
            None => (&mut request, *place),
        };
        object.as_object_mut().unwrap().remove(field).unwrap();
    }
    request
}

fn basic_core(store: &Store) {
    let (_server, host) = fixture(store);
    // 2.2.1, 2.2.2 and 2.6
    for _ in 0..3 {
        let asked = [READ, "alice write record record-1", "bob read record record-1", DENIED];
        assert_eq!(asked.map(|words| host.decide(words)), ["allowed", "allowed", "allowed", "not_granted"]);
    }
    // 2.2.3, 2.2.8, 2.2.9 and 2.3
    let properties = json!({"properties": {"colour": "green"}});
    for extra in [
        json!({"context": {"time": "2030-01-01T08:00-07:00"}}),
        json!({"subject": properties, "action": properties, "resource": properties}),
        json!({"later": {"version": 2}}),
    ] {
        let answer = host.post(ONE, &merged(question(READ), extra)).ok();
        assert!(answer["decision"] == true && answer["context"].is_object(), "{answer}");
    }
    // 2.4.1 and 2.4.2. The rest of 2.4, and 2.5, are in `evaluations.rs`.
    for place in "subject action resource subject.type subject.id action.name resource.type resource.id".split(' ') {
        host.post(ONE, &without(&[place])).problem(400, &format!("`{place}` is required"));
    }
}

fn batch_core(store: &Store) {
    let (_server, host) = fixture(store);
    let reasons = |defaults, entries| host.post(BATCH, &merged(defaults, json!({"evaluations": entries}))).reasons();
    let record = |id| json!({"resource": {"type": "record", "id": id}});
    // 3.2.1 and 3.2.6
    let timed = merged(without(&["resource"]), json!({"context": {"shift": "day"}}));
    let at_night = merged(record("record-2"), json!({"context": {"shift": "night"}}));
    assert_eq!(reasons(timed, json!([record("record-1"), at_night])), ["allowed"; 2]);
    // 3.2.2 and 3.3
    let bob = merged(without(&["action"]), json!({"subject": {"id": "bob"}}));
    let actions = json!([{"action": {"name": "read"}}, {"action": {"name": "write"}}]);
    assert_eq!(reasons(bob, actions), ["allowed", "not_granted"]);
    // 3.2.5
    assert_eq!(reasons(json!({}), json!([question(READ), question(DENIED)])), ["allowed", "not_granted"]);
    // 3.4
    assert_eq!(reasons(without(&["resource"]), json!([record("record-1"), {}])), ["allowed", "invalid_request"]);
    for request in [question(READ), merged(question(READ), json!({"evaluations": []}))] {
        assert_eq!(host.post(BATCH, &request).ok()["decision"], true);
    }
}

fn search_core(store: &Store) {
    let (_server, host) = fixture(store);
    let search = |blank: &str, request: &Value| host.post(&format!("/access/v1/search/{blank}"), request);
    let entities = |kind, ids: &[&str]| ids.iter().map(|id| json!({"type": kind, "id": id})).collect::<Value>();
    // 4.2 to 4.4, with a context, and with an id in the entity that is searched for
    for (blank, left_out, results) in [
        ("subject", "subject.id", entities("user", &["alice", "bob", "root"])),
        ("resource", "resource.id", entities("record", &["record-1", "record-2"])),
        ("action", "action", json!([{"name": "read"}, {"name": "write"}])),
    ] {
        for request in [without(&[left_out]), merged(without(&[left_out]), json!({"context": {}})), question(READ)] {
            let answer = search(blank, &request).ok();
            assert_eq!((&answer["results"], text(&answer["page"]["next_token"])), (&results, ""));
        }
    }
    // 4.5
    let page = |page| search("subject", &merged(without(&["subject.id"]), json!({"page": page}))).ok();
    let first = page(json!({"limit": 1}));
    let second = page(json!({"token": first["page"]["next_token"]}));
    let third = page(json!({"token": second["page"]["next_token"]}));
    assert_eq!([&first, &second, &third].map(|it| ids(&it["results"])), [["alice"], ["bob"], ["root"]]);
    assert_eq!(third["page"]["next_token"], "");
    // 4.6
    for (blank, odd) in [("action", json!({"id": "nobody"})), ("subject", json!({"type": "lighthouse"}))] {
        let answer = search(blank, &merged(question(READ), json!({"subject": odd}))).ok();
        assert!(answer["results"].is_array() && list(&answer["results"]).is_empty());
    }
    // 4.7
    for (blank, missing) in [
        ("subject", ["subject.id", "action"]),
        ("resource", ["resource.id", "subject"]),
        ("action", ["action", "resource"]),
        ("subject", ["subject.id", "resource.id"]),
        ("resource", ["resource.id", "subject.id"]),
        ("action", ["action", "subject.id"]),
    ] {
        search(blank, &without(&missing)).problem(400, &format!("`{}` is required", missing[1]));
    }
}

/// Section 6.
#[test]
fn discovery_names_the_public_url_and_endpoints_that_answer() {
    const BASE: &str = "https://roles.example.com";
    let store = Store::sqlite();
    let (_server, host) = fixture(&store);
    let behind_a_proxy = store.serve_with(&["--public-url", BASE]);
    let reply = behind_a_proxy.client().get("/.well-known/authzen-configuration");
    assert_eq!(reply.header("content-type"), Some("application/json"));

    let metadata = reply.ok();
    assert_eq!(metadata["policy_decision_point"], BASE);
    for (name, answers_with) in [
        ("access_evaluation", "/decision"),
        ("access_evaluations", "/evaluations/0"),
        ("search_subject", "/results/2/id"),
        ("search_resource", "/results/1/id"),
        ("search_action", "/results/1/name"),
    ] {
        let path = text(&metadata[format!("{name}_endpoint")]).strip_prefix(BASE).unwrap();
        let answer = host.post(path, &merged(question(READ), json!({"evaluations": [{}]}))).ok();
        assert!(answer.pointer(answers_with).is_some(), "{name}: {answer}");
    }
}
