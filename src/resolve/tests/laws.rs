//! What holds between an organization and an edited copy of it.

use proptest::{prelude::*, sample::select};
use serde_json::{Value, json};

use super::support::{config, decide, limits, load, recipes};
use crate::{
    Reason,
    test_support::{
        json::{ids, list},
        universe::{BUILTINS, Target, USERS, askers, targets},
    },
};

fn entries<'a>(file: &'a mut Value, kind: &str) -> &'a mut Vec<Value> {
    file[kind].as_array_mut().unwrap()
}

/// Each question whose reason differs, with the reason that it had.
fn changed(before: &Value, after: &Value) -> Vec<(&'static str, Target, Reason)> {
    let (before, after) = (&load(before), load(after));
    let earlier = askers().into_iter().flat_map(|user| targets().map(move |it| (user, it, decide(before, user, it))));
    earlier.filter(|(user, target, reason)| decide(&after, user, *target) != *reason).collect()
}

proptest! {
    #![proptest_config(config(64))]

    #[test]
    fn the_order_of_roles_is_irrelevant(recipe in recipes(), turn in 0..4_usize) {
        let (before, mut after) = (recipe.file(), recipe.file());
        let reorder = |roles: &mut Vec<Value>| {
            let by = turn % roles.len().max(1);
            roles.rotate_left(by);
            roles.reverse();
        };
        reorder(entries(&mut after, "roles"));
        entries(&mut after, "users").iter_mut().for_each(|user| reorder(entries(user, "roles")));
        prop_assert_eq!(changed(&before, &after), []);

        let limits = |file| {
            let snapshot = load(file);
            USERS.iter().map(|user| limits(&snapshot, user)).collect::<Vec<_>>()
        };
        prop_assert_eq!(limits(&before), limits(&after));
    }

    #[test]
    fn beside_a_standard_default_another_role_takes_nothing_away(recipe in recipes(), pick: prop::sample::Index) {
        let mut before = recipe.file();
        before["organization"]["role_mode"] = json!("multiple");
        before["organization"]["default_role"] = json!("default");
        before["roles"][0]["add_on"] = json!(false);
        let roles = before["roles"].clone();
        let added = *pick.get(&[&ids(&roles)[1..], &ids(&BUILTINS["roles"])[..1]].concat());
        // An App Policy may bind the role's holders on purpose.
        entries(&mut before, "app_policies").retain(|policy| !list(&policy["roles"]).contains(&json!(added)));

        let mut after = before.clone();
        for user in entries(&mut after, "users").iter_mut().filter(|user| user["kind"] != "service") {
            let others = list(&user["roles"]).iter().filter(|it| *it != added && it["id"] != added);
            user["roles"] = others.cloned().chain([json!(added)]).collect();
        }
        for (user, target, earlier) in changed(&before, &after) {
            prop_assert_ne!(earlier, Reason::Allowed, "{} lost {:?} by adding `{}`", user, target, added);
        }
    }

    #[test]
    fn a_personal_role_never_changes_the_overlay(recipe in recipes(), listed in select(vec![json!("ALL"), json!([])])) {
        let (before, mut after) = (recipe.file(), recipe.file());
        for user in entries(&mut after, "users") {
            user["personal"] = json!({"tools": listed, "systems": listed});
        }
        for (user, target @ [_, kind, _], _) in changed(&before, &after) {
            prop_assert!(matches!(kind, "saved_tool" | "system"), "{:?} changed for {}", target, user);
        }
    }
}
