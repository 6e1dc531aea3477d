//! An upstream for the gateway that is a bare route.

use std::{net::TcpListener, thread};

use axum::{Json, Router, http::StatusCode, routing::post, serve::ListenerExt};
use serde_json::{Value, json};

use super::{Result, block_on};

/// It does next to no work, so it shows what the gateway itself costs.
pub fn bare_upstream() -> Result<String> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    listener.set_nonblocking(true)?;
    let url = format!("http://{}/mcp", listener.local_addr()?);
    let echo = async |Json(call): Json<Value>| {
        let params = &call["params"];
        let result = match call["method"].as_str() {
            // LiteLLM asks these two itself.
            Some("initialize") => {
                let about = json!({"name": "bare", "version": "1"});
                json!({"protocolVersion": params["protocolVersion"], "capabilities": {"tools": {}}, "serverInfo": about})
            }
            Some("tools/list") => json!({"tools": [{"name": "echo", "inputSchema": {"type": "object"}}]}),
            _ => {
                let text = format!("Echo: {}", params["arguments"]["message"].as_str().unwrap_or_default());
                json!({"content": [{"type": "text", "text": text}]})
            }
        };
        let status = if call["id"].is_null() { StatusCode::ACCEPTED } else { StatusCode::OK };
        (status, Json(json!({"jsonrpc": "2.0", "id": call["id"], "result": result})))
    };
    thread::spawn(move || {
        block_on(async {
            let listener = tokio::net::TcpListener::from_std(listener)?.tap_io(|it| drop(it.set_nodelay(true)));
            Ok(axum::serve(listener, Router::new().route("/mcp", post(echo))).await?)
        })
    });
    Ok(url)
}
