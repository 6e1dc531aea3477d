//! Each route against each kind of caller.

use std::collections::BTreeSet;

use super::{CALLERS, Fixture, Row, rows};
use crate::support::{MailServer, Store, on_both_stores, sources};

on_both_stores!(each_caller_gets_what_the_table_says_from_the_api, each_caller_gets_what_the_table_says_from_the_pages);

/// The first argument of each `.route(` in the product.
fn routes_in_source() -> BTreeSet<String> {
    let mut routes = BTreeSet::new();
    // That file adds the routes of the OpenAPI document, which are checked by it.
    for (path, source) in sources("src").into_iter().filter(|(path, _)| !path.ends_with("v1/documented.rs")) {
        for call in source.split(".route(").skip(1) {
            let literal = call.trim_start().strip_prefix('"').unwrap_or_else(|| panic!("a computed route in {path:?}"));
            routes.insert(literal.split('"').next().unwrap().to_owned());
        }
    }
    routes
}

#[test]
fn the_table_has_a_row_for_every_route_and_method() {
    let store = Store::sqlite();
    let (fixture, rows) = (Fixture::new(&store, &[]), rows());
    let anonymous = fixture.site.server.client();
    let mut served = routes_in_source();
    served.extend(anonymous.get("/v1/openapi.json").ok()["paths"].as_object().unwrap().keys().cloned());
    let listed: BTreeSet<String> = rows.iter().map(|row| row.route.clone()).collect();
    let differing: Vec<_> = served.symmetric_difference(&listed).collect();
    assert!(differing.is_empty(), "served or listed, and not both: {differing:#?}");

    for row in &rows {
        let path = fixture.path(row);
        for method in ["GET", "POST", "PUT", "PATCH", "DELETE"] {
            if !rows.iter().any(|other| other.route == row.route && other.method == method) {
                assert_eq!(anonymous.send(method, &path, "").status, 405, "no row for {method} {}", row.route);
            }
        }
    }
}

pub fn is_api(row: &Row) -> bool {
    ["/v1/", "/access/", "/mcp/", "/o/{org}/mcp", "/scim/", "/metrics"].iter().any(|start| row.route.starts_with(start))
}

fn each_caller_gets_what_the_table_says_from_the_api(store: &Store) {
    check(store, rows().iter().filter(|row| is_api(row)));
}

fn each_caller_gets_what_the_table_says_from_the_pages(store: &Store) {
    check(store, rows().iter().filter(|row| !is_api(row)));
}

fn check<'a>(store: &Store, rows: impl Iterator<Item = &'a Row>) {
    let mail = MailServer::start();
    let fixture = Fixture::new(store, &["--smtp-url", &mail.url]);
    let root = fixture.site.api("root");
    let revision = || root.ask("root use model small").ok()["context"]["revision"].clone();
    let mut faults = Vec::new();
    for row in rows {
        let mut statuses = Vec::new();
        for caller in CALLERS {
            let client = if is_api(row) { fixture.site.api(caller) } else { fixture.site.browser(caller) };
            let request = fixture.request(row);
            let before = revision();
            let reply = client.call(&request);
            let has_written = revision() != before;
            statuses.push(reply.status);

            // Whoever has a one-time link may use it.
            let is_outsider = matches!(caller, "nobody" | "other/root") && !row.route.ends_with("{link}");
            if has_written && (is_outsider || reply.status >= 400 || row.method == "GET") {
                faults.push(format!("{caller} changed `acme` with {request}"));
            }
            let is_sent_to_sign_in = reply.header("location").is_some_and(|next| next.contains("/sign-in"));
            if reply.status == 303
                && row.route.starts_with("/o/")
                && !row.route.contains("/sign-in")
                && is_sent_to_sign_in != matches!(caller, "nobody" | "decide")
            {
                faults.push(format!("{caller} was sent to {:?} by {request}", reply.header("location")));
            }
            if is_outsider && ["ana@example.com", "Triage", "Finance", "EMEA"].iter().any(|it| reply.body.contains(it))
            {
                faults.push(format!("{caller} read from `acme` with {request}"));
            }
            if has_written {
                fixture.restore("acme");
            } else if row.route.contains("{child}") && row.method != "GET" && reply.status < 400 {
                fixture.restore("kid");
            }
        }
        if statuses != row.statuses {
            faults.push(format!(
                "{} {}{}: expected {:?}, not {statuses:?}",
                row.method, row.route, row.query, row.statuses
            ));
        }
    }
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}
