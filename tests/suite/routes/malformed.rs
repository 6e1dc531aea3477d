//! A bad request gets a problem document that names the field or the limit, and never a failure of the server.

use serde_json::{Map, Value, json};

use super::{Fixture, Row, rows};
use crate::support::{Reply, Site, Store, list, merged, on_both_stores};

on_both_stores!(
    a_bad_value_in_any_field_is_named,
    odd_text_in_a_path_or_a_query_breaks_nothing,
    a_body_that_cannot_be_read_is_refused,
    the_last_moment_that_can_be_written_can_be_stored,
);

fn management_rows() -> impl Iterator<Item = Row> {
    // `/v1/explain` takes an AuthZEN request, which has rules of its own.
    rows()
        .into_iter()
        .filter(|row| row.route.starts_with("/v1/") && row.statuses[0] == 401 && row.route != "/v1/explain")
}

/// Describes the reply, unless it is a short problem document that names `part`.
fn fault(request: &str, reply: &Reply, part: &str) -> Option<String> {
    let is_problem =
        (400..500).contains(&reply.status) && reply.header("content-type") == Some("application/problem+json");
    let is_clear = is_problem && reply.body.contains(part) && reply.body.len() < 4_000;
    (!is_clear).then(|| format!("{request:.150}\n    gave {} {:.200}", reply.status, reply.body))
}

fn a_bad_value_in_any_field_is_named(store: &Store) {
    let fixture = Fixture::new(store, &[]);
    let (root, huge) = (fixture.site.api("root"), "x".repeat(30_000));
    let bad_values = [json!(-1.5), json!("a\0b"), json!(huge), json!([[]]), json!(["a\0b"]), json!({"a\0b": [huge]})];
    let mut faults = Vec::new();
    // An import's body is someone else's file, whose other fields are no concern of ours.
    let has_fields = |row: &Row| !row.body.is_empty() && !row.route.starts_with("/v1/imports/");
    // Redeeming takes the body of `POST /v1/approvals`, and compares it with an approval that the fixture lacks.
    // Nor has it an app that takes a member's key.
    let needs_more = |row: &Row| ["{child}", "/redeem", "/connections/"].iter().any(|part| row.route.contains(part));
    let is_tried = |row: &Row| has_fields(row) && !needs_more(row);
    for row in management_rows().filter(is_tried) {
        let (path, valid) = (fixture.path(&row), serde_json::from_str::<Value>(&row.body).unwrap());
        // A patch may name any field that a read shows.
        let known = if row.method == "PATCH" { root.get(&path).ok() } else { valid.clone() };
        let fields = known.as_object().unwrap().keys().map(String::as_str).chain(["surprise"]);
        let caller = if row.route == "/v1/approvals" { fixture.site.api("decide") } else { root.clone() };
        let before = store.history();
        for (field, value) in fields.flat_map(|field| bad_values.iter().map(move |value| (field, value))) {
            // A password may have any character.
            if field == "password" && value == "a\0b" {
                continue;
            }
            let mut body = valid.clone();
            body[field] = value.clone();
            let request = format!("{} {path} {body}", row.method);
            faults.extend(fault(&request, &caller.call(&request), field));
        }
        let request = format!("{} {path} {}", row.method, merged(valid, json!({&huge: 1})));
        faults.extend(fault(&request, &caller.call(&request), "xxx"));
        assert_eq!(store.history(), before, "{path}: {faults:#?}");
    }
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

fn odd_text_in_a_path_or_a_query_breaks_nothing(store: &Store) {
    let fixture = Fixture::new(store, &[]);
    let names = "search cursor limit role roles org_role team actor target kind from to page next reassign_to";
    let mut faults = Vec::new();
    for row in rows().into_iter().filter(|row| row.route != "/sign-out") {
        let is_api = row.route.starts_with("/v1/");
        let root = if is_api { fixture.site.api("root") } else { fixture.site.browser("root") };
        let path = fixture.path(&row);
        for odd in ["a%00b", "%FF", "9223372036854775807", &"x".repeat(20_000)] {
            let parameters = row.route.split('/').enumerate().filter(|(_, segment)| segment.starts_with('{'));
            for (position, _) in parameters {
                let mut segments: Vec<&str> = path.split('/').collect();
                segments[position] = odd;
                let request = format!("{} {}{} {}", row.method, segments.join("/"), row.query, row.body);
                let reply = root.call(&request);
                if is_api || reply.status >= 500 {
                    faults.extend(fault(&request, &reply, ""));
                }
            }
            let is_list = row.method == "GET" && !row.route.ends_with("{id}") && !row.route.ends_with("/uses");
            for name in names.split(' ').filter(|_| is_list && (is_api || odd.len() < 10)) {
                let request = format!("GET {path}?{name}={odd}");
                let reply = root.call(&request);
                if reply.status >= 500 || (is_api && reply.status != 200) {
                    faults.extend(fault(&request, &reply, ""));
                }
            }
        }
    }
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

fn a_body_that_cannot_be_read_is_refused(store: &Store) {
    let site = Site::new(store);
    let (root, before) = (site.api("root"), store.history());
    let (deep, large) = (format!(r#"{{"name": {}"#, "[".repeat(100_000)), " ".repeat((4 << 20) + 1));
    for route in ["POST /v1/roles", "PATCH /v1/users/cy", "POST /v1/invitations", "POST /v1/roles/sales/make-default"] {
        for (body, status, part) in [
            ("[]", 400, "JSON object"),
            (r#"{"name": "#, 400, "not valid JSON"),
            (r#"{"name": "a", "name": "b"}"#, 400, "duplicate key `name`"),
            (r#"{"name": "\ud800"}"#, 400, "not valid JSON"),
            (&deep, 400, "64 levels"),
            (&large, 413, "4 MiB"),
        ] {
            let (method, path) = route.split_once(' ').unwrap();
            root.header("content-type", "application/json").send(method, path, body).problem(status, part);
        }
    }
    root.header("content-type", "text/plain").send("POST", "/v1/roles", "{}").problem(400, "content type");
    assert_eq!(store.history(), before);
}

/// Any member may send this, and it is read while the organization is locked.
#[test]
fn a_flood_of_faults_gets_a_short_answer() {
    let store = Store::sqlite();
    let site = Site::new(&store);
    let unknown: Map<String, Value> = (0..100_000).map(|number| (format!("f{number}"), 0.into())).collect();
    let reply = site.api("cy").call(&format!("PATCH /v1/users/cy {}", Value::from(unknown)));
    reply.problem(422, "99,900 more");
    assert!(list(&reply.json()["errors"]).len() == 100 && reply.body.len() < 20_000);
}

#[test]
fn a_list_does_not_stand_in_for_an_object() {
    Site::new(&Store::sqlite()).play(
        r#"
        root: PATCH /v1/roles/default {"limits": []} -> 422 limits: found a list
        root: PATCH /v1/organization {"user_defaults": [1, 2, 3]} -> 422 user_defaults: found a list
        root: PATCH /v1/items/triage {"general": ["anyone", "editor"]} -> 422 general: found a list
        root: PATCH /v1/apps/chat {"scopes": [["read"]]} -> 422 scopes[0]: found a list
        "#,
    );
}

fn the_last_moment_that_can_be_written_can_be_stored(store: &Store) {
    let site = Site::new(store);
    for end in ["9999-12-30T21:59:59.999999999Z", "9999-12-30T22:00:00.999999999Z", "9999-12-31T23:59:59Z"] {
        for (path, body) in [
            ("tokens", json!({"name": "Long", "expires_at": end})),
            ("roles/sales/grant", json!({"users": ["cy"], "expires_at": end})),
        ] {
            let status = site.api("root").post(&format!("/v1/{path}"), &body).status;
            assert!(matches!(status, 200 | 201 | 422), "{path} {end}: {status}");
            assert_eq!(store.check("cy use model small"), "allowed");
        }
    }
}
