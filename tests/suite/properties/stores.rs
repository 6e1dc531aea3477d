//! Random organizations through the stores.

use rolecall::test_support::{
    generate::{TAPES, samples},
    universe::QUESTIONS,
};
use serde_json::Value;

use crate::support::{Library, Store, list, on_both_stores};

on_both_stores!(export_then_apply_changes_nothing, a_server_that_catches_up_answers_as_a_fresh_load_does);

#[track_caller]
fn assert_decides_as(file: &Value, reasons: &[String]) {
    let library = Library::of(file);
    for (question, reason) in QUESTIONS.iter().zip(reasons) {
        assert_eq!(reason, library.decide(question), "{question} in {file}");
    }
}

fn export_then_apply_changes_nothing(store: &Store) {
    for file in samples(6).map(|recipe| recipe.file()) {
        store.try_apply(&file, &["--prune"]).ok();
        let export = store.run(&["export"]).ok();

        let copy = store.another();
        let (_server, host) = copy.host(&serde_json::from_str(&export).unwrap());
        assert_eq!(copy.run(&["export"]).ok(), export);
        assert_decides_as(&file, &host.decide_all(&QUESTIONS));

        let history = store.history();
        for again in [export, file.to_string()] {
            assert_eq!(store.pipe(&["apply", "-", "--prune"], again).ok(), "No changes.\n");
        }
        assert_eq!(store.history(), history);
    }
}

fn a_server_that_catches_up_answers_as_a_fresh_load_does(store: &Store) {
    let mut recipes = samples(2 * TAPES + 8);
    let mut recipe = recipes.next().unwrap();
    let (_server, host) = store.host(&recipe.file());
    for (step, mut other) in recipes.enumerate() {
        // Mostly one entry or section changes, and sometimes all of them.
        match step % (TAPES + 3) {
            tape if tape < TAPES => recipe.0[tape] = other.0.swap_remove(tape),
            _ => recipe = other,
        }
        let mut file = recipe.file();
        // A role cannot be deleted while a condition tests it.
        if list(&file["roles"]).iter().all(|role| role["id"] != "sales") {
            let tests_sales = |policy: &Value| policy["when"].as_str().is_some_and(|when| when.contains("'sales'"));
            file["app_policies"].as_array_mut().unwrap().retain(|policy| !tests_sales(policy));
        }
        store.try_apply(&file, &["--prune"]).ok();
        // So that it also catches up by several revisions at once.
        if step % 5 != 1 {
            assert_decides_as(&file, &host.decide_all(&QUESTIONS));
        }
    }
}
