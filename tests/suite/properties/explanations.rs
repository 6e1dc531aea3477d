//! Explanations, their fixes and "who can", as the API gives them, against the library's decisions.

use std::collections::BTreeMap;

use rolecall::test_support::{
    brute_force::{assert_fixes, grants_and_revocations},
    generate::samples,
    universe::{USERS, about, askers},
};
use serde_json::{Value, json};

use crate::support::{Library, Store, four_words, ids, list, question, text};

/// The organization after each grant and revocation that can be made to `user`.
fn variants(file: &Value, user: &str) -> BTreeMap<String, Library> {
    let with = |edited: Value| {
        let others = list(&file["users"]).iter().filter(|it| it["id"] != user).cloned();
        // So that the file stays valid without its last Admin.
        let spare = json!({"id": "spare", "email": "s@example.com", "org_roles": ["admin"]});
        let mut file = file.clone();
        file["users"] = others.chain([edited, spare]).collect();
        Library::of(&file)
    };
    grants_and_revocations(file, user).into_iter().map(|(fix, edited)| (fix, with(edited))).collect()
}

#[test]
fn an_explanation_is_the_decision_and_its_fixes_are_exactly_what_reverses_it() {
    const STRIDE: usize = 6;
    let store = Store::sqlite();
    let files: Vec<Value> = samples(3).map(|recipe| recipe.file()).collect();
    let (_server, host) = store.host(&files[0]);
    for (round, file) in files.iter().enumerate() {
        store.try_apply(file, &["--prune"]).ok();
        let library = Library::of(file);
        for (position, user) in askers().into_iter().enumerate().filter(|(position, _)| *position <= USERS.len() + 1) {
            let variants = variants(file, user);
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

                let reversing =
                    variants.iter().filter(|(_, after)| (after.decide(&asked) == "allowed") != (reason == "allowed"));
                let reversing = reversing.map(|(fix, _)| fix.as_str()).collect();
                assert_fixes(&answer, &reversing, &|| format!("{asked} in {file}"));
            }
        }
    }
}

#[test]
fn who_can_lists_exactly_those_who_are_allowed_each_with_a_source() {
    let store = Store::sqlite();
    let files: Vec<Value> = samples(2).map(|recipe| recipe.file()).collect();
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
