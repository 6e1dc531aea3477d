//! Calls under App Policies: against the reference resolver, and the laws that they keep.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::{
    reference::{Asker, Reference},
    support::{NOW, apply, completed, load},
};
use crate::{
    Arguments, Reason,
    model::{
        Changes, Kind,
        file::{OrgFile, read_entry},
    },
    resolve::{Snapshot, search::SearchFor},
    test_support::{
        brute_force::{assert_fixes, grants_and_revocations},
        generate::samples,
        json::{list, text},
        universe::{ARGUMENTS, USERS, question, targets},
    },
};

/// Each user with each tool, known or not.
fn pairs() -> impl Iterator<Item = (&'static str, &'static str)> {
    let tools = || targets().filter(|[action, kind, _]| (*action, *kind) == ("use", "agent_tool")).map(|[.., id]| id);
    USERS.iter().flat_map(move |user| tools().map(move |tool| (*user, tool)))
}

fn call(snapshot: &Snapshot, user: &str, tool: &str, arguments: &str) -> Reason {
    let arguments = Arguments::from_json(arguments).unwrap();
    snapshot.decide(&question(user, ["call", "agent_tool", tool]).with_arguments(&arguments), NOW)
}

#[test]
fn every_call_matches_the_reference() {
    let mut reached = BTreeSet::new();
    for file in samples(120).map(|recipe| recipe.file()) {
        let snapshot = load(&file);
        for (user, tool) in pairs() {
            let Asker::User(person) = (Reference { file: &file, now: NOW }).asker(user) else { continue };
            let Some(offered) = person.tool_use(tool).filter(|_| person.user["active"] == true && !person.has_ended())
            else {
                continue;
            };
            let check_call = snapshot.rule(&question(user, ["use", "agent_tool", tool]), NOW).check_call;
            assert_eq!(
                check_call,
                offered == "allowed" && !person.policies_on(tool).is_empty(),
                "{user} {tool} in {file}"
            );
            for written in ARGUMENTS {
                let (reason, matching) = person.tool_call(tool, &serde_json::from_str(written).unwrap()).unwrap();
                let arguments = Arguments::from_json(written).unwrap();
                let ruling =
                    snapshot.rule(&question(user, ["call", "agent_tool", tool]).with_arguments(&arguments), NOW);
                let reasons = [ruling.reason, call(&snapshot, user, tool, written)].map(Reason::as_str);
                assert_eq!(reasons, [reason; 2], "{user} {tool} {written} in {file}");
                let found = BTreeSet::from_iter(ruling.matches.iter().map(|it| &*it.policy.id));
                assert!(
                    offered != "allowed" || found == BTreeSet::from_iter(matching),
                    "{user} {tool} {written} in {file}"
                );
                reached.insert((reason, found.is_empty()));
            }
        }
    }
    for case in [("allowed", false), ("allowed", true), ("approval_required", false), ("blocked_by_policy", false)] {
        assert!(reached.contains(&case), "{case:?}");
    }
}

#[test]
fn adding_a_policy_never_widens_access_and_none_allows_what_the_roles_deny() {
    let strictness =
        |reason| [Reason::Allowed, Reason::ApprovalRequired].iter().position(|it| *it == reason).unwrap_or(2);
    let mut narrowed = 0;
    for mut file in samples(60).map(|recipe| recipe.file()) {
        let policies = std::mem::replace(&mut file["app_policies"], json!([]));
        let by_roles = load(&file);
        let mut before = by_roles.clone();
        for policy in list(&policies) {
            let after = before.with(&Changes::putting([read_entry(Kind::AppPolicy, policy.clone()).unwrap()]));
            for ((user, tool), arguments) in pairs().flat_map(|pair| ARGUMENTS.map(|it| (pair, it))) {
                let [plain, was, is] = [&by_roles, &before, &after].map(|it| call(it, user, tool, arguments));
                assert!(strictness(is) >= strictness(was) && (plain.is_allowed() || is == plain), "{policy} in {file}");
                assert!(policy["action"] != "tag" || is == was, "{policy} in {file}");
                narrowed += usize::from(is != was);
            }
            before = after;
        }
    }
    assert!(narrowed > 0);
}

#[test]
fn the_fixes_of_a_call_are_exactly_what_reverses_it() {
    for (round, file) in samples(60).map(|recipe| recipe.file()).enumerate() {
        let (snapshot, written) = (load(&file), ARGUMENTS[round % ARGUMENTS.len()]);
        let arguments = Arguments::from_json(written).unwrap();
        for (user, tool) in pairs().skip(round % 5).step_by(5) {
            let check = snapshot.check(&question(user, ["call", "agent_tool", tool]).with_arguments(&arguments), NOW);
            let variants = grants_and_revocations(&file, user);
            let reverses = |edited: &Value| {
                let after = snapshot.with(&Changes::putting([read_entry(Kind::User, edited.clone()).unwrap()]));
                call(&after, user, tool, written).is_allowed() != check.explanation.decision
            };
            let reversing = variants.iter().filter(|(_, edited)| reverses(edited)).map(|(fix, _)| fix.as_str());
            assert_fixes(&json!({"fixes": check.fixes}), &reversing.collect(), &|| format!("{user} {tool} in {file}"));
        }
    }
}

fn mail(policies: Value) -> Value {
    let tools = json!([{"id": "find", "read_only": true}, {"id": "send"}, {"id": "wipe", "destructive": true}]);
    completed(json!({
        "catalog": {"apps": [{"id": "mail", "tools": tools, "upstream": {"url": "https://mcp.example.com/mcp"}}]},
        "roles": [{"id": "default"}, {"id": "sales"}],
        "users": [{"id": "ana", "roles": ["sales"]}, {"id": "ben"}, {"id": "gone", "active": false}],
        "app_policies": policies,
    }))
}

#[test]
fn a_preview_counts_whom_a_policy_on_calls_reaches() {
    let asking = json!([{"id": "ask", "name": "Ask", "tools": "WRITING", "action": "ask", "except_roles": ["sales"]}]);
    let mut granted = mail(asking.clone());
    granted["users"][1]["roles"] = json!(["sales"]);
    let summary = |before: &Value, after: &Value| {
        let before = load(before);
        let (after, changes) = apply(&before, after);
        before
            .impact(&after, &changes, NOW)
            .summary()
            .replace("Nobody gains or loses access. The App Policy “Ask” ", "")
    };
    let (none, asking) = (mail(json!([])), mail(asking));
    assert_eq!(summary(&none, &asking), "asks before every call, and reaches 2 people and 2 tools.");
    assert_eq!(
        summary(&asking, &granted),
        "asks before every call, and reaches 1 person and 2 tools in place of 2 people and 2 tools."
    );
    assert_eq!(summary(&asking, &none), "no longer asks before every call: it reached 2 people and 2 tools.");
}

#[test]
fn no_search_finds_a_call() {
    let snapshot = load(&mail(json!([])));
    let search =
        |sought| Vec::from_iter(snapshot.search(question("ana", ["call", "agent_tool", "mail/send"]), sought, "", NOW));
    assert_eq!([SearchFor::User, SearchFor::Resource, SearchFor::Action].map(search), [vec![], vec![], vec!["use"]]);
}

#[test]
fn pruning_leaves_policies_alone_unless_the_file_has_them_and_never_takes_what_they_name() {
    let snapshot =
        load(&mail(json!([{"id": "p", "name": "Guard", "app": "mail", "tools": ["send"], "except_roles": ["sales"]}])));
    let silent = mail(Value::Null);
    assert_eq!([&silent, &mail(json!([]))].map(|file| apply(&snapshot, file).0.org.app_policies.len()), [1, 0]);
    for (pointer, rest, named) in [
        ("/roles", json!([{"id": "default"}]), "the role `sales`"),
        ("/catalog/apps", json!([]), "the app `mail`"),
        ("/catalog/apps/0/tools", json!([{"id": "find"}]), "the tool `send`"),
    ] {
        let mut file = silent.clone();
        (*file.pointer_mut(pointer).unwrap(), file["users"][0]["roles"]) = (rest, json!([]));
        let refusal = Snapshot::from_file(Some(&snapshot), &OrgFile::read(file).unwrap(), true, NOW).err().unwrap();
        assert_eq!(
            refusal.to_string(),
            format!("the App Policy `Guard` (`p`) names {named}: edit or delete the policy first")
        );
    }
}

#[test]
fn a_destructive_tool_is_open_unless_every_call_of_a_newcomer_is_stopped() {
    for (policy, is_open) in [
        (json!({"action": "ask", "tools": "DESTRUCTIVE"}), false),
        (json!({"action": "block", "except_roles": ["sales"]}), false),
        (json!({"action": "ask", "when": "has(args.all)"}), true),
        (json!({"action": "ask", "roles": ["sales"]}), true),
        (json!({"action": "ask", "enabled": false}), true),
        (json!({"action": "tag"}), true),
    ] {
        let mut file = mail(json!([policy]));
        file["app_policies"][0]["id"] = "p".into();
        let snapshot = load(&file);
        let codes =
            json!(Vec::from_iter(snapshot.findings(None, Default::default(), NOW).keys.iter().map(|it| it.code)));
        assert_eq!(list(&codes).iter().any(|code| text(code) == "destructive_tools_open"), is_open, "{policy}");
    }
}
