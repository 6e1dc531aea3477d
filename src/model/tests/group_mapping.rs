//! What directory sync gives and takes away.

use serde_json::{Value, json};

use super::support::NOW;
use crate::model::*;

fn mapping(all_matching: bool) -> GroupMapping {
    let rules = json!([
        {"group": "sellers", "role": "sales", "team": "emea"},
        {"group": "helpers", "role": "support"},
        {"group": "asia", "team": "apac"},
    ]);
    serde_json::from_value(json!({"rules": rules, "all_matching": all_matching, "fallback_role": "guest"})).unwrap()
}

/// Syncs a provisioned user who is in `groups`, and returns their roles and teams.
fn sync(mapping: &GroupMapping, user: &mut User, groups: &str, role_mode: RoleMode) -> Value {
    let groups = groups.split_whitespace().map(str::to_owned).collect();
    let membership = DirectoryMembership { is_provisioned: true, groups };
    mapping.sync(user, &membership, &Settings { role_mode, ..Settings::default() }, NOW);
    json!([user.roles, user.teams])
}

#[test]
fn the_first_matching_rule_gives_the_role_unless_all_do_and_each_gives_its_team() {
    for (all_matching, role_mode, groups, expected) in [
        (false, RoleMode::Multiple, "helpers sellers asia", json!([["sales"], {"apac": "member", "emea": "member"}])),
        (true, RoleMode::Multiple, "helpers sellers", json!([["sales", "support"], {"emea": "member"}])),
        (true, RoleMode::Single, "helpers sellers", json!([["sales"], {"emea": "member"}])),
        (false, RoleMode::Multiple, "asia", json!([["guest"], {"apac": "member"}])),
    ] {
        assert_eq!(sync(&mapping(all_matching), &mut User::default(), groups, role_mode), expected, "{groups}");
    }
}

#[test]
fn sync_takes_away_only_what_it_gave() {
    let mut user: User = serde_json::from_value(json!({"roles": ["support"], "teams": {"apac": "admin"}})).unwrap();
    let joined = sync(&mapping(true), &mut user, "sellers helpers asia", RoleMode::Multiple);
    assert_eq!(joined, json!([["sales", "support"], {"apac": "admin", "emea": "member"}]));
    assert_eq!(sync(&mapping(true), &mut user, "sellers helpers asia", RoleMode::Multiple), joined);
    assert_eq!(
        sync(&mapping(true), &mut user, "", RoleMode::Multiple),
        json!([["guest", "support"], {"apac": "admin"}])
    );
}

#[test]
fn in_single_mode_a_role_granted_by_hand_is_not_replaced() {
    let mut user: User = serde_json::from_value(json!({"roles": ["support"]})).unwrap();
    assert_eq!(sync(&mapping(false), &mut user, "sellers", RoleMode::Single)[0], json!(["support"]));
}

#[test]
fn a_rule_is_dropped_once_it_has_neither_a_role_nor_a_team() {
    let mut mapping = mapping(false);
    mapping.forget(|_| true, |team| &**team == "apac");
    assert_eq!(json!(mapping.rules), json!([{"group": "sellers", "role": null, "team": "emea"}]));
    assert_eq!(mapping.fallback_role, None);
}
