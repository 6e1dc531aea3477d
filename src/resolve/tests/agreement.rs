//! The public `Resolver` against the reference resolver.

use std::{cell::RefCell, collections::BTreeSet, hint::black_box, time::SystemTime};

use jiff::{SignedDuration, Timestamp};
use proptest::{prelude::*, test_runner::TestRunner};

use super::{
    reference::{Asker, Reference},
    support::{config, recipes},
};
use crate::{
    Resolver,
    test_support::{
        generate::samples,
        universe::{FUTURE, askers, limits, question, targets},
    },
};

/// Every reason that each type can give, beyond those that all of them can.
const REACHABLE: [(&str, &str); 15] = [
    ("scope", "blocked_by_roles blocked_by_organization"),
    ("agent_tool", "blocked_by_roles blocked_by_organization awaiting_review blocked_by_policy"),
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
        let time = SystemTime::try_from(now).unwrap();
        let resolver = Resolver::from_json(&file.to_string(), SystemTime::now()).unwrap();
        for handle in askers() {
            let asker = Reference { file: &file, now }.asker(handle);
            for target @ [action, kind, id] in targets() {
                let reason = asker.decide(action, kind, id);
                prop_assert_eq!(
                    resolver.decide(&question(handle, target), time).as_str(),
                    reason,
                    "{} {:?}",
                    handle,
                    target
                );
                if !matches!(asker, Asker::Anonymous(_)) {
                    reached.borrow_mut().insert((kind, reason));
                }
            }
            let (limits, alerts) = (limits(|kind| resolver.cap(handle, kind, time)), resolver.alerts(handle, time));
            if let Asker::User(person) = asker {
                prop_assert_eq!(limits, person.limits(), "{}", handle);
                prop_assert_eq!(alerts, Some(person.alerts()), "{}", handle);
            } else {
                prop_assert!(alerts.is_none() && limits["monthly_credits"].is_null());
            }
        }
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));

    for (kind, reasons) in REACHABLE {
        for reason in reasons.split(' ').chain(["allowed", "unknown_user", "inactive_user", "unknown_resource"]) {
            assert!(reached.borrow().contains(&(kind, reason)), "no case gave `{reason}` for `{kind}`");
        }
    }
}

#[test]
fn a_decision_allocates_nothing() {
    assert_eq!(allocation_counter::measure(|| drop(black_box(Box::new(1)))).count_total, 1, "the counter is off");
    for recipe in samples(16) {
        let now = SystemTime::now();
        let resolver = Resolver::from_json(&recipe.file().to_string(), now).unwrap();
        for question in askers().into_iter().flat_map(|user| targets().map(move |target| question(user, target))) {
            let used = allocation_counter::measure(|| _ = black_box(resolver.decide(&question, now)));
            assert_eq!(used.count_total, 0, "{question:?}");
        }
    }
}
