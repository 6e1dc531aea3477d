//! A host with managed children.

pub mod branding;
mod events;
mod host_token;
mod publishing;
mod running;
mod sign_in_links;

use serde_json::{Value, json};

use crate::support::*;

/// `acme`, whose `sales` and `default` are templates.
fn platform() -> Value {
    let mut file = acme();
    (file["roles"][0]["template"], file["roles"][1]["template"]) = (true.into(), true.into());
    file["catalog"]["nodes"] =
        json!([list(&file["catalog"]["nodes"]), &[json!({"id": "wait", "category": "flow"})]].concat());
    file
}

/// With the managed child `kid`, which has the Admin `root` and the user `kim`.
fn site<'a>(store: &'a Store, flags: &[&str]) -> Site<'a> {
    let site = Site::of(store, &platform(), flags);
    add_tenant(&site, "kid");
    site
}

fn add_tenant(site: &Site<'_>, id: &str) {
    site.play(&format!(
        r#"
        host: POST /v1/children {{"id": "{id}", "name": "{id} Ltd", "admin_email": "first@{id}.example", "managed": true}} -> 201
        host@{id}: POST /v1/users {{"id": "root", "email": "root@example.com", "org_roles": ["admin"]}} -> 201
        host@{id}: POST /v1/users {{"id": "kim", "email": "kim@example.com"}} -> 201
        "#
    ));
}

fn actions(client: &Client) -> Vec<String> {
    list(&client.get("/v1/audit").ok()["items"]).iter().map(|entry| text(&entry["action"]).to_owned()).collect()
}
