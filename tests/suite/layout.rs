//! The rules of the source tree that the compiler does not check.

use std::collections::{BTreeMap, BTreeSet};

use crate::support::sources;

/// Each folder of `src/service`, with the other folders that its code names.
fn subjects() -> BTreeMap<String, BTreeSet<String>> {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("src/service");
    let folders = folder.read_dir().unwrap().map(Result::unwrap).filter(|entry| entry.path().is_dir());
    let names: Vec<String> = folders.map(|entry| entry.file_name().into_string().unwrap()).collect();
    let imported_by = |subject: &String| {
        let files = sources(format!("src/service/{subject}")).into_iter();
        let files = files.filter(|(path, _)| !path.ends_with("tests.rs"));
        let imported = files.flat_map(|(_, source)| service_imports(&source));
        (subject.clone(), imported.filter(|other| other != subject && names.contains(other)).collect())
    };
    names.iter().map(imported_by).collect()
}

/// The first segment of each path under `service::`, as in `service::{access::Term, core}`.
fn service_imports(source: &str) -> Vec<String> {
    let first_word = |text: &str| text.trim_start().chars().take_while(|c| c.is_alphanumeric() || *c == '_').collect();
    let mut found = Vec::new();
    for rest in source.split("service::").skip(1) {
        found.push(first_word(rest));
        let mut depth = 0;
        for (at, c) in rest.char_indices() {
            depth += i32::from(c == '{') - i32::from(c == '}');
            match (depth, c) {
                (0, _) => break,
                (1, '{' | ',') => found.push(first_word(&rest[at + 1..])),
                _ => {}
            }
        }
    }
    found
}

#[test]
fn the_core_imports_no_subject_and_no_subjects_import_each_other() {
    let mut left = subjects();
    assert_eq!(left["core"], BTreeSet::new());
    assert!(left["people"].contains("access") && left["access"].contains("core"), "{left:?}");
    while let Some(leaf) = left.iter().find(|(_, imports)| imports.is_empty()).map(|(name, _)| name.clone()) {
        left.remove(&leaf);
        left.values_mut().for_each(|imports| imports.retain(|other| *other != leaf));
    }
    assert!(left.is_empty(), "these are in a circle, or import one: {left:?}");
}

#[test]
fn each_subject_imports_what_the_architecture_says() {
    let rows = include_str!("../../docs/architecture.md")
        .lines()
        .filter_map(|line| line.strip_prefix("| `")?.split_once("/` |"));
    let named =
        |rest: &str| rest.rsplit('|').nth(1).unwrap().split('`').skip(1).step_by(2).map(str::to_owned).collect();
    let table: BTreeMap<&str, BTreeSet<String>> = rows.map(|(subject, rest)| (subject, named(rest))).collect();
    for (subject, mut imports) in subjects() {
        imports.remove("core");
        assert_eq!(table.get(&*subject), Some(&imports), "{subject}");
    }
}
