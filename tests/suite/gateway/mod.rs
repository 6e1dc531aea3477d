//! The MCP gateway, against an upstream that each test scripts. The official clients and servers are in `end2end`.

mod activity;
mod addresses;
mod all_apps;
mod app_policies;
mod approvals;
mod call_records;
mod credentials;
mod credits;
mod decisions;
mod failures;
mod headers;
mod keys;
mod malformed;
pub mod oauth;
mod odd_servers;
mod own_accounts;
mod owners;
mod service_accounts;
mod sessions;
mod streams;
mod sync;
mod tasks;
mod tokens;
mod tool_review;
mod unread;
pub mod upstream;

use serde_json::{Value, json};

use self::upstream::Upstream;
use crate::support::{Client, Reply, Site, Store, acme, assert_contains, list, merged, text};

const ALLOW_LOOPBACK: [&str; 2] = ["--allow-upstream", "127.0.0.1"];
const ALL_APPS: &str = "/o/acme/mcp";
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

/// A client at any address of the gateway.
pub struct At(Client, &'static str);

impl Agent for At {
    fn rpc(&self, method: &str, params: Value) -> Reply {
        self.0.header("accept", "application/json, text/event-stream").post(self.1, &request(method, params))
    }
}

/// The same, in the stateless revision. It can send its user to a page.
struct Stateless(Client, &'static str);

impl Agent for Stateless {
    fn rpc(&self, method: &str, mut params: Value) -> Reply {
        params["_meta"] = json!({
            "io.modelcontextprotocol/protocolVersion": STATELESS,
            "io.modelcontextprotocol/clientCapabilities": {"elicitation": {"url": {}}},
        });
        let client = self.0.header("mcp-protocol-version", STATELESS).header("mcp-method", method);
        At(params["name"].as_str().map_or(client.clone(), |name| client.header("mcp-name", name)), self.1)
            .rpc(method, params)
    }
}

/// One parameter of a URL's query, or of a form.
fn parameter(encoded: &str, name: &str) -> Option<String> {
    let query = encoded.split_once('?').map_or(encoded, |(_, query)| query);
    form_urlencoded::parse(query.as_bytes()).find(|(known, _)| known == name).map(|(_, value)| value.into_owned())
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
