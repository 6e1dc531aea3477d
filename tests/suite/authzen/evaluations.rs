//! `/access/v1/evaluation` and `/access/v1/evaluations`.

use serde_json::{Value, json};

use crate::support::{Client, Server, Store, merged, on_both_stores, org, question, user};

on_both_stores!(a_request_needs_a_known_token, who_may_ask_about_whom, odd_ids_are_denials);

const ONE: &str = "/access/v1/evaluation";
const BATCH: &str = "/access/v1/evaluations";
const OPEN: &str = "ana use node open";
const SHUT: &str = "ana use node shut";

fn serve(store: &Store) -> (Server, Client) {
    store.host(&org(json!({
        "catalog": {"nodes": [{"id": "open", "category": "web"}, {"id": "shut", "category": "web"}]},
        "roles": [{"id": "default", "nodes": {"shut": "block"}}],
        "users": [user("ana", json!({"external_id": "E1"}))],
        "items": [{"id": "faq", "kind": "agent", "owner": "ana", "general": {"audience": "anyone", "level": "use_only"}}],
    })))
}

fn open_with(changes: Value) -> Value {
    merged(question(OPEN), changes)
}

#[test]
fn a_denial_is_200_with_its_reason_and_revision() {
    let store = Store::sqlite();
    let (_server, host) = serve(&store);
    let (history, reply) = (store.history(), host.ask(SHUT));
    assert_eq!(
        reply.ok(),
        json!({"decision": false, "context": {"reason": "blocked_by_roles", "revision": history.0}})
    );
    assert_eq!((reply.header("content-type"), reply.header("set-cookie")), (Some("application/json"), None));
    assert_eq!(store.history(), history);
}

#[test]
fn subjects_go_by_type_and_any_handle_and_unknown_fields_are_ignored() {
    let store = Store::sqlite();
    let (_server, host) = serve(&store);
    for (changes, reason) in [
        (json!({"subject": {"type": "identity"}}), "allowed"),
        (json!({"subject": {"id": "Ana@Example.COM"}}), "allowed"),
        (json!({"subject": {"id": "E1"}}), "allowed"),
        (json!({"subject": {"type": "robot"}}), "unknown_user"),
        (json!({"subject": {"type": "anonymous"}}), "not_granted"),
        (json!({"subject": {"type": "anonymous"}, "resource": {"type": "item", "id": "faq"}}), "allowed"),
        (json!({"extra": 1, "context": {"a": 1}, "action": {"extra": 1, "properties": {"a": 1}}}), "allowed"),
        (json!({"subject": {"properties": {"roles": ["admin"]}}, "resource": {"id": "shut"}}), "blocked_by_roles"),
    ] {
        let request = open_with(changes);
        assert_eq!(host.post(ONE, &request).ok()["context"]["reason"], reason, "{request}");
    }
}

fn odd_ids_are_denials(store: &Store) {
    let (_server, host) = serve(store);
    for id in ["", "%", "a\0b", "'--", "/", &"é".repeat(50_000)] {
        let questions = [format!("{id} use node open"), format!("ana use scope {id}"), format!("ana {id} {id} {id}")];
        assert_eq!(host.decide_all(&questions), ["unknown_user", "unknown_resource", "unknown_resource"]);
    }
}

#[test]
fn a_malformed_request_is_400_and_names_the_place() {
    let store = Store::sqlite();
    let (_server, host) = serve(&store);
    let as_json = host.header("content-type", "application/json; charset=utf-8");
    let valid = question(OPEN).to_string();
    for path in [ONE, BATCH] {
        for (changes, place) in [
            (json!({"subject": null}), "`subject`"),
            (json!({"action": null}), "`action`"),
            (json!({"resource": null}), "`resource`"),
            (json!({"subject": "ana"}), "`subject`"),
            (json!({"subject": {"type": null}}), "`subject.type`"),
            (json!({"subject": {"id": 1}}), "`subject.id`"),
            (json!({"action": {"name": ["use"]}}), "`action.name`"),
            (json!({"resource": {"type": null}}), "`resource.type`"),
            (json!({"resource": {"id": null}}), "`resource.id`"),
            (json!({"resource": {"properties": 1}}), "`resource.properties`"),
            (json!({"context": 1}), "`context`"),
        ] {
            host.post(path, &open_with(changes)).problem(400, place);
        }
        let twice = valid.replacen('{', r#"{"subject": {"type": "user", "id": "root"},"#, 1);
        for (body, cause) in [("", "empty"), ("{", "not valid JSON"), ("[]", "object"), (&twice, "duplicate key")] {
            as_json.send("POST", path, body).problem(400, cause);
        }
        host.send("POST", path, &valid).problem(400, "content type");
        host.header("content-type", "text/plain").send("POST", path, &valid).problem(400, "content type");
        assert_eq!(as_json.send("POST", path, &valid).ok()["decision"], true);
        host.get(path).problem(405, "method");
    }
}

/// A single evaluation has a fast parser for simple bodies. A batch always takes the general one.
#[test]
fn a_body_is_read_alike_on_both_routes() {
    let store = Store::sqlite();
    let (_server, host) = serve(&store);
    let as_json = host.header("content-type", "application/json");
    let (subject, action) = (r#"{"type":"user","id":"ana"}"#, r#"{"name":"use"}"#);
    let plain = format!(r#"{{"subject":{subject},"action":{action},"resource":{{"type":"node","id":"open"}}}}"#);
    for (body, status) in [
        (plain.clone(), 200),
        (plain.replace("ana", r"\u0061na"), 200),
        (plain.replace("ana", "[ana]"), 200),
        (plain.replace("user", "anonymous"), 200),
        (plain.replace(subject, r#"["user","ana"]"#), 400),
        (plain.replace(action, r#"["use"]"#), 400),
        (format!(r#"[{subject},{action},{{"type":"node","id":"open"}}]"#), 400),
        (plain.replace(r#""id":"ana""#, r#""id":"root","id":"ana""#), 400),
        (plain.replace(r#""id":"ana""#, r#""\u0069d":"root","id":"ana""#), 400),
        (plain.replace("ana", "a\na"), 400),
        (plain.clone() + "{}", 400),
    ] {
        let [one, batch] = [ONE, BATCH].map(|path| as_json.send("POST", path, &body));
        assert_eq!((one.status, one.body), (status, batch.body), "{body}");
    }
}

fn a_request_needs_a_known_token(store: &Store) {
    let (server, _) = serve(store);
    let (nobody, token) = (server.client(), store.token(&["--service", "decide"]));
    let hash = store.column("SELECT secret_hash FROM tokens").remove(0);
    let basic = nobody.header("authorization", &format!("Basic {token}"));
    for client in [nobody.token(""), nobody.token(&token[..token.len() - 1]), nobody.token(&hash), basic, nobody] {
        for path in [ONE, BATCH] {
            let reply = client.post(path, &question(OPEN));
            reply.problem(401, "");
            assert_eq!(reply.header("www-authenticate"), Some("Bearer"));
        }
    }
    assert_eq!(server.client().header("authorization", &format!("bearer {token}")).decide(OPEN), "allowed");
}

fn who_may_ask_about_whom(store: &Store) {
    let (_server, host) = serve(store);
    let [ana, root] = ["ana", "root"].map(|user| host.token(&store.token(&["--user", user])));
    assert_eq!(root.decide(OPEN), "allowed");
    assert_eq!(ana.decide_all(&[OPEN, "E1 use node open", "ANA@example.com use node open"]), ["allowed"; 3]);

    let about_root = ana.ask("root use node open");
    about_root.problem(403, "only about yourself");
    assert_eq!(ana.ask("nobody use node open").body, about_root.body, "it tells who exists");
    ana.post(BATCH, &json!({"evaluations": [question(OPEN), question("root use node open")]})).problem(403, "");

    let scim = host.token(&store.token(&["--service", "scim"]));
    scim.ask(OPEN).problem(403, "`scim`");
    scim.post(BATCH, &json!({"evaluations": [question(OPEN)]})).problem(403, "`scim`");
}

#[test]
fn the_request_id_is_echoed_even_on_an_error() {
    let store = Store::sqlite();
    let (server, host) = serve(&store);
    for (client, body, status) in
        [(&host, question(OPEN), 200), (&host, json!({}), 400), (&server.client(), json!({}), 401)]
    {
        for path in [ONE, BATCH] {
            let reply = client.header("X-Request-ID", "abc-123").post(path, &body);
            assert_eq!((reply.status, reply.header("x-request-id")), (status, Some("abc-123")));
        }
    }
    assert_ne!(host.ask(OPEN).header("x-request-id"), host.ask(OPEN).header("x-request-id"));
}

#[test]
fn a_batch_has_defaults_and_an_invalid_entry_is_a_denial_in_its_place() {
    let store = Store::sqlite();
    let (_server, host) = serve(&store);
    let batch = open_with(json!({"evaluations": [
        {},
        {"resource": {"type": "node", "id": "shut"}},
        // An entity is replaced whole, so this one lacks its type.
        {"resource": {"id": "open"}},
        7,
        {"subject": {"type": "user", "id": "nobody"}},
        {"action": {"name": "delete"}},
    ]}));
    assert_eq!(
        host.post(BATCH, &batch).reasons(),
        ["allowed", "blocked_by_roles", "invalid_request", "invalid_request", "unknown_user", "unknown_resource"]
    );
    assert_eq!(host.post(BATCH, &open_with(json!({"evaluations": []}))).ok(), host.ask(OPEN).ok());
    host.post(BATCH, &open_with(json!({"evaluations": {}}))).problem(400, "`evaluations`");
}

#[test]
fn a_batch_stops_where_its_semantic_says() {
    let store = Store::sqlite();
    let (_server, host) = serve(&store);
    let ask = |semantic: &str, entries: [&str; 3]| {
        host.post(BATCH, &json!({"options": {"evaluations_semantic": semantic}, "evaluations": entries.map(question)}))
    };
    assert_eq!(ask("execute_all", [OPEN, SHUT, OPEN]).reasons(), ["allowed", "blocked_by_roles", "allowed"]);
    assert_eq!(ask("deny_on_first_deny", [OPEN, SHUT, OPEN]).reasons(), ["allowed", "blocked_by_roles"]);
    assert_eq!(ask("permit_on_first_permit", [SHUT, OPEN, SHUT]).reasons(), ["blocked_by_roles", "allowed"]);
    ask("sometimes", [OPEN; 3]).problem(400, "`options.evaluations_semantic`");
}

#[test]
fn a_request_past_a_limit_is_refused_with_the_limit() {
    let store = Store::sqlite();
    let (_server, host) = serve(&store);
    let batch = |size| host.post(BATCH, &open_with(json!({"evaluations": vec![json!({}); size]})));
    assert_eq!(batch(1_000).reasons(), ["allowed"; 1_000]);
    batch(1_001).problem(413, "at most 1,000");

    let nested = |levels| host.post(ONE, &open_with((0..levels).fold(json!(1), |inner, _| json!({"deep": inner}))));
    assert_eq!(nested(64).status, 200);
    nested(65).problem(400, "64 levels");

    let request = question(OPEN).to_string();
    let padded = |size: usize| request.clone() + &" ".repeat(size - request.len());
    let as_json = host.header("content-type", "application/json");
    assert_eq!(as_json.send("POST", ONE, &padded(4 << 20)).status, 200);
    as_json.send("POST", ONE, &padded((4 << 20) + 1)).problem(413, "4 MiB");
}
