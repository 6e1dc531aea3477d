//! The worked examples in `tests/cases`, through every way of asking.

use std::{fs, path::Path};

use serde_json::{Value, json};

use crate::support::{Library, Run, Store, acme, assert_contains, on_both_stores, rolecall, text};

on_both_stores!(the_server_and_check_give_each_reason, an_export_keeps_each_reason_and_limit);

struct Case {
    file: Value,
    expected: Value,
}

impl Case {
    fn all() -> Vec<Self> {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases");
        let read = |name: &str| serde_json::from_slice(&fs::read(folder.join(name)).unwrap()).unwrap();
        let names = fs::read_dir(&folder).unwrap().map(|file| file.unwrap().file_name().into_string().unwrap());
        let cases: Vec<_> = names
            .filter(|name| name.ends_with(".org.json"))
            .map(|name| Self { file: read(&name), expected: read(&name.replace(".org.", ".expect.")) })
            .collect();
        assert!(cases.len() >= 6, "cases are missing from {}", folder.display());
        cases
    }

    #[track_caller]
    fn assert_reasons(&self, decide: impl Fn(&str) -> String) {
        for decision in self.expected["decisions"].as_array().unwrap() {
            let question = ["user", "action", "type", "id"].map(|field| text(&decision[field])).join(" ");
            assert_eq!(decide(&question), decision["reason"], "{question} in {}", self.file["organization"]["id"]);
        }
    }

    #[track_caller]
    fn assert_holds_in(&self, file: &Value) {
        let library = Library::of(file);
        self.assert_reasons(|question| library.decide(question).to_owned());
        for (user, limits) in self.expected["limits"].as_object().into_iter().flatten() {
            assert_eq!(&library.limits(user), limits, "{user} in {}", self.file["organization"]["id"]);
        }
    }
}

#[test]
fn the_library_gives_each_reason_and_limit() {
    for case in Case::all() {
        case.assert_holds_in(&case.file);
    }
}

fn the_server_and_check_give_each_reason(kind: &Store) {
    for case in Case::all() {
        let store = kind.another();
        let (_server, host) = store.host(&case.file);
        case.assert_reasons(|question| host.decide(question));
        case.assert_reasons(|question| store.check(question));
    }
}

fn an_export_keeps_each_reason_and_limit(store: &Store) {
    for case in Case::all() {
        store.apply(&case.file);
        case.assert_holds_in(&store.run(&["export", "--org", text(&case.file["organization"]["id"])]).json());
    }
}

#[test]
fn the_test_command_passes_each_example_and_names_each_miss() {
    let folder = tempfile::tempdir().unwrap();
    let test = |file: &Value, cases: &str| {
        fs::write(folder.path().join("org.json"), file.to_string()).unwrap();
        Run::of(rolecall(&["test", "org.json", "-"]).current_dir(folder.path()), cases.as_bytes())
    };
    for case in Case::all() {
        assert_contains(&test(&case.file, &case.expected.to_string()).ok(), " 0 missed.");
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 1, "it made a store");

    let mut file = acme();
    file["users"][5]["roles"] = json!([{"id": "sales", "expires_at": "2001-01-02T00:00:00Z"}]);
    file["app_policies"] = json!([{"id": "short", "when": "size(args.text) > 3", "action": "block"}]);
    let cases = "
at: 2001-01-01T00:00:00Z
decisions:
  - {user: ben@example.com, action: use, type: feature, id: export, reason: allowed}
  - {user: ana, action: call, type: agent_tool, id: chat/send, arguments: {text: Hello}, reason: blocked_by_policy}
  - {user: ana, action: use, type: node, id: fetch, reason: allowed}
  - {user: null, action: view, type: item, id: triage, reason: allowed}
limits: {ana: {monthly_credits: 5}, zed: {monthly_credits: 100}}
";
    let run = test(&file, cases);
    assert_eq!(run.code, Some(1), "{run:?}");
    for line in [
        "decisions[2]: ana use node fetch: expected allowed, got blocked_by_roles. Blocked by Everyone",
        "decisions[3]: anyone view item triage: expected allowed",
        "limits.ana.monthly_credits: expected 5, got 100",
        "limits.zed.monthly_credits: expected 100, there is no such user",
        "6 cases: 2 passed, 4 missed.",
    ] {
        assert_contains(&run.stdout, line);
    }

    // A slip in the cases is an error, and never a pass.
    for (cases, cause) in [
        ("{}", "no `decisions` or `limits`"),
        (r#"{"decision": []}"#, "decision"),
        (r#"{"decisions": [{"action": "use", "type": "node", "id": "fetch", "reason": "unknown_user"}]}"#, "user"),
        (
            r#"{"decisions": [{"user": "ana", "action": "use", "type": "node", "id": "fetch", "reason": "no"}]}"#,
            "reason",
        ),
    ] {
        test(&file, cases).fails(&[cause]);
    }
}
