//! Each member's own account at an upstream. A server from the official SDK is in `end2end`.

mod connecting;
mod keys;
mod provider;
mod refreshing;

use self::provider::Provider;
use super::*;

/// Everyone may use the scope `read`, and `ana` also `write`.
fn oauth_site<'a>(store: &'a Store, provider: &Provider) -> Site<'a> {
    let mut file = organization(&provider.upstream.url);
    file["catalog"]["apps"][0]["upstream"]["auth"] = json!("oauth");
    file["catalog"]["apps"][0]["scopes"] = json!([{"id": "read"}, {"id": "write"}]);
    (file["roles"][0]["scopes"], file["roles"][1]["scopes"]) = (json!({"chat": ["read"]}), json!({"chat": "ALL"}));
    Site::of(store, &file, &FLAGS)
}

const FLAGS: [&str; 4] = ["--allow-upstream", "127.0.0.1", "--approval-wait", "0"];

/// Where the member is sent.
fn begin(site: &Site<'_>, user: &str) -> String {
    site.browser(user).get("/o/acme/connections/chat/connect").header("location").unwrap().to_owned()
}

/// Their account there has their own name. Returns the scopes that were asked for.
#[track_caller]
fn connect(site: &Site<'_>, provider: &Provider, user: &str) -> String {
    let url = begin(site, user);
    assert_eq!(site.browser(user).get(&provider.agree(&url, user)).status, 303);
    assert_eq!(status(site, user), "connected");
    parameter(&url, "scope").unwrap()
}

fn status(site: &Site<'_>, user: &str) -> String {
    text(&site.api(user).get("/v1/connections").ok()["items"][0]["status"]).to_owned()
}

/// Whose account the upstream has seen.
#[track_caller]
fn seen_as(agent: &impl Agent) -> String {
    let reply = agent.tool("find");
    assert_passed(&reply);
    text(&answer(&reply)["result"]["content"][0]["text"]).to_owned()
}

#[track_caller]
fn assert_sent_to_connect(agent: &impl Agent, status: &str) {
    let error = refused(&agent.tool("find"), 200, "/o/acme/connections");
    assert_eq!([text(&error["data"]["reason"]), text(&error["data"]["status"])], ["not_connected", status]);
}
