//! Whatever the upstream could read differently from us is refused, and never reaches it.

use serde_json::json;

use super::*;

#[test]
fn an_ambiguous_body_is_refused() {
    let (store, upstream) = (Store::sqlite(), Upstream::usual());
    let site = site(&store, &upstream);
    let ben = site.api("ben").header("content-type", "application/json");
    let message = |rest: &str| format!(r#"{{"jsonrpc": "2.0", "id": 1, {rest}}}"#);
    let call = |params: &str| message(&format!(r#""method": "tools/call", "params": {params}"#));
    let (find, wipe) = (call(r#"{"name": "find"}"#), call(r#"{"name": "wipe"}"#));
    for (body, part) in [
        (format!("[{find}]"), "array"),
        (format!("{find}{wipe}"), "not valid JSON"),
        (String::new(), "not valid JSON"),
        ("7".to_owned(), "JSON object"),
        (call(r#"{"name": "wipe", "name": "find"}"#), "duplicate key `name`"),
        (call(r#"{"name": "find", "n\u0061me": "wipe"}"#), "duplicate key `name`"),
        (call(r#"{"name": "find", "arguments": {"a": 1, "a": 2}}"#), "duplicate key `a`"),
        (call(r#"{"name": "find", "Name": "wipe"}"#), "could be taken for `name`"),
        (call(r#"{"name": "find", "name\u0000": "wipe"}"#), "could be taken for `name`"),
        (call(r#"{"name": "find"}, "paramſ": {"name": "wipe"}"#), "could be taken for `params`"),
        (call(r#"{"name": ["wipe"]}"#), "as a string"),
        (call(r#"["wipe"]"#), "`params` must be an object"),
        (call(&format!(r#"{{"name": "find", "arguments": {}"#, "[".repeat(100))), "64 levels"),
        (message(r#""method": "ping", "method": "tools/call""#), "duplicate key `method`"),
        (message(r#""method": "ping", "METHOD": "tools/call""#), "could be taken for `method`"),
        (message(r#""result": {}, "Method": "tools/call""#), "could be taken for `method`"),
        (message(r#""result": {}, "method": "tools/call""#), "or else"),
        (message(r#""method": "Tools/Call""#), "must be written `tools/call`"),
        (message(r#""method": "tools/call ""#), "visible ASCII"),
        (message(r#""method": ["tools/call"]"#), "visible ASCII"),
        (find.replace(r#""id": 1,"#, ""), "needs an `id`"),
        (find.replace(r#""id": 1"#, r#""id": null"#), "string or a number"),
        (find.replace("2.0", "1.0"), "`jsonrpc`"),
    ] {
        refused(&ben.send("POST", "/mcp/chat", &body), 400, part);
    }
    refused(&ben.send("POST", "/mcp/chat", &" ".repeat((4 << 20) + 1)), 413, "4 MiB");
    refused(&ben.header("content-type", "text/plain").send("POST", "/mcp/chat", &find), 415, "application/json");
    refused(&ben.send("POST", "/mcp/chat", &wipe.replace("tools/call", r"tools\/call")), 200, "may not use");
    upstream.assert_untouched();

    ben.send("DELETE", "/mcp/chat?name=wipe", &wipe);
    let received = upstream.only_request();
    assert!(received.body.is_empty() && received.head.starts_with("DELETE /mcp HTTP"), "{received:?}");
}

#[test]
fn headers_must_agree_with_the_body() {
    let (store, upstream) = (Store::sqlite(), Upstream::usual());
    let site = site(&store, &upstream);
    let call = |tool: &str, in_body: Option<&str>, headers: [&str; 3]| {
        let named = ["mcp-protocol-version", "mcp-method", "mcp-name"].into_iter().zip(headers);
        let ben = named
            .filter(|(_, value)| !value.is_empty())
            .fold(site.api("ben"), |ben, (name, value)| ben.header(name, value));
        let meta = in_body.map_or(json!({}), |version| json!({"io.modelcontextprotocol/protocolVersion": version}));
        ben.rpc("tools/call", json!({"name": tool, "_meta": meta}))
    };
    for (tool, in_body, headers, part) in [
        ("wipe", Some(STATELESS), [STATELESS, "tools/call", "find"], "`Mcp-Name` says `find`"),
        ("find", Some(STATELESS), [STATELESS, "tools/call", "wipe"], "`Mcp-Name` says `wipe`"),
        ("find", Some(STATELESS), [STATELESS, "tools/call", "=?base64?d2lwZQ==?="], "`Mcp-Name` says `wipe`"),
        ("find", Some(STATELESS), [STATELESS, "tools/call", "=?base64?*?="], "Base64"),
        ("find", Some(STATELESS), [STATELESS, "tools/list", "find"], "`Mcp-Method` says `tools/list`"),
        ("find", Some(STATELESS), [STATELESS, "", "find"], "`Mcp-Method` is required"),
        ("find", Some(STATELESS), [STATELESS, "tools/call", ""], "`Mcp-Name` is required"),
        ("find", Some(STATELESS), ["2025-11-25", "tools/call", "find"], "`MCP-Protocol-Version` says"),
        ("find", Some(STATELESS), ["", "tools/call", "find"], "`MCP-Protocol-Version` is required"),
        ("find", None, ["2025-11-25", "", "wipe"], "`Mcp-Name` says `wipe`"),
        ("find", None, ["", "ping", ""], "`Mcp-Method` says `ping`"),
    ] {
        assert_eq!(refused(&call(tool, in_body, headers), 400, part)["code"], -32020);
    }
    refused(&site.api("ben").header("mcp-name", "wipe").rpc("ping", json!({})), 400, "has no such value");
    upstream.assert_untouched();

    for name in ["find", "=?base64?ZmluZA==?="] {
        assert_passed(&call("find", Some(STATELESS), [STATELESS, "tools/call", name]));
        assert_eq!(upstream.only_request().header("mcp-name"), Some(name));
    }
}

#[test]
fn a_wrong_url_is_refused_in_words_that_a_client_shows() {
    let (store, upstream) = (Store::sqlite(), Upstream::usual());
    let site = site(&store, &upstream);
    for path in ["/mcp", "/mcp/chat/", "/mcp/chat/sse"] {
        refused(&site.api("ben").post(path, &request("ping", json!({}))), 404, "must end with");
    }
    assert!(upstream.take().is_empty());
}
