//! Several processes that write at once.

use serde_json::json;

use crate::support::{Run, Store, at_once, ids, on_both_stores, org, user};

on_both_stores!(
    processes_that_start_on_an_empty_store_all_keep_their_changes,
    two_admins_demoted_at_once_leave_one,
    one_of_several_claims_to_an_email_wins,
);

#[track_caller]
fn assert_one_wins(mut runs: Vec<Run>, refusal: &str) {
    runs.sort_by_key(|run| run.code);
    runs.remove(0).ok();
    for run in runs {
        run.fails(&[refusal]);
    }
}

fn processes_that_start_on_an_empty_store_all_keep_their_changes(kind: &Store) {
    let store = &kind.another_unmigrated();
    at_once(8, |index| store.apply(&org(json!({"users": [user(&format!("user-{index}"), json!({}))]}))));
    assert_eq!(ids(&store.export()["users"]).len(), 9);
    assert_eq!(store.history(), (8, 8));
}

fn two_admins_demoted_at_once_leave_one(store: &Store) {
    let with_roles = |id, org_roles: &[&str]| json!({"format": 1, "organization": {"id": "acme"}, "users": [user(id, json!({"org_roles": org_roles}))]});
    let admins = ["ana", "ben"];
    for _ in 0..4 {
        for id in admins {
            store.apply(&with_roles(id, &["admin"]));
        }
        assert_one_wins(at_once(2, |index| store.try_apply(&with_roles(admins[index], &[]), &[])), "last active Admin");
    }
}

fn one_of_several_claims_to_an_email_wins(store: &Store) {
    store.apply(&org(json!({})));
    let claim = |index| org(json!({"users": [user(&format!("user-{index}"), json!({"email": "one@example.com"}))]}));
    assert_one_wins(at_once(6, |index| store.try_apply(&claim(index), &[])), "already names the user");
    assert_eq!(store.history(), (2, 2));
}
