//! A search against the decisions that it stands for.

use std::collections::{BTreeMap, BTreeSet};

use super::support::{NOW, decide, load};
use crate::{
    resolve::search::SearchFor,
    test_support::{
        generate::samples,
        universe::{ALL_TARGETS, USERS, question},
    },
};

#[test]
fn a_search_finds_exactly_what_decisions_allow_from_any_starting_point() {
    for recipe in samples(40) {
        let snapshot = load(&recipe.file());
        // Each search, and the word of `USER ACTION TYPE ID` that it fills in.
        for (sought, position) in [(SearchFor::User, 0), (SearchFor::Action, 1), (SearchFor::Resource, 3)] {
            let mut searches = BTreeMap::<_, BTreeSet<&str>>::new();
            for (user, target) in USERS.iter().flat_map(|user| ALL_TARGETS.iter().map(move |target| (*user, *target))) {
                let mut words = [user, target[0], target[1], target[2]];
                let filling = std::mem::take(&mut words[position]);
                searches
                    .entry(words)
                    .or_default()
                    .extend(decide(&snapshot, user, target).is_allowed().then_some(filling));
            }
            for (words @ [user, action, kind, id], allowed) in searches {
                let search =
                    |after| Vec::from_iter(snapshot.search(question(user, [action, kind, id]), sought, after, NOW));
                let allowed = Vec::from_iter(allowed);
                assert_eq!(search(""), allowed, "{words:?} in {recipe:?}");
                if let [first, rest @ ..] = allowed.as_slice() {
                    assert_eq!(search(first), rest, "{words:?} after `{first}` in {recipe:?}");
                }
            }
        }
    }
}
