//! The OpenAPI document, and the manual in `docs/api.md`.

use std::{collections::BTreeSet, process::Command};

use serde_json::Value;

use crate::support::{Site, Store, list, on_both_stores, text};

on_both_stores!(the_examples_of_the_manual_answer_as_it_says);

const MANUAL: &str = include_str!("../../../docs/api.md");

fn references(value: &Value) -> Vec<&str> {
    match value {
        Value::Object(fields) => fields.values().flat_map(references).chain(value["$ref"].as_str()).collect(),
        _ => list(value).iter().flat_map(references).collect(),
    }
}

#[test]
fn the_openapi_document_is_whole() {
    let document = Store::sqlite().serve().client().get("/v1/openapi.json").ok();
    let references = references(&document);
    let dangling: BTreeSet<_> = references.iter().filter(|it| document.pointer(&it[1..]).is_none()).collect();
    assert!(references.len() > 100 && dangling.is_empty(), "{dangling:?}");

    let mut ids = BTreeSet::new();
    for (path, methods) in document["paths"].as_object().unwrap() {
        for operation in methods.as_object().unwrap().values() {
            assert!(ids.insert(text(&operation["operationId"])) && operation["summary"].is_string(), "{path}");
            let in_path = list(&operation["parameters"]).iter().filter(|parameter| parameter["in"] == "path");
            assert_eq!(in_path.count(), path.matches('{').count(), "{path}");
        }
    }
}

/// An example is a `curl` command followed by `# STATUS`. They run in order, in a shell, as a reader would run them.
fn the_examples_of_the_manual_answer_as_it_says(store: &Store) {
    let file = serde_json::from_str(blocks("json").next().unwrap()).unwrap();
    let site = Site::of(store, &file, &[]);
    let script: String = blocks("sh").filter(|block| block.contains("curl ")).collect();
    let promised: Vec<&str> = script.lines().filter_map(|line| line.strip_prefix("# ")?.get(..3)).collect();
    assert!(promised.len() >= 10 && promised.len() == script.matches("curl ").count());

    let statuses_only = r#"curl() { command curl -q --noproxy '*' -sS -o /dev/null -w '%{http_code}\n' "$@"; }"#;
    let mut shell = Command::new("sh");
    shell.args(["-euc", &format!("{statuses_only}\n{script}")]).env("URL", &site.server.url);
    let output = shell.env("TOKEN", store.token(&["--user", "root"])).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert_eq!(String::from_utf8(output.stdout).unwrap().lines().collect::<Vec<_>>(), promised);
}

fn blocks(language: &str) -> impl Iterator<Item = &'static str> {
    MANUAL.split("```").skip(1).step_by(2).filter_map(move |block| block.strip_prefix(language))
}
