//! The MCP gateway, against an upstream that each test scripts. The official clients and servers are in `end2end`.

mod activity;
mod addresses;
mod app_policies;
mod approvals;
mod credentials;
mod credits;
mod decisions;
mod failures;
mod keys;
mod malformed;
mod odd_servers;
mod sessions;
mod streams;
mod sync;
mod tasks;
mod tool_review;
mod unread;
pub mod upstream;

use serde_json::{Value, json};

use self::upstream::Upstream;
use crate::support::{Client, Reply, Site, Store, acme, assert_contains, list, merged, text};

const ALLOW_LOOPBACK: [&str; 2] = ["--allow-upstream", "127.0.0.1"];
const STATELESS: &str = "2026-07-28";

/// Everyone may `find`. `ana` also holds `sales`, which may `send`. Nobody may `wipe`.
fn organization(url: &str) -> Value {
    let tools = json!([{"id": "find"}, {"id": "send"}, {"id": "wipe"}]);
    let mut file = merged(
        acme(),
        json!({"catalog": {"apps": [{"id": "chat", "name": "Chat", "tools": tools, "upstream": {"url": url}}]}}),
    );
    file["roles"][0] = json!({"id": "default", "name": "Everyone", "agent_tools": {"chat": ["find"]}});
    file["roles"][1]["agent_tools"] = json!({"chat": ["send"]});
    file["users"][4]["roles"] = json!(["sales"]);
    file
}

fn site<'a>(store: &'a Store, upstream: &Upstream) -> Site<'a> {
    Site::of(store, &organization(&upstream.url), &ALLOW_LOOPBACK)
}

fn request(method: &str, params: Value) -> Value {
    json!({"jsonrpc": "2.0", "id": 7, "method": method, "params": params})
}

/// A client of the MCP revision that has sessions. Using a session is optional.
trait Agent {
    fn rpc(&self, method: &str, params: Value) -> Reply;

    fn tool(&self, name: &str) -> Reply {
        self.rpc("tools/call", json!({"name": name, "arguments": {"text": "a private word"}}))
    }

    fn tool_with(&self, name: &str, arguments: Value) -> Reply {
        self.rpc("tools/call", json!({"name": name, "arguments": arguments}))
    }

    fn tools(&self) -> Vec<String> {
        names(&answer(&self.rpc("tools/list", json!({}))))
    }
}

impl Agent for Client {
    fn rpc(&self, method: &str, params: Value) -> Reply {
        self.header("accept", "application/json, text/event-stream").post("/mcp/chat", &request(method, params))
    }
}

/// The last message of a JSON or event-stream reply.
#[track_caller]
fn answer(reply: &Reply) -> Value {
    match reply.body.lines().rev().find_map(|line| line.strip_prefix("data: ")) {
        Some(data) => serde_json::from_str(data).unwrap(),
        None => reply.json(),
    }
}

#[track_caller]
fn names(answer: &Value) -> Vec<String> {
    assert!(answer["result"]["tools"].is_array(), "{answer}");
    list(&answer["result"]["tools"]).iter().map(|tool| text(&tool["name"]).to_owned()).collect()
}

#[track_caller]
fn assert_passed(reply: &Reply) {
    assert!(reply.status == 200 && answer(reply)["result"].is_object(), "{reply:?}");
}

/// Asserts a JSON-RPC error with this HTTP status and `part` in its message, and returns the error.
#[track_caller]
fn refused(reply: &Reply, status: u16, part: &str) -> Value {
    assert_eq!(reply.status, status, "{reply:?}");
    let error = answer(reply)["error"].take();
    assert_contains(error["message"].as_str().unwrap_or_else(|| panic!("{reply:?}")), part);
    error
}
