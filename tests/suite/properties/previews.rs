//! A preview against the difference of all decisions, asked one by one before and after.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use super::{
    dice::Dice,
    generate::{Recipe, TAPES},
    samples,
    universe::*,
};
use crate::support::{BUILTINS, CAPS, Library, Store, ids, list, merged, on_both_stores, text, user};

on_both_stores!(a_dry_run_over_the_api_is_what_the_write_then_does);

/// The recipe's file with more users, who mix the others' roles, teams and personal roles, so that many are alike.
fn crowded(recipe: &Recipe) -> Value {
    let mut file = recipe.file();
    let users = list(&file["users"]).to_vec();
    let field = |position: usize, name: &str| users[position % users.len()][name].clone();
    let extra = (0..12).map(|n| {
        let personal = if n % 3 == 0 { field(n / 3, "personal") } else { json!({}) };
        let teams = if n % 2 == 0 { field(n / 2, "teams") } else { json!({}) };
        user(&format!("extra-{n}"), json!({"roles": field(n / 4 + 1, "roles"), "teams": teams, "personal": personal}))
    });
    file["users"] = users.iter().cloned().chain(extra).collect();
    file
}

fn brute_force(before: &Value, after: &Value) -> Value {
    let libraries = [before, after].map(Library::of);
    let users: BTreeSet<&str> = [before, after].iter().flat_map(|file| ids(&file["users"])).collect();
    let permissions = ids(&BUILTINS["permissions"]).into_iter().map(|id| format!("use permission {id}"));
    let targets: BTreeSet<String> = TARGETS.iter().cloned().chain(permissions).collect();
    let (mut changes, mut moved, mut caps) = (BTreeMap::new(), [BTreeSet::new(), BTreeSet::new()], BTreeMap::new());
    for user in users {
        for target in &targets {
            let [was, is] = libraries.each_ref().map(|it| it.decide(&format!("{user} {target}")) == "allowed");
            if was != is {
                changes.entry(target).or_insert([0, 0])[usize::from(was)] += 1;
                moved[usize::from(was)].insert(user);
            }
        }
        let is_active = |it: &Library| !it.decide(&format!("{user} use model none")).ends_with("_user");
        let [old, new] = libraries.each_ref().map(|it| it.limits(user));
        for (cap, _) in CAPS.iter().filter(|(cap, _)| libraries.iter().all(is_active) && old[cap] != new[cap]) {
            *caps.entry(format!("{cap} {} {}", old[cap], new[cap])).or_insert(0) += 1;
        }
    }
    json!({"changes": changes, "counts": moved.each_ref().map(BTreeSet::len), "users": moved, "caps": caps})
}

/// In the shape of [`brute_force`].
fn previewed(answer: &Value) -> Value {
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
    let (store, mut reached) = (Store::sqlite(), BTreeSet::new());
    let mut recipes = samples(6 * (TAPES as u32 + 1) + 1);
    let mut recipe = recipes.next().unwrap();
    store.apply(&crowded(&recipe));
    for (step, mut other) in recipes.enumerate() {
        let before = crowded(&recipe);
        // Mostly one entry or section changes, and sometimes all of them.
        match step % (TAPES + 1) {
            TAPES => recipe = other,
            tape => recipe.0[tape] = other.0.swap_remove(tape),
        }
        let (after, history) = (crowded(&recipe), store.history());
        let preview = store.try_apply(&after, &["--prune", "--dry-run", "--json"]).json();
        assert_eq!(store.history(), history);
        assert_eq!(previewed(&preview), brute_force(&before, &after), "from {before}\nto {after}");
        reached.extend(list(&preview["impact"]["changes"]).iter().map(|it| text(&it["type"]).to_owned()));
        store.try_apply(&after, &["--prune"]).ok();
    }
    assert_eq!(reached.len(), 15, "not every type changed: {reached:?}");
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
    store.apply(&crowded(&recipes[0]));
    let server = store.serve();
    let root = server.client().token(&store.token(&["--user", "root"]));
    let mut with_effect = 0;
    for pair in recipes.windows(2) {
        store.try_apply(&crowded(&pair[0]), &["--prune"]).ok();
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
