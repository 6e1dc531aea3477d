//! Sizes: the limit itself passes, and one more is refused with the limit in the message.

use serde_json::{Value, json};

use super::sqlite_with_sample;
use crate::support::{Store, on_both_stores, org, user};

on_both_stores!(an_id_has_at_most_512_bytes, a_file_with_more_values_than_one_statement_binds_is_written_whole);

fn numbered(count: usize, make: impl Fn(String) -> Value) -> Value {
    (0..count).map(|number| make(format!("n{number}"))).collect()
}

fn an_id_has_at_most_512_bytes(store: &Store) {
    let file = |id: &str| org(json!({"catalog": {"models": [{"id": id}]}}));
    let longest = "é".repeat(256);
    store.apply(&file(&longest));
    assert_eq!(store.check(&format!("root use model {longest}")), "allowed");
    store.refuses(&file(&format!("{longest}e")), &[], &["catalog.models[0].id", "limit is 512"]);
}

fn a_file_with_more_values_than_one_statement_binds_is_written_whole(store: &Store) {
    store.apply(&org(json!({"users": numbered(14_000, |id| user(&id, json!({"roles": ["general-user"]})))})));
    assert_eq!(store.column("SELECT user_id FROM role_assignments").len(), 14_000);
    store.try_apply(&org(json!({})), &["--prune"]).ok();
    assert_eq!(store.column("SELECT id FROM users"), ["root"]);
}

#[test]
fn a_role_has_100_characters_of_name_and_500_of_description() {
    let store = Store::sqlite();
    let file = |name, description| {
        org(json!({"roles": [{"id": "a", "name": "é".repeat(name), "description": "é".repeat(description)}]}))
    };
    store.apply(&file(100, 500));
    store.refuses(&file(101, 500), &[], &["roles[0].name", "limit is 100"]);
    store.refuses(&file(100, 501), &[], &["roles[0].description", "limit is 500"]);
}

#[test]
fn an_organization_has_at_most_5_000_roles() {
    let store = Store::sqlite();
    // The default role is one of them.
    store.apply(&org(json!({"roles": numbered(4_999, |id| json!({"id": id}))})));
    store.refuses(&org(json!({"roles": [{"id": "more"}]})), &[], &["at most 5,000 roles"]);
}

#[test]
fn an_organization_has_at_most_100_000_catalog_entries() {
    let app = json!({"id": "app", "tools": numbered(100_000, |id| json!({"id": id}))});
    sqlite_with_sample().refuses(&org(json!({"catalog": {"apps": [app]}})), &[], &["at most 100,000 catalog entries"]);
}

#[test]
fn an_organization_has_at_most_200_000_users() {
    let users: String = (0..200_000).map(|n| format!(r#"{{"id": "n{n}", "email": "n{n}@example.com"}},"#)).collect();
    let file = org(json!({})).to_string().replace(r#""users":["#, &format!(r#""users":[{users}"#));
    Store::sqlite().pipe(&["apply", "-"], file).fails(&["at most 200,000 users, and this makes 200,001"]);
}

#[test]
fn a_file_has_at_most_256_mib() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len((256 << 20) + 1).unwrap();
    Store::sqlite().run(&["apply", file.path().to_str().unwrap()]).fails(&["limit of 256 MiB"]);
}
