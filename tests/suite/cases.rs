//! The worked examples in `tests/cases`, through every way of asking.

use std::{fs, path::Path};

use serde_json::Value;

use crate::support::{Library, Store, on_both_stores, text};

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
