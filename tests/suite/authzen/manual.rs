//! The `curl` examples of `docs/authzen.md`, run as a reader would run them.

use std::process::Command;

use serde_json::Value;

use crate::support::Store;

const MANUAL: &str = include_str!("../../../docs/authzen.md");

#[test]
fn each_example_is_answered_as_the_manual_shows() {
    let blocks: Vec<&str> = MANUAL.split("```").skip(1).step_by(2).collect();
    let store = Store::sqlite();
    store.pipe(&["apply", "-"], blocks.iter().find_map(|block| block.strip_prefix("yaml")).unwrap()).ok();
    let (token, server) = (store.token(&["--service", "decide"]), store.serve());

    let examples =
        blocks.windows(2).filter_map(|it| Some((it[0].strip_prefix("sh\ncurl")?, it[1].strip_prefix("json")?)));
    let examples: Vec<(&str, &str)> = examples.collect();
    assert!(examples.len() >= 3 && examples.len() == MANUAL.matches("\ncurl ").count());
    for (arguments, shown) in examples {
        let mut shell = Command::new("sh");
        shell.args(["-euc", &format!("curl -q --noproxy '*' -sS {arguments}")]);
        let output = shell.env("URL", &server.url).env("TOKEN", &token).output().unwrap();
        let answer: Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(answer, serde_json::from_str::<Value>(shown).unwrap(), "{arguments}");
    }
}
