//! Three-way merges of a role.

use serde_json::{Value, json};

use crate::model::{Role, merge};

fn role(fields: &Value) -> Role {
    serde_json::from_value(fields.clone()).unwrap()
}

#[test]
fn both_edits_are_kept_and_mine_wins_a_conflict() {
    let cases = json!([
        [{}, {"name": "Mine"}, {"add_on": true}, {"name": "Mine", "add_on": true}],
        [{"name": "Old"}, {"name": "Mine"}, {"name": "Theirs"}, {"name": "Mine"}],
        [{"features": ["a", "b"]}, {"features": ["b", "c"]}, {"features": ["a", "d"]}, {"features": ["c", "d"]}],
        [{"features": ["a", "b"]}, {"features": ["a"]}, {"features": ["b"]}, {}],
        [{"nodes": {"a": "block"}}, {}, {"nodes": {"a": "block", "b": "allow"}}, {"nodes": {"b": "allow"}}],
        [{"tools": ["a"]}, {"tools": ["a", "b"]}, {"tools": "ALL"}, {"tools": ["a", "b"]}],
        [{"scopes": {"x": ["a", "b"]}}, {"scopes": {"x": ["a"]}}, {"scopes": {"x": ["b"]}}, {"scopes": {"x": "NONE"}}],
        [{"models": ["a", "b"]}, {"models": ["a"]}, {"models": ["b"], "add_on": true}, {"models": "NONE", "add_on": true}],
        [{"other_scopes": "NONE"}, {}, {"other_scopes": "NONE", "models": "ALL"}, {"models": "ALL"}],
        [
            {},
            {"limits": {"concurrent_runs": 0}},
            {"limits": {"monthly_credits": 5}},
            {"limits": {"concurrent_runs": 0, "monthly_credits": 5}},
        ],
    ]);
    for case in cases.as_array().unwrap() {
        let [base, mine, theirs, expected] = [0, 1, 2, 3].map(|position| role(&case[position]));
        assert_eq!(merge::roles(&base, &mine, &theirs), expected, "{case}");
        assert_eq!(merge::roles(&base, &mine, &base), mine, "{case}");
        assert_eq!(merge::roles(&base, &base, &theirs), theirs, "{case}");
    }
}
