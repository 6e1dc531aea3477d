//! Every route, from the tables in `tables/`.

mod callers;
mod dry_runs;
mod host;
mod malformed;
mod twice;

use std::{cell::Cell, fs};

use serde_json::{Value, json};

use crate::support::{Site, Store, acme, list, merged, text};

/// The table's columns.
const CALLERS: [&str; 7] = ["nobody", "ben", "manager", "security", "decide", "other/root", "root"];

struct Row {
    statuses: Vec<u16>,
    method: String,
    /// The pattern in the router, such as `/v1/roles/{id}`.
    route: String,
    /// Empty, or starts with `?`.
    query: String,
    /// `$n` is a number that differs each time.
    body: String,
}

fn rows() -> Vec<Row> {
    let tables = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/suite/routes/tables")).unwrap();
    let mut tables: Vec<_> = tables.map(|entry| entry.unwrap().path()).collect();
    tables.sort();
    let tables: String = tables.iter().map(|path| fs::read_to_string(path).unwrap()).collect();
    let lines = tables.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    let row = |line: String| {
        let mut words = line.splitn(CALLERS.len() + 3, ' ');
        let statuses = words.by_ref().take(CALLERS.len()).map(|status| status.parse().unwrap()).collect();
        let [method, target, body] = std::array::from_fn(|_| words.next().unwrap_or_default().to_owned());
        let (route, query) = target.split_at(target.find('?').unwrap_or(target.len()));
        Row { statuses, method, route: route.to_owned(), query: query.to_owned(), body }
    };
    let mut rows: Vec<Row> = lines.flat_map(expanded).map(row).collect();
    // Last, because it ends every caller's session.
    rows.sort_by_key(|row| row.route == "/sign-out");
    rows
}

fn expanded(line: &str) -> Vec<String> {
    let Some((before, rest)) = line.split_once('(') else { return vec![line.to_owned()] };
    let (choices, after) = rest.split_once(')').unwrap();
    choices.split('|').flat_map(|choice| expanded(&format!("{before}{choice}{after}"))).collect()
}

/// `acme`, its child `kid` with the same content, and `other`.
struct Fixture<'a> {
    site: Site<'a>,
    counter: Cell<usize>,
}

impl<'a> Fixture<'a> {
    fn new(store: &'a Store, flags: &[&str]) -> Self {
        let fixture = Self { site: Site::of(store, &file("acme"), flags), counter: Cell::new(0) };
        fixture.restore("kid");
        fixture.site.add_organization("other", None);
        fixture
    }

    fn restore(&self, org: &str) {
        self.site.store.try_apply(&file(org), &["--prune"]).ok();
    }

    fn number(&self) -> usize {
        self.counter.replace(self.counter.get() + 1)
    }

    /// The row's path, naming things that exist.
    fn path(&self, row: &Row) -> String {
        let segments: Vec<&str> = row.route.split('/').collect();
        let filled = segments.windows(2).map(|pair| match pair[1].starts_with('{') {
            true => format!("/{}", self.example(pair[0], pair[1])),
            false => format!("/{}", pair[1]),
        });
        filled.collect()
    }

    /// An existing id for the parameter that follows `segment`.
    fn example(&self, segment: &str, parameter: &str) -> String {
        let root = || self.site.api("root");
        let last_segment = |url: &str| url.rsplit('/').next().unwrap().to_owned();
        let invite = || self.site.invite("root", &format!("guest{}", self.number()), json!({}));
        let id = match (segment, parameter) {
            ("invitations", _) => return invite().0,
            ("invite", _) => return last_segment(&invite().1),
            ("reset", _) => return last_segment(text(&root().call("POST /v1/users/cy/reset-link").ok()["url"])),
            ("tokens", _) => {
                return text(&root().post("/v1/tokens", &json!({"name": "Spare"})).json()["id"]).to_owned();
            }
            ("leases", _) => {
                return text(&root().post("/v1/usage/leases", &json!({"user": "cy", "kind": "run"})).json()["id"])
                    .to_owned();
            }
            ("access-reviews", _) => {
                let due_at = jiff::Timestamp::now() + jiff::SignedDuration::from_hours(24);
                let start = || {
                    root()
                        .post("/v1/access-reviews", &json!({"name": "Spare", "reviewers": ["root"], "due_at": due_at}))
                        .json()
                };
                let open = list(&root().get("/v1/access-reviews?status=open").ok()["items"]).first().cloned();
                return text(&open.unwrap_or_else(start)["id"]).to_owned();
            }
            (_, "{code}") => "unused_role",
            (_, "{tab}") => "settings",
            (_, "{kind}") => "apps",
            (_, "{user}") | ("users", _) => "cy",
            ("o", _) => "acme",
            ("children", _) => "kid",
            ("roles", _) => "sales",
            ("teams", _) => "emea",
            ("items", _) => "triage",
            ("apps", _) => "chat",
            ("nodes", _) => "fetch",
            ("models", _) => "small",
            ("tools", _) => "leads",
            ("systems", _) => "erp",
            ("permissions", _) => "record.read",
            ("features", _) => "export",
            ("policies", _) => "schedule",
            ("app-policies", _) => "watch",
            ("resources", _) => "record",
            ("{type}", _) => "first",
            ("audit", _) => "1",
            ("assets", _) => "latest/icon.svg",
            _ => "unknown",
        };
        id.to_owned()
    }

    fn request(&self, row: &Row) -> String {
        let body = row.body.replace("$n", &self.number().to_string());
        format!("{} {}{} {body}", row.method, self.path(row), row.query)
    }
}

/// An organization file that states every setting that a row changes, so that applying it undoes the row.
fn file(org: &str) -> Value {
    let settings = json!({"id": org, "parent": (org == "kid").then_some("acme"), "default_role": "default", "blocked_apps": [], "accent": "#000000"});
    // Nothing needs this system, so it can be deleted.
    let systems = json!([list(&acme()["catalog"]["systems"]), &[json!({"id": "erp"})]].concat());
    let policies = json!([{"id": "watch", "action": "tag", "enabled": false}]);
    merged(acme(), json!({"organization": settings, "catalog": {"systems": systems}, "app_policies": policies}))
}
