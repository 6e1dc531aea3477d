//! A snapshot that is changed step by step, against one that is loaded afresh.

use serde_json::{Value, json};

use super::support::{apply, completed, decide, limits, load};
use crate::{
    model::file::Export,
    test_support::{
        generate::{TAPES, edits, samples},
        universe::{askers, targets},
    },
};

#[test]
fn a_changed_snapshot_decides_as_a_fresh_one() {
    let mut files = edits(6 * (TAPES + 1)).map(|recipe| recipe.file());
    let mut changed = load(&files.next().unwrap());
    for file in files {
        (changed, _) = apply(&changed, &file);
        let fresh = load(&file);
        for user in askers() {
            let differing = targets().find(|target| decide(&changed, user, *target) != decide(&fresh, user, *target));
            assert_eq!(differing, None, "{user} in {file}");
            assert_eq!(limits(&changed, user), limits(&fresh, user), "{user} in {file}");
        }
    }
}

#[test]
fn applying_an_export_changes_nothing() {
    for recipe in samples(100) {
        let snapshot = load(&recipe.file());
        let export = json!(Export(&snapshot.org));
        assert!(apply(&snapshot, &export).1.is_empty(), "{recipe:?}");
        assert_eq!(json!(Export(&load(&export).org)), export);
    }
}

fn with_external_ids(ana: &str, ben: &str) -> Value {
    completed(json!({"users": [{"id": "ana", "external_id": ana}, {"id": "ben", "external_id": ben}]}))
}

#[test]
fn two_users_can_swap_a_handle_and_the_old_snapshot_stays_as_it_was() {
    let before = load(&with_external_ids("one", "two"));
    let (after, _) = apply(&before, &with_external_ids("two", "one"));
    let owners =
        [&before, &after].map(|it| ["one", "two"].map(|handle| it.member(handle).unwrap().user.id.to_string()));
    assert_eq!(owners, [["ana", "ben"], ["ben", "ana"]]);
}

#[test]
fn only_an_address_matches_in_any_case_and_only_an_email_signs_in() {
    let snapshot = load(&with_external_ids("Ä@Corp", "two"));
    let is_found = ["ANA@Example.com", "ä@corp", "ANA", "TWO"].map(|handle| snapshot.member(handle).is_some());
    assert_eq!(is_found, [true, true, false, false]);
    let signs_in = ["ANA@Example.com", "ä@corp", "ana"].map(|handle| snapshot.user_with_email(handle).is_some());
    assert_eq!(signs_in, [true, false, false]);
}
