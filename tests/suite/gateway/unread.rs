//! Large answers that their client does not read.

use std::{
    io::{BufRead, BufReader},
    net::TcpStream,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
    },
    time::Duration,
};

use serde_json::json;

use super::*;
use crate::support::eventually;

const CALLS: usize = 40;

/// Answers `find` with 15 MiB and `send` with 1, and counts the answers that have been taken or hung up on.
fn wordy(is_stream: bool, ended: &Arc<AtomicUsize>) -> Upstream {
    let (ended, text) = (Arc::clone(ended), "x".repeat(15 << 20));
    Upstream::start(move |it| {
        let length = if it.received.body.contains("find") { text.len() } else { 1 << 20 };
        let (media_type, start) = if is_stream { ("text/event-stream", "data: ") } else { ("application/json", "") };
        it.reply(&format!("200 OK\ncontent-type: {media_type}"), start);
        for part in [r#"{"jsonrpc": "2.0", "id": 7, "result": {"content": ""#, &text[..length], "\"}}\n\n"] {
            it.write(part);
        }
        ended.fetch_add(1, Ordering::SeqCst);
    })
}

fn call_without_reading(site: &Site<'_>, token: &str) -> TcpStream {
    let call = request("tools/call", json!({"name": "find"})).to_string();
    site.server.connect(&format!(
        "POST /mcp/chat HTTP/1.1\r\nhost: test\r\nauthorization: Bearer {token}\r\n\
         content-type: application/json\r\ncontent-length: {}\r\n\r\n{call}",
        call.len()
    ))
}

/// Returns the connections, which hold 600 MiB between them unless the server bounds that.
fn flood(site: &Site<'_>, ended: &AtomicUsize) -> Vec<TcpStream> {
    let token = site.store.token(&["--user", "ana"]);
    let unread = (0..CALLS).map(|_| call_without_reading(site, &token)).collect();
    eventually(|| (ended.load(Ordering::SeqCst) == CALLS).then_some(()));
    assert!(site.server.peak_mebibytes().is_none_or(|peak| peak < 300), "{:?}", site.server.peak_mebibytes());
    assert_passed(&site.api("ben").tool("send"));
    unread
}

fn served<'a>(store: &'a Store, upstream: &Upstream) -> Site<'a> {
    let mut file = organization(&upstream.url);
    file["roles"][0]["agent_tools"]["chat"] = json!("ALL");
    Site::of(store, &file, &[&ALLOW_LOOPBACK[..], &["--upstream-timeout", "8"]].concat())
}

#[test]
fn a_user_has_32_mib_of_unread_results_until_the_stalled_readers_are_dropped() {
    let (store, ended) = (Store::sqlite(), Arc::default());
    let upstream = wordy(false, &ended);
    let site = served(&store, &upstream);
    let unread = flood(&site, &ended);
    let status_lines = unread.iter().map(|connection| BufReader::new(connection).lines().next().unwrap().unwrap());
    let (passed, refused): (Vec<_>, Vec<_>) = status_lines.partition(|line| line.contains(" 200 "));
    assert!(passed.len() == 2 && refused.iter().all(|line| line.contains(" 429 ")), "{passed:?} {refused:?}");

    let ana = site.api("ana");
    assert_passed(&eventually(|| Some(ana.tool("send")).filter(|reply| reply.status != 429)));
}

#[test]
fn unread_streams_are_bounded_too_and_leaving_frees_their_bytes() {
    let (store, ended) = (Store::sqlite(), Arc::default());
    let upstream = wordy(true, &ended);
    let site = served(&store, &upstream);
    drop(flood(&site, &ended));
    assert_passed(&site.api("ana").tool("send"));
}

#[test]
fn each_large_event_has_its_own_time_although_it_starts_with_the_end_of_the_last() {
    let upstream = Upstream::start(|it| {
        let start = format!(r#"data: {{"jsonrpc": "2.0", "method": "note", "params": ["{}"#, "x".repeat(100 << 10));
        it.reply("200 OK\ncontent-type: text/event-stream", &start);
        for _ in 0..30 {
            std::thread::sleep(Duration::from_millis(100));
            it.write(&format!("\"]}}\n\n{start}"));
        }
        it.write("\"]}\n\ndata: {\"jsonrpc\": \"2.0\", \"id\": 7, \"result\": {\"content\": \"done\"}}\n\n");
    });
    let store = Store::sqlite();
    let site =
        Site::of(&store, &organization(&upstream.url), &[&ALLOW_LOOPBACK[..], &["--upstream-timeout", "2"]].concat());
    let stream = site.api("ana").tool("send").body;
    assert_eq!(stream.matches(r#""method": "note""#).count(), 31);
    assert!(stream.trim_end().ends_with(r#""done"}}"#));
}
