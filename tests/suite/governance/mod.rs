//! Requests, the record of use, reviews, past moments and events.

mod feed;
mod past;
mod requests;
mod reviews;
mod uses;
mod webhooks;

use serde_json::{Value, json};

use crate::support::{Site, Store, acme, list, text};

const START: &str = "2030-01-01T00:00:00Z";

/// `acme`, where `cy` approves `sales`, and `developer` is an auditor.
fn organization() -> Value {
    let mut file = acme();
    file["roles"][1]["requests"] = json!({"approvers": ["cy"], "max_days": 10});
    let auditor = json!({"id": "auditor", "name": "Auditor", "add_on": true, "permissions": ["rolecall.audit.view"]});
    file["roles"].as_array_mut().unwrap().push(auditor);
    file["users"][3]["roles"] = json!(["auditor"]);
    file
}

/// With its clock stopped at [`START`].
fn site<'a>(store: &'a Store, flags: &[&str]) -> Site<'a> {
    store.set_clock(START);
    Site::of(store, &organization(), flags)
}

/// One field of each item in a list.
#[track_caller]
fn column(answer: &Value, field: &str) -> Vec<String> {
    list(&answer["items"]).iter().map(|item| text(&item[field]).to_owned()).collect()
}

/// Returns the id.
#[track_caller]
fn create(site: &Site<'_>, actor: &str, path: &str, body: &Value) -> String {
    let reply = site.api(actor).post(path, body);
    assert_eq!(reply.status, 201, "{}", reply.body);
    text(&reply.json()["id"]).to_owned()
}
