//! What is worked out for many roles or many resources at once, against asking about each in turn.

use proptest::prelude::*;
use serde_json::{Value, json};

use super::support::{NOW, apply, config, decide, load, recipes};
use crate::{
    model::{RoleId, Vote},
    resolve::{
        Access, Question, Snapshot, Subject,
        findings::FindingCode,
        inputs::Input,
        inventory::USABLE,
        rules::{WORD_BITS, ones},
        target::Target,
    },
    test_support::{
        generate::Recipe,
        json::list,
        universe::{APPS, CATEGORIES, PARTS, ROLES, USERS, question, targets},
    },
};

/// With nodes that spread each role's votes over several words, and `root` holding every role where that may be.
fn widened(recipe: &Recipe) -> Value {
    let mut file = recipe.file();
    let filler = (0..2 * WORD_BITS).map(|n| json!({"id": format!("filler{n}"), "category": CATEGORIES[n % 2]}));
    file["catalog"]["nodes"] = filler.chain(list(&file["catalog"]["nodes"]).iter().cloned()).collect();
    if file["organization"]["role_mode"] != "single" {
        file["users"][0]["roles"] = list(&file["roles"]).iter().map(|role| role["id"].clone()).collect();
    }
    file
}

fn everyone(snapshot: &Snapshot) -> impl Iterator<Item = Access<'_>> {
    USERS.iter().filter_map(|user| snapshot.access_of(user, NOW))
}

/// `TYPE ID` of all that the user may use, each with the roles that count as allowing it.
fn holdings_one_by_one<'a>(snapshot: &'a Snapshot, access: Access<'a>) -> Vec<(String, Vec<&'a RoleId>)> {
    let mut holdings = Vec::new();
    for (kind, resource) in
        USABLE.iter().flat_map(|kind| snapshot.inventory(*kind).into_iter().map(move |it| (kind, it)))
    {
        let question = Question::new(Subject::User(&access.user().id), "use", kind.as_str(), &resource.id);
        if snapshot.decide(&question, NOW).is_allowed() {
            let input = snapshot.own_input(Target::find(snapshot, &question).unwrap());
            let allowing =
                access.held().filter(|rules| input.and_then(|it| snapshot.stance(rules, it)) == Some(Vote::Allow));
            holdings
                .push((format!("{} {}", kind.as_str(), resource.id), allowing.map(|rules| &rules.role.id).collect()));
        }
    }
    holdings
}

proptest! {
    #![proptest_config(config(48))]

    #[test]
    fn merged_roles_give_the_same_decisions(recipe in recipes()) {
        let snapshot = load(&widened(&recipe));
        for access in everyone(&snapshot) {
            let condensed = access.condensed();
            for asked in targets() {
                let Some(target) = Target::find(&snapshot, &question("", asked)) else { continue };
                prop_assert_eq!(condensed.access().decide(target), access.decide(target), "{} {:?}", access.user().id, asked);
            }
        }
    }

    #[test]
    fn holdings_are_all_that_is_allowed_and_only_their_roles_are_ever_cut(recipe in recipes(), most in 0..600_usize) {
        let snapshot = load(&widened(&recipe));
        for access in everyone(&snapshot) {
            let (expected, holdings) = (holdings_one_by_one(&snapshot, access), access.holdings(most));
            prop_assert_eq!(holdings.is_truncated, expected.iter().map(|(_, roles)| roles.len()).sum::<usize>() > most);
            let listed: Vec<_> = holdings.by_type[..USABLE.len()]
                .iter()
                .flat_map(|(kind, all)| all.iter().map(move |it| (format!("{} {}", kind.as_str(), it.id), &it.roles)))
                .collect();
            prop_assert_eq!(listed.len(), expected.len());
            prop_assert!(listed.iter().map(|(_, roles)| roles.len()).sum::<usize>() <= most.max(listed.len()));
            for ((name, roles), (expected_name, all_roles)) in listed.into_iter().zip(&expected) {
                prop_assert_eq!(&name, expected_name);
                prop_assert!(all_roles.starts_with(roles) && roles.is_empty() == all_roles.is_empty(), "{}", name);
                prop_assert!(holdings.is_truncated || roles[..] == all_roles[..], "{}", name);
            }
        }
    }

    #[test]
    fn a_word_of_votes_is_each_of_its_votes(recipe in recipes()) {
        let snapshot = load(&widened(&recipe));
        let bits = 0..snapshot.index.size;
        for rules in ROLES.iter().filter_map(|role| snapshot.rules_of(role)) {
            let words = (0..bits.end.div_ceil(WORD_BITS)).flat_map(|at| ones(at, snapshot.counted_allows(rules, at)));
            let one_by_one = bits.clone().filter(|bit| snapshot.counted_vote(rules, *bit) == Some(Vote::Allow));
            prop_assert_eq!(words.filter(|bit| bits.contains(bit)).collect::<Vec<_>>(), one_by_one.collect::<Vec<_>>());
            prop_assert_eq!(snapshot.lifted_if_standard(Some(&rules.role)), snapshot.lifted_bits(Some(&rules.role)).count());
        }
    }

    #[test]
    fn a_block_binds_nobody_when_each_holder_has_a_role_that_allows_it(recipe in recipes()) {
        let snapshot = load(&widened(&recipe));
        let findings = snapshot.findings(None, Default::default(), NOW).describe_all();
        for rules in ROLES.iter().filter_map(|role| snapshot.rules_of(role)) {
            let holds_it = |access: &Access<'_>| access.is_active() && access.held().any(|it| it.role.id == rules.role.id);
            let (holders, incidental) = (everyone(&snapshot).filter(holds_it).collect::<Vec<_>>(), snapshot.incidental_blocks(rules));
            let is_lifted = |bit| holders.iter().all(|it| it.held().any(|other| it.stance(other, Input::Vote(bit)) == Some(Vote::Allow)));
            let mut blocks = snapshot.liftable_blocks(rules).flat_map(|(at, word)| ones(at, word));
            let expected = !holders.is_empty() && blocks.any(|bit| !incidental.contains(bit) && is_lifted(bit));
            let is_found = findings.iter().any(|it| it.code == FindingCode::RestrictionBindsNobody && it.role.as_ref() == Some(&rules.role));
            prop_assert_eq!(is_found, expected, "{}", rules.role.id);
        }
    }

    #[test]
    fn a_users_tools_are_the_same_exactly_when_no_decision_on_one_changes(first in recipes(), other in recipes(), tape in any::<prop::sample::Index>()) {
        let (mut second, tape) = (first.clone(), tape.index(first.0.len()));
        second.0[tape] = other.0[tape].clone();
        let before = load(&first.file());
        let (after, _) = apply(&before, &second.file());
        for (user, app) in USERS.iter().flat_map(|user| APPS.iter().map(move |app| (user, app))) {
            let active = [&before, &after].map(|snapshot| snapshot.access_of(user, NOW).filter(|it| it.is_active()));
            let [Some(earlier), Some(later)] = active else { continue };
            let tools = |snapshot: &Snapshot| -> Vec<&str> {
                let of_app = targets().filter(|[_, kind, id]| *kind == "agent_tool" && PARTS.iter().any(|part| *id == format!("{app}/{part}")));
                of_app.filter(|target| decide(snapshot, user, *target).is_allowed()).map(|[.., id]| id).collect()
            };
            prop_assert_eq!(later.has_same_tools(earlier, app), tools(&before) == tools(&after), "{} {}", user, app);
        }
    }
}
