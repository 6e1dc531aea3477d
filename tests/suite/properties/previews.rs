//! A dry run, from the command line and over the API, against the difference of all decisions before and after.

use std::collections::{BTreeMap, BTreeSet};

use rolecall::test_support::{
    brute_force::Decisions,
    dice::Dice,
    generate::{Recipe, TAPES, edits, samples},
    universe::*,
};
use serde_json::{Value, json};

use crate::support::{Store, list, merged, on_both_stores, text};

on_both_stores!(a_dry_run_over_the_api_is_what_the_write_then_does);

fn brute_force(before: &Value, after: &Value) -> Value {
    Decisions::of(before).difference(&Decisions::of(after))
}

/// In the shape of [`Decisions::difference`].
pub fn previewed(answer: &Value) -> Value {
    let impact = &answer["impact"];
    let changes = list(&impact["changes"]).iter().map(|it| {
        (["action", "type", "id"].map(|field| text(&it[field])).join(" "), json!([it["gained"], it["lost"]]))
    });
    let changes: BTreeMap<_, _> = changes.collect();
    assert_eq!(changes.len(), list(&impact["changes"]).len(), "a change is listed twice: {impact}");
    let caps = list(&impact["caps"]).iter();
    let caps: BTreeMap<_, _> =
        caps.map(|it| (format!("{} {} {}", text(&it["cap"]), it["from"], it["to"]), &it["users"])).collect();
    let users = ["gaining", "losing"].map(|side| list(&impact[side]).iter().map(text).collect::<BTreeSet<_>>());
    json!({"changes": changes, "counts": [impact["users_gaining"], impact["users_losing"]], "users": users, "caps": caps})
}

#[test]
fn a_dry_run_of_any_file_is_the_difference_of_all_decisions() {
    let (store, files) = (Store::sqlite(), Vec::from_iter(edits(TAPES + 1).map(|recipe| recipe.crowded_file())));
    store.apply(&files[0]);
    for (before, after) in files.iter().zip(&files[1..]) {
        let history = store.history();
        let preview = store.try_apply(after, &["--prune", "--dry-run", "--json"]).json();
        assert_eq!(store.history(), history);
        assert_eq!(previewed(&preview), brute_force(before, after), "from {before}\nto {after}");
        store.try_apply(after, &["--prune"]).ok();
    }
}

/// One write of each kind, with random arguments. Some are refused.
fn writes(dice: &mut Dice, other: &Value) -> Vec<String> {
    let mut role = || dice.pick(&[ROLES, &["general-user"]].concat());
    let roles: [&str; 7] = std::array::from_fn(|_| role());
    let mut users = || json!([dice.some(USERS, 2), vec!["root", "extra-1", "extra-6"]].concat());
    let (granted, revoked, moved) = (users(), users(), users());
    let edited = merged(dice.pick(list(&other["roles"])), json!({"id": roles[0]}));
    let blocks = json!({"blocked_apps": dice.some(APPS, 3), "blocked_models": dice.some(MODELS, 2)});
    let org_roles = dice.some(&["admin", "manager", "security", "templates"], 3);
    vec![
        format!("PATCH /v1/roles/{}? {edited}", roles[0]),
        format!("PATCH /v1/roles/{}? {}", roles[1], json!({"add_on": dice.one_in(2)})),
        format!("POST /v1/roles/{}/grant? {}", roles[2], json!({"users": granted})),
        format!("POST /v1/roles/{}/revoke? {}", roles[3], json!({"users": revoked})),
        format!("POST /v1/roles/{}/reassign? {}", roles[4], json!({"users": moved, "to": roles[0]})),
        format!("PUT /v1/users/{}/org-roles? {}", dice.pick(&USERS[1..]), json!({"org_roles": org_roles})),
        format!("PATCH /v1/users/extra-2? {}", json!({"active": false})),
        format!("PATCH /v1/organization? {blocks}"),
        format!("POST /v1/teams/{}/members? {}", dice.pick(TEAMS), json!({"users": ["extra-3"], "role": "admin"})),
        format!("POST /v1/roles/{}/make-default? {}", roles[5], json!({"take_old": dice.one_in(2)})),
        format!("DELETE /v1/roles/{}?reassign_to={}& ", roles[6], roles[1]),
        format!("DELETE /v1/apps/{}? ", dice.pick(APPS)),
        format!("DELETE /v1/users/{}? ", dice.pick(&USERS[1..])),
    ]
}

fn a_dry_run_over_the_api_is_what_the_write_then_does(store: &Store) {
    let recipes: Vec<Recipe> = samples(6).collect();
    store.apply(&recipes[0].crowded_file());
    let server = store.serve();
    let root = server.client().token(&store.token(&["--user", "root"]));
    let mut with_effect = 0;
    for pair in recipes.windows(2) {
        store.try_apply(&pair[0].crowded_file(), &["--prune"]).ok();
        let mut before = store.export();
        for write in writes(&mut Dice::new(&pair[1].0[0], &[]), &pair[1].file()) {
            let history = store.history();
            let preview = root.call(&write.replacen("? ", "?& ", 1).replacen("& ", "&dry_run=true ", 1));
            assert_eq!(store.history(), history, "{write}");
            let done = root.call(&write);
            if done.status >= 400 {
                assert_eq!((preview.status, preview.body), (done.status, done.body), "{write}");
                continue;
            }
            let after = store.export();
            assert_eq!(previewed(&preview.ok()), brute_force(&before, &after), "{write}\nin {before}");
            with_effect += usize::from(!list(&preview.ok()["impact"]["changes"]).is_empty());
            before = after;
        }
    }
    assert!(with_effect >= 25, "only {with_effect} writes changed a decision");
}
