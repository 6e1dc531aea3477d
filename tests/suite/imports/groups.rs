//! Permission groups, as add-on roles.

use serde_json::json;

use super::{changes_nothing, import, refused, sample, sqlite_with_acme, user_named};
use crate::support::{Store, acme, assert_contains, entry, on_both_stores, org};

on_both_stores!(groups_become_add_ons_that_grant_and_lift_nothing);

fn groups_become_add_ons_that_grant_and_lift_nothing(store: &Store) {
    store.apply(&acme());
    assert_contains(&import(store, "groups", sample("groups.csv")), "Imported 2 roles: 2 new");
    let roles = &store.export()["roles"];
    let role = entry(roles, "reviseurs").unwrap();
    assert_eq!(
        json!([role["name"], role["add_on"], role["invitable"], role["permissions"]]),
        json!(["Réviseurs", true, false, ["agents.view.org", "record.read"]])
    );
    assert_eq!(user_named(store, "ben")["roles"], json!(["night-shift-east", "reviseurs"]));
    let asked = ["ana use permission agents.view.org", "cy read record first", "ana use node fetch"];
    assert_eq!(asked.map(|words| store.check(words)), ["allowed", "not_granted", "blocked_by_roles"]);
    changes_nothing(store, "groups", sample("groups.csv"));
}

#[test]
fn a_group_adds_to_the_add_on_of_its_name_and_takes_nothing() {
    let store = sqlite_with_acme();
    import(&store, "groups", "group,permission,email\nFinance,,ana@example.com\n");
    let report =
        import(&store, "groups", "group,permission,email\nFINANCE,chats.edit.own,ben@example.com;cy@example.com\n");
    assert_contains(&report, "~ role finance: gets chats.edit.own, granted to 2 users\n");
    assert_eq!(["ana", "cy"].map(|user| store.check(&format!("{user} read record first"))), ["allowed"; 2]);
}

#[test]
fn groups_whose_names_give_the_same_id_stay_apart() {
    let store = sqlite_with_acme();
    let report = import(&store, "groups", "group,permission,email\n営業,,\n経理,,\nSales!,,\nGroup 2,,\n");
    for role in ["group (営業)", "group-2", "group-3 (経理)", "sales-2"] {
        assert_contains(&report, &format!("+ role {role}\n"));
    }
}

#[test]
fn every_bad_row_is_named_and_nothing_is_written() {
    let store = sqlite_with_acme();
    store.apply(&org(
        json!({"roles": [{"id": "wide"}], "catalog": {"permissions": [{"id": "secret", "hidden": true}]}}),
    ));
    let file = format!(
        "group,permission,email\nA,record.raed,nobody@example.com\n,record.read,\nEveryone,,\nWide,,\nGeneral User,,\n\
         B,secret,A-1\n{},,\n",
        "x".repeat(101)
    );
    let problems = [
        "row 2, column `permission`: unknown permission `record.raed`",
        "row 2, column `email`: no user has the email `nobody@example.com`",
        "row 3, column `group`: is required",
        "row 4, column `group`: `Everyone` is already the name of the default role",
        "row 5, column `group`: `Wide` is already the name of a standard role",
        "row 6, column `group`: `General User` is already the name of a built-in role",
        "row 7, column `permission`: `secret` is hidden",
        "row 7, column `email`: `A-1` is not an email address",
        "row 8, column `group`: has 101 characters",
    ];
    refused(&store, "groups", file, &problems);
    refused(&store, "groups", "Title\ngroup,email\nA,ana@example.com\n", &["row 2 lacks the column `permission`"]);
}

#[test]
fn single_role_mode_refuses_a_second_role_and_replaces_none() {
    let store = sqlite_with_acme();
    store.apply(&org(json!({"organization": {"role_mode": "single"}})));
    refused(&store, "groups", sample("groups.csv"), &["row 3, column `email`: in `single` role mode"]);
    let run = store.pipe(&["import", "groups", "-"], "group,permission,email\nA,,cy@example.com\n");
    assert_contains(&run.stderr, "replaces the default role");
    refused(&store, "groups", "group,permission,email\nB,,cy@example.com\n", &["has `a` and `b`"]);
}
