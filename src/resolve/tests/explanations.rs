//! Explanations, their fixes and "who can", against the decisions.

use std::collections::BTreeSet;

use serde_json::json;

use super::support::{NOW, decide, load};
use crate::{
    model::{Changes, Kind, file::read_entry},
    resolve::{Reason, sources::SourceKind},
    test_support::{
        brute_force::{assert_fixes, grants_and_revocations},
        generate::samples,
        json::ids,
        universe::*,
    },
};

#[test]
fn an_explanation_is_the_decision_and_its_fixes_are_exactly_what_reverses_it() {
    // Each organization is asked a different share of the questions.
    const STRIDE: usize = 6;
    let mut fixes_seen = BTreeSet::new();
    for (round, file) in samples(300).map(|recipe| recipe.file()).enumerate() {
        let snapshot = load(&file);
        for (position, user) in USERS.iter().copied().chain([ANONYMOUS, "nobody"]).enumerate() {
            let with = |edited| snapshot.with(&Changes::putting([read_entry(Kind::User, edited).unwrap()]));
            let variants = grants_and_revocations(&file, user).into_iter().map(|(fix, edited)| (fix, with(edited)));
            let variants: Vec<_> = variants.collect();
            for target in targets().skip((round + position) % STRIDE).step_by(STRIDE) {
                let about = || format!("{user} {target:?} in {file}");
                let (check, reason) = (snapshot.check(&question(user, target), NOW), decide(&snapshot, user, target));
                let explanation = &check.explanation;
                assert_eq!((explanation.reason, explanation.decision), (reason, reason.is_allowed()), "{}", about());
                assert!(explanation.summary.ends_with('.'), "{}", explanation.summary);
                for dependency in &check.depends_on {
                    let question = question(user, ["use", dependency.resource_type.as_str(), &dependency.id]);
                    assert_eq!(dependency.explanation.reason, snapshot.decide(&question, NOW), "{}", about());
                }

                let reversing = variants
                    .iter()
                    .filter(|(_, after)| decide(after, user, target).is_allowed() != reason.is_allowed());
                assert_fixes(&json!({"fixes": check.fixes}), &reversing.map(|(fix, _)| fix.as_str()).collect(), &about);
                fixes_seen.extend(check.fixes.iter().map(|fix| (fix.action, fix.kind)));
            }
        }
    }
    assert_eq!(fixes_seen.len(), 4, "{fixes_seen:?}");
}

#[test]
fn who_can_lists_exactly_those_who_are_allowed_each_with_a_source() {
    for file in samples(300).map(|recipe| recipe.file()) {
        let (snapshot, mut users) = (load(&file), ids(&file["users"]));
        users.sort_unstable();
        let rights: Vec<_> = snapshot.rights().collect();
        for target @ [action, kind, id] in targets() {
            let right =
                rights.iter().find(|it| it.resource.id == id && it.resource_type == kind && it.action == action);
            assert_eq!(right.is_none(), decide(&snapshot, "root", target) == Reason::UnknownResource, "{target:?}");
            let Some(right) = right else { continue };

            let found: Vec<_> = snapshot.who_may(right, NOW).unwrap().collect();
            let allowed = users.iter().copied().filter(|user| decide(&snapshot, user, target).is_allowed());
            assert!(found.iter().map(|(access, _)| &*access.user().id).eq(allowed), "{target:?} in {file}");
            let can_be_unrestricted = ["scope", "agent_tool", "server", "node", "policy", "model"].contains(&kind);
            let is_explained = found.iter().all(|(_, sources)| sources[0].kind != SourceKind::Unrestricted);
            assert!(can_be_unrestricted || is_explained, "{target:?} in {file}");
        }
    }
}
