//! Logs, metrics and completions.

use std::process::Command;

use serde_json::{Value, json};

use crate::support::{PASSWORD, Site, Store, assert_contains, text};

#[test]
fn each_request_is_logged_with_its_id_and_no_secret() {
    let store = Store::sqlite();
    let mut site = Site::with(&store, &["--log-format", "json"]);
    let token = store.token(&["--user", "root"]);
    let (_, link) = site.invite("root", "dee", json!({}));
    let joined = site.accept(&link);
    let refused = site
        .server
        .client()
        .token(&token)
        .header("x-request-id", "from-the-\"host\"")
        .get("/v1/roles/gone?key=private");
    assert_eq!(refused.status, 404);

    let log = site.server.stop();
    let lines: Vec<Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let answer_to = |id: &str| {
        let line = lines.iter().find(|line| line["span"]["id"] == id).unwrap();
        format!("{} {} {}", text(&line["method"]), text(&line["route"]), line["status"])
    };
    assert_eq!(answer_to("from-the-\"host\""), "GET /v1/roles/{id} 404");
    assert_eq!(answer_to(joined.header("x-request-id").unwrap()), "POST /invite/{link} 303");
    let session = joined.cookie("rolecall_session").unwrap().split_once('=').unwrap().1;
    for secret in [&token, link.trim_start_matches("/invite/"), PASSWORD, session, "private"] {
        assert!(!log.contains(secret), "{secret} in {log}");
    }
}

#[test]
fn metrics_count_requests_and_decisions() {
    let store = Store::sqlite();
    let site = Site::new(&store);
    let host = site.api("decide");
    host.decide_all(&["ana use model small", "ana use node fetch", "ben use node fetch"]);
    host.get("/no/such/page");
    let metrics = host.get("/metrics").body;
    for line in [
        "rolecall_decisions_total{reason=\"allowed\"} 1\n",
        "rolecall_decisions_total{reason=\"blocked_by_roles\"} 2\n",
        "rolecall_http_request_duration_seconds_count{route=\"/access/v1/evaluations\",status=\"200\"} 1\n",
        "rolecall_http_request_duration_seconds_count{route=\"unknown\",status=\"404\"} 1\n",
    ] {
        assert_contains(&metrics, line);
    }
    site.add_organization("kid", Some("acme"));
    site.api("kid/root").get("/metrics").problem(403, "no parent");
}

#[test]
fn bash_completes_commands_and_flags() {
    let script = Store::sqlite().run(&["completions", "bash"]).ok();
    for (words, expected) in [("ba", "backup\n"), ("serve --pub", "--public-url\n")] {
        let complete = format!(
            r#"COMP_WORDS=(rolecall {words}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
            _rolecall rolecall "${{COMP_WORDS[COMP_CWORD]}}" "${{COMP_WORDS[COMP_CWORD - 1]}}"; echo "${{COMPREPLY[@]}}""#
        );
        let output = crate::support::Run::of(
            Command::new("bash").stdout(std::process::Stdio::piped()),
            format!("{script}\n{complete}\n").as_bytes(),
        );
        assert_eq!(output.ok(), expected);
    }
}
