//! Event streams: forwarded as they arrive, filtered, and authorized again while they are open.

use std::{
    io::{BufRead, BufReader},
    sync::{Arc, Barrier},
    time::Duration,
};

use serde_json::{Value, json};

use super::{upstream::tools, *};

const PROGRESS: &str = r#"{"jsonrpc": "2.0", "method": "notifications/progress"}"#;

/// The messages of `ana`'s stream, as they arrive. Without a request it is a `GET`.
fn open(site: &Site<'_>, request: Option<Value>) -> impl Iterator<Item = Value> + use<> {
    let agent = ureq::Agent::config_builder().proxy(None).timeout_global(Some(Duration::from_secs(120))).build();
    let asked = ureq::http::Request::builder()
        .method(if request.is_some() { "POST" } else { "GET" })
        .uri(format!("{}/mcp/chat", site.server.url))
        .header("authorization", format!("Bearer {}", site.store.token(&["--user", "ana"])))
        .header("content-type", "application/json")
        .body(request.map(|request| request.to_string()).unwrap_or_default());
    let lines = BufReader::new(agent.new_agent().run(asked.unwrap()).unwrap().into_body().into_reader()).lines();
    lines.filter_map(|line| Some(serde_json::from_str(line.unwrap().strip_prefix("data: ")?).unwrap()))
}

fn never_ending() -> Upstream {
    Upstream::start(|it| {
        it.begin_stream();
        it.event(PROGRESS);
        it.hang();
    })
}

#[test]
fn an_event_arrives_before_the_next_is_sent() {
    let seen = Arc::new(Barrier::new(2));
    let was_seen = Arc::clone(&seen);
    let upstream = Upstream::start(move |it| {
        it.begin_stream();
        it.event(PROGRESS);
        was_seen.wait();
        it.event(&it.answer_with(json!({"content": []})));
    });
    let store = Store::sqlite();
    let site = site(&store, &upstream);
    let mut messages = open(&site, Some(request("tools/call", json!({"name": "send"}))));
    assert_eq!(messages.next().unwrap()["method"], "notifications/progress");
    seen.wait();
    assert_eq!(messages.collect::<Vec<_>>(), [json!({"jsonrpc": "2.0", "id": 7, "result": {"content": []}})]);
}

#[test]
fn a_list_is_filtered_however_it_is_framed_and_whatever_was_asked() {
    let upstream = Upstream::start(|it| {
        let line_break = it.received.message()["params"]["break"].as_str().unwrap_or("\n").to_owned();
        let listed = json!({"jsonrpc": "2.0", "id": 7, "result": tools(&["wipe", "find"])});
        let data: String = format!("{listed:#}").lines().map(|line| format!("data:{line}\n")).collect();
        let stream = format!("\u{feff}data: [{listed}]\n\n: hello\nid: 1\ndata:\n\nid: 2\nfuture: é\n{data}\n");
        it.begin_stream();
        stream.replace('\n', &line_break).chars().for_each(|c| it.write(&c.to_string()));
    });
    let store = Store::sqlite();
    let site = site(&store, &upstream);
    let ben = site.api("ben");
    let framings = ["\n", "\r\n", "\r"].map(|line_break| ben.rpc("tools/list", json!({"break": line_break})));
    for reply in framings.into_iter().chain([ben.rpc("ping", json!({})), ben.get("/mcp/chat")]) {
        assert!(!reply.body.contains("wipe"), "{}", reply.body);
        ["\"find\"", ": hello\nid: 1\ndata: \n\n", "id: 2\nfuture: é\n"]
            .iter()
            .for_each(|it| assert_contains(&reply.body, it));
    }
}

#[test]
fn a_call_under_way_is_cut_off_with_its_role() {
    let (store, upstream) = (Store::sqlite(), never_ending());
    let site = site(&store, &upstream);
    let mut messages = open(&site, Some(request("tools/call", json!({"name": "send"}))));
    messages.next().unwrap();
    site.play(r#"root: POST /v1/roles/sales/revoke {"users": ["ana"]} -> 200"#);
    let [last] = messages.collect::<Vec<_>>().try_into().unwrap();
    assert_eq!((&last["id"], &last["error"]["data"]["reason"]), (&json!(7), &json!("blocked_by_roles")));
}

#[test]
fn a_listener_hears_that_its_tools_have_changed_and_is_cut_off_with_the_server() {
    let (store, upstream) = (Store::sqlite(), never_ending());
    let site = site(&store, &upstream);
    let subscribe =
        |wanted| Some(request("subscriptions/listen", json!({"notifications": {"toolsListChanged": wanted}})));
    let mut streams = [None, subscribe(true), subscribe(false)].map(|request| open(&site, request));
    streams.iter_mut().for_each(|stream| drop(stream.next().unwrap()));

    site.play(r#"root: POST /v1/roles/sales/revoke {"users": ["ana"]} -> 200"#);
    let [mut plain, mut subscribed, uninterested] = streams;
    assert_eq!(plain.next().unwrap()["method"], "notifications/tools/list_changed");
    assert_eq!(subscribed.next().unwrap()["params"]["_meta"]["io.modelcontextprotocol/subscriptionId"], 7);

    site.play(r#"root: PATCH /v1/roles/default {"disabled_servers": ["chat"]} -> 200"#);
    assert_eq!(plain.count(), 0);
    for stream in [subscribed.collect::<Vec<_>>(), uninterested.collect()] {
        assert!(stream.len() == 1 && stream[0]["error"]["code"] == 403, "{stream:?}");
    }
}

#[test]
fn a_stopping_server_ends_its_streams_and_keeps_its_counts() {
    let (store, upstream) = (Store::sqlite(), never_ending());
    let mut site = site(&store, &upstream);
    let mut listening = open(&site, None);
    listening.next().unwrap();
    site.api("ana").tool("wipe");
    site.server.stop();
    assert_eq!(listening.count(), 0);
    assert_eq!(store.column("SELECT tool FROM app_activity"), ["wipe"]);
}

#[test]
fn a_client_that_leaves_cancels_its_request_upstream() {
    let left = Arc::new(Barrier::new(2));
    let has_left = Arc::clone(&left);
    let upstream = Upstream::start(move |it| {
        it.begin_stream();
        it.event(PROGRESS);
        it.hang();
        has_left.wait();
    });
    let store = Store::sqlite();
    let site = site(&store, &upstream);
    assert!(open(&site, Some(request("tools/call", json!({"name": "send"})))).next().is_some());
    left.wait();
    // A timeout would have been counted as a failure, so it was the client's leaving that closed the upstream.
    assert_eq!(site.read("/v1/app-activity?outcome=upstream_failed")["total"], 0);
}

#[test]
fn a_stream_ends_with_its_answer_though_the_upstream_keeps_it_open() {
    let upstream = Upstream::start(|it| {
        it.begin_stream();
        it.event(&it.answer_with(json!({"content": []})));
        it.hang();
    });
    let store = Store::sqlite();
    let site = site(&store, &upstream);
    // A client resumes a stream with the second kind of request.
    for reply in [site.api("ana").tool("send"), site.api("ana").get("/mcp/chat")] {
        assert_passed(&reply);
        assert!(!reply.body.contains("\n:\n"), "it was kept alive: {reply:?}");
    }
}
