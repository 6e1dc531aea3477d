//! Sizes: the limit itself passes, and one more is refused with the limit in the message.

use serde_json::{Value, json};

use crate::support::{Site, Store, list, on_both_stores, org, user};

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
fn a_dry_run_lists_10_000_changes_and_counts_them_all() {
    let store = Store::sqlite();
    let items = numbered(4_000, |id| json!({"id": id, "kind": "agent", "owner": "root"}));
    let site = Site::of(&store, &org(json!({"users": [user("cy", json!({}))], "items": items})), &[]);
    let impact =
        site.api("root").call(r#"PUT /v1/users/cy/org-roles?dry_run=true {"org_roles": ["admin"]}"#).ok()["impact"]
            .take();
    let listed = list(&impact["changes"]);
    assert!(listed.len() == 10_000 && impact["change_count"].as_u64() > Some(12_000), "{}", impact["change_count"]);
    assert!(listed.iter().any(|change| change["type"] == "capability"), "authority is never left out");
}
