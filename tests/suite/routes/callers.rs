//! Each route against each kind of caller.

use std::{collections::BTreeSet, fs, path::Path};

use super::{CALLERS, Row, Stage, rows};
use crate::support::{MailServer, Store, on_both_stores};

on_both_stores!(each_caller_gets_what_the_table_says_from_the_api, each_caller_gets_what_the_table_says_from_the_pages);

/// The first argument of each `.route(` under `folder`.
fn routes_in(folder: &Path) -> Vec<String> {
    let in_file = |path: &Path| {
        let source = fs::read_to_string(path).unwrap();
        let route = |call: &str| {
            let literal = call.trim_start().strip_prefix('"').unwrap_or_else(|| panic!("a computed route in {path:?}"));
            literal.split('"').next().unwrap().to_owned()
        };
        source.split(".route(").skip(1).map(route).collect()
    };
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { routes_in(&path) } else { in_file(&path) }).collect()
}

#[test]
fn the_table_has_a_row_for_every_route_and_method() {
    let store = Store::sqlite();
    let (stage, rows) = (Stage::new(&store, &[]), rows());
    let anonymous = stage.site.server.client();
    let mut served: BTreeSet<String> =
        routes_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src")).into_iter().collect();
    served.extend(anonymous.get("/v1/openapi.json").ok()["paths"].as_object().unwrap().keys().cloned());
    let listed: BTreeSet<String> = rows.iter().map(|row| row.route.clone()).collect();
    let differing: Vec<_> = served.symmetric_difference(&listed).collect();
    assert!(differing.is_empty(), "served or listed, and not both: {differing:#?}");

    for row in &rows {
        let path = stage.path(row);
        for method in ["GET", "POST", "PUT", "PATCH", "DELETE"] {
            if !rows.iter().any(|other| other.route == row.route && other.method == method) {
                assert_eq!(anonymous.send(method, &path, "").status, 405, "no row for {method} {}", row.route);
            }
        }
    }
}

fn is_api(row: &Row) -> bool {
    ["/v1/", "/access/", "/mcp/", "/scim/", "/metrics"].iter().any(|start| row.route.starts_with(start))
}

fn each_caller_gets_what_the_table_says_from_the_api(store: &Store) {
    check(store, rows().iter().filter(|row| is_api(row)));
}

fn each_caller_gets_what_the_table_says_from_the_pages(store: &Store) {
    check(store, rows().iter().filter(|row| !is_api(row)));
}

fn check<'a>(store: &Store, rows: impl Iterator<Item = &'a Row>) {
    let mail = MailServer::start();
    let stage = Stage::new(store, &["--smtp-url", &mail.url]);
    let root = stage.site.api("root");
    let revision = || root.ask("root use model small").ok()["context"]["revision"].clone();
    let mut faults = Vec::new();
    for row in rows {
        let mut statuses = Vec::new();
        for caller in CALLERS {
            let client = if is_api(row) { stage.site.api(caller) } else { stage.site.browser(caller) };
            let request = stage.request(row);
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
                stage.restore("acme");
            } else if row.route.contains("{child}") && row.method != "GET" && reply.status < 400 {
                stage.restore("kid");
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
