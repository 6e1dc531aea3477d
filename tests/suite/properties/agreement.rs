//! The library against the reference resolver.

use std::{cell::RefCell, collections::BTreeSet, hint::black_box};

use jiff::{SignedDuration, Timestamp};
use proptest::{prelude::*, test_runner::TestRunner};

use super::{
    config, recipes,
    reference::{Asker, Reference},
    samples,
    universe::{FUTURE, QUESTIONS, about, askers},
};
use crate::support::{Library, four_words};

/// Every reason that each type can give, beyond those that all of them can.
const REACHABLE: [(&str, &str); 15] = [
    ("scope", "blocked_by_roles blocked_by_organization"),
    ("agent_tool", "blocked_by_roles blocked_by_organization"),
    ("server", "blocked_by_roles blocked_by_organization"),
    ("node", "blocked_by_roles blocked_by_organization"),
    ("policy", "blocked_by_roles not_granted"),
    ("model", "blocked_by_organization"),
    ("feature", "not_granted"),
    ("permission", "not_granted"),
    ("system", "not_granted"),
    ("saved_tool", "not_granted missing_system"),
    ("capability", "not_granted"),
    ("org_role", "not_granted"),
    ("team", "not_granted"),
    ("item", "not_shared not_granted blocked_by_roles"),
    ("record", "not_granted"),
];

#[test]
fn every_decision_cap_and_alert_matches_the_reference() {
    let expiry: Timestamp = FUTURE.parse().unwrap();
    let moments = prop_oneof![Just(expiry - SignedDuration::from_nanos(1)), Just(expiry)];
    let reached = RefCell::new(BTreeSet::new());

    let outcome = TestRunner::new(config(256)).run(&(recipes(), moments), |(recipe, now)| {
        let file = recipe.file();
        let library = Library { now: now.try_into().unwrap(), ..Library::of(&file) };
        for handle in askers() {
            let asker = Reference { file: &file, now }.asker(handle);
            for question in about(handle) {
                let [_, action, kind, id] = four_words(&question);
                let reason = asker.decide(action, kind, id);
                prop_assert_eq!(library.decide(&question), reason, "{}", question);
                if !matches!(asker, Asker::Anonymous(_)) {
                    reached.borrow_mut().insert((kind.to_owned(), reason));
                }
            }
            let alerts = library.resolver.alerts(handle, library.now);
            if let Asker::User(person) = asker {
                prop_assert_eq!(library.limits(handle), person.limits(), "{}", handle);
                prop_assert_eq!(alerts, Some(person.alerts()), "{}", handle);
            } else {
                prop_assert!(alerts.is_none() && library.limits(handle)["monthly_credits"].is_null());
            }
        }
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));

    for (kind, reasons) in REACHABLE {
        for reason in reasons.split(' ').chain(["allowed", "unknown_user", "inactive_user", "unknown_resource"]) {
            assert!(reached.borrow().contains(&(kind.to_owned(), reason)), "no case gave `{reason}` for `{kind}`");
        }
    }
}

#[test]
fn a_decision_allocates_nothing() {
    assert_eq!(allocation_counter::measure(|| drop(black_box(Box::new(1)))).count_total, 1, "the counter is off");
    for recipe in samples(16) {
        let Library { resolver, now } = Library::of(&recipe.file());
        for words in QUESTIONS.iter() {
            let question = Library::question(words);
            let used = allocation_counter::measure(|| _ = black_box(resolver.decide(&question, now)));
            assert_eq!(used.count_total, 0, "{words}");
        }
    }
}
