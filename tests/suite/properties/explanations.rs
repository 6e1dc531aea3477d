//! Explanations, their fixes and the reverse question, against the decisions.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use super::{samples, universe::*};
use crate::support::{Library, Store, entry, four_words, ids, list, question, text};

const ORG_ROLES: [&str; 6] = ["admin", "manager", "security", "developer", "analytics", "templates"];

/// Each grant and revocation that can be made to `user`, by `ACTION TYPE ROLE`, with the organization after it.
fn variants(file: &Value, user: &str) -> BTreeMap<String, Library> {
    let (person, settings) = (entry(&file["users"], user).unwrap(), &file["organization"]);
    let with = |field: &str, value: Vec<Value>| {
        let mut file = file.clone();
        let position = ids(&file["users"]).iter().position(|id| *id == user).unwrap();
        file["users"][position][field] = value.into();
        // So that the last Admin can be imagined away.
        file["users"]
            .as_array_mut()
            .unwrap()
            .push(json!({"id": "spare", "email": "s@example.com", "org_roles": ["admin"]}));
        Library::of(&file)
    };
    let mut variants = BTreeMap::new();
    let live = list(&person["roles"]).iter().filter(|held| held["expires_at"] != PAST);
    let live: Vec<&str> = live.map(|held| held.as_str().unwrap_or_else(|| text(&held["id"]))).collect();
    for role in with_builtin("roles", &[]).into_iter().chain(ids(&file["roles"])) {
        let others = live.iter().copied().filter(|held| *held != role && settings["role_mode"] != "single");
        let action = if live.contains(&role) { "revoke" } else { "grant" };
        let roles = others.chain((action == "grant").then_some(role)).map(Value::from).collect();
        variants.insert(format!("{action} role {role}"), with("roles", roles));
    }
    for role in ORG_ROLES {
        let held = list(&person["org_roles"]);
        let action = if held.contains(&role.into()) { "revoke" } else { "grant" };
        let roles = held.iter().filter(|it| **it != role).cloned().chain((action == "grant").then(|| role.into()));
        variants.insert(format!("{action} org_role {role}"), with("org_roles", roles.collect()));
    }
    variants
}

#[test]
fn an_explanation_is_the_decision_and_its_fixes_are_exactly_what_reverses_it() {
    const STRIDE: usize = 6;
    let (store, mut fixes_seen) = (Store::sqlite(), BTreeSet::new());
    let files: Vec<Value> = samples(2 * STRIDE as u32).map(|recipe| recipe.file()).collect();
    let (_server, host) = store.host(&files[0]);
    for (round, file) in files.iter().enumerate() {
        store.try_apply(file, &["--prune"]).ok();
        let library = Library::of(file);
        for (position, user) in askers().into_iter().enumerate().filter(|(position, _)| *position <= USERS.len() + 1) {
            let variants = if ids(&file["users"]).contains(&user) { variants(file, user) } else { BTreeMap::new() };
            for asked in about(user).skip((round + position) % STRIDE).step_by(STRIDE) {
                let (answer, reason) = (host.post("/v1/explain", &question(&asked)).ok(), library.decide(&asked));
                assert_eq!(
                    (text(&answer["reason"]), &answer["decision"]),
                    (reason, &json!(reason == "allowed")),
                    "{asked}"
                );
                assert!(text(&answer["summary"]).ends_with('.'), "{answer}");
                for dependency in list(&answer["depends_on"]) {
                    let asked = format!("{user} use {} {}", text(&dependency["type"]), text(&dependency["id"]));
                    assert_eq!(dependency["reason"], library.decide(&asked), "{asked}");
                }

                let fixes = list(&answer["fixes"])
                    .iter()
                    .map(|it| ["action", "type", "role"].map(|field| text(&it[field])).join(" "));
                let mut fixes: BTreeSet<String> = fixes.collect();
                let reversing =
                    variants.iter().filter(|(_, after)| (after.decide(&asked) == "allowed") != (reason == "allowed"));
                let mut reversing: BTreeSet<String> = reversing.map(|(fix, _)| fix.clone()).collect();
                assert!(fixes.is_subset(&reversing), "{asked}: {fixes:?} against {reversing:?} in {file}");
                fixes_seen.extend(fixes.iter().map(|fix| fix.rsplit_once(' ').unwrap().0.to_owned()));
                // Admin is suggested sparingly.
                [&mut fixes, &mut reversing]
                    .into_iter()
                    .for_each(|set| set.retain(|fix| !fix.ends_with("org_role admin")));
                assert_eq!(fixes, reversing, "{asked} in {file}");
            }
        }
    }
    assert_eq!(fixes_seen.len(), 4, "{fixes_seen:?}");
}

#[test]
fn who_can_lists_exactly_those_who_are_allowed_each_with_a_source() {
    let store = Store::sqlite();
    let files: Vec<Value> = samples(6).map(|recipe| recipe.file()).collect();
    let (_server, host) = store.host(&files[0]);
    for file in &files {
        store.try_apply(file, &["--prune"]).ok();
        let library = Library::of(file);
        for asked in about("root") {
            let [_, action, kind, id] = four_words(&asked);
            let reply = host.get(&format!("/v1/who-can?type={kind}&id={id}&action={action}"));
            if library.decide(&asked) == "unknown_resource" {
                reply.problem(404, "there is no");
                continue;
            }
            let mut allowed = ids(&file["users"]);
            allowed.retain(|user| library.decide(&format!("{user} {action} {kind} {id}")) == "allowed");
            allowed.sort_unstable();
            let items = &reply.ok()["items"];
            assert_eq!(ids(items), allowed, "{asked}");
            let can_be_unrestricted = ["scope", "agent_tool", "server", "node", "policy", "model"].contains(&kind);
            let is_explained = |it: &Value| can_be_unrestricted || it["through"][0]["type"] != "unrestricted";
            assert!(list(items).iter().all(is_explained), "{asked}: {items}");
        }
    }
}
