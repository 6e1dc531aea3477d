//! SCIM, and the roles and teams that follow from groups.

mod guards;
mod leavers;
mod mapping;
mod protocol;
mod providers;
mod reference;

use serde_json::{Value, json};

use crate::support::{Reply, Site, list, text};

/// Sends `METHOD PATH` under `/scim/v2` with a `scim` token.
fn scim(site: &Site, request: &str, body: &Value) -> Reply {
    let (method, path) = request.split_once(' ').unwrap();
    let client = site.api("scim").header("content-type", "application/scim+json; charset=utf-8");
    client.send(method, &format!("/scim/v2{path}"), &if body.is_null() { String::new() } else { body.to_string() })
}

#[track_caller]
fn read(site: &Site, path: &str) -> Value {
    scim(site, &format!("GET {path}"), &Value::Null).ok()
}

/// Returns the new id.
#[track_caller]
fn create(site: &Site, endpoint: &str, body: Value) -> String {
    let reply = scim(site, &format!("POST /{endpoint}"), &body);
    assert_eq!(reply.status, 201, "{}", reply.body);
    assert_eq!(reply.header("location"), reply.json()["meta"]["location"].as_str());
    text(&reply.json()["id"]).to_owned()
}

#[track_caller]
fn group(site: &Site, name: &str, members: &[&str]) -> String {
    create(site, "Groups", json!({"displayName": name, "members": values(members)}))
}

fn values(ids: &[&str]) -> Value {
    ids.iter().map(|id| json!({"value": id})).collect()
}

fn try_patch(site: &Site, path: &str, operations: Value) -> Reply {
    let body = json!({"schemas": ["urn:ietf:params:scim:api:messages:2.0:PatchOp"], "Operations": operations});
    scim(site, &format!("PATCH {path}"), &body)
}

/// Returns the resource afterwards.
#[track_caller]
fn patch(site: &Site, path: &str, operations: Value) -> Value {
    let reply = try_patch(site, path, operations);
    assert_eq!(reply.status, if path.starts_with("/Users") { 200 } else { 204 }, "{}", reply.body);
    read(site, path)
}

fn filtered(endpoint: &str, filter: &str) -> String {
    format!("/{endpoint}?{}", form_urlencoded::Serializer::new(String::new()).append_pair("filter", filter).finish())
}

/// One field of each member of a list, sorted.
fn each(members: &Value, field: &str) -> Vec<String> {
    let mut found: Vec<String> = list(members).iter().map(|member| text(&member[field]).to_owned()).collect();
    found.sort();
    found
}

#[track_caller]
fn assert_refused(reply: &Reply, status: u16, scim_type: &str) {
    assert_eq!((reply.status, reply.header("content-type")), (status, Some("application/scim+json")), "{}", reply.body);
    let error = reply.json();
    assert_eq!(error["schemas"], json!(["urn:ietf:params:scim:api:messages:2.0:Error"]));
    assert_eq!(
        (text(&error["status"]), error["scimType"].as_str().unwrap_or_default()),
        (&*status.to_string(), scim_type)
    );
    assert!(!text(&error["detail"]).is_empty());
}
