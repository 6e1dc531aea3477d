//! The headers that repeat the body. No decision reads them, but something upstream may, so they must agree with it.

use std::borrow::Cow;

use axum::http::{HeaderMap, HeaderValue, StatusCode};
use base64::{Engine, prelude::BASE64_STANDARD};
use serde_json::json;

use super::{CALL_TOOL, Message, REVISIONS, RpcError, STATELESS_REVISION, VERSION_KEY};
use crate::model::text::quoted;

/// Returns whether the request is of the stateless revision. A `GET` or a `DELETE` has no message.
pub fn check_headers(headers: &HeaderMap, message: Option<&Message>) -> Result<bool, RpcError> {
    let version = single(headers, "MCP-Protocol-Version")?;
    if let Some(in_body) = message.and_then(|message| message.params()["_meta"].get(VERSION_KEY)) {
        agree("MCP-Protocol-Version", version, in_body.as_str(), true)?;
    }
    if let Some(unknown) = version.filter(|version| !REVISIONS.contains(version)) {
        let why = format!("the protocol version {} is not supported", quoted(unknown));
        let versions = json!({"supported": REVISIONS, "requested": unknown});
        return Err(RpcError::malformed(RpcError::UNSUPPORTED_VERSION, why).with_data(versions));
    }
    let is_stateless = version == Some(STATELESS_REVISION);
    let is_required = is_stateless && message.and_then(Message::request_id).is_some();

    let method = message.and_then(Message::method);
    agree("Mcp-Method", single(headers, "Mcp-Method")?, method, is_required)?;
    let (sources, is_named): (&[&str], bool) = match method {
        Some(CALL_TOOL | "prompts/get") => (&["name"], true),
        Some("resources/read") => (&["uri"], true),
        _ => (&["name", "uri", "taskId"], false),
    };
    let name = message.and_then(|message| sources.iter().find_map(|source| message.params()[source].as_str()));
    let in_header = single(headers, "Mcp-Name")?.map(|value| decoded("Mcp-Name", value)).transpose()?;
    agree("Mcp-Name", in_header.as_deref(), name, is_required && is_named && name.is_some())?;
    single(headers, "Mcp-Session-Id")?;
    // Refused here, since otherwise the answer would be about whose task it is.
    if is_stateless && method == Some("tasks/result") {
        let removed = RpcError::new(StatusCode::NOT_FOUND, "this revision has `tasks/get` in place of `tasks/result`");
        return Err(RpcError { code: RpcError::METHOD_NOT_FOUND, ..removed });
    }
    Ok(is_stateless)
}

pub(super) fn mismatch(why: String) -> RpcError {
    RpcError::malformed(RpcError::HEADER_MISMATCH, why)
}

pub(super) fn single<'a>(headers: &'a HeaderMap, name: &str) -> Result<Option<&'a str>, RpcError> {
    let mut values = headers.get_all(name).into_iter();
    let first = values.next().map(|value| value.to_str()).transpose();
    match (first, values.next()) {
        (Ok(first), None) => Ok(first),
        _ => Err(mismatch(format!("the header `{name}` must come once, in visible ASCII"))),
    }
}

fn agree(name: &str, in_header: Option<&str>, in_body: Option<&str>, is_required: bool) -> Result<(), RpcError> {
    match in_header {
        None if is_required => Err(mismatch(format!("the header `{name}` is required"))),
        Some(said) if in_header != in_body => Err(mismatch(format!(
            "the header `{name}` says {}, and the body {}",
            quoted(said),
            in_body.map_or_else(|| "has no such value".to_owned(), |value| format!("says {}", quoted(value)))
        ))),
        _ => Ok(()),
    }
}

/// As it is if a header can carry it, and otherwise in Base64.
pub fn encoded(text: &str) -> Option<HeaderValue> {
    let is_plain =
        text.bytes().all(|byte| matches!(byte, b' '..=b'~')) && text.trim() == text && !text.starts_with("=?base64?");
    if is_plain { text.try_into().ok() } else { format!("=?base64?{}?=", BASE64_STANDARD.encode(text)).try_into().ok() }
}

pub(super) fn decoded<'a>(name: &str, value: &'a str) -> Result<Cow<'a, str>, RpcError> {
    let Some(encoded) = value.strip_prefix("=?base64?").and_then(|rest| rest.strip_suffix("?=")) else {
        return Ok(value.into());
    };
    let text = BASE64_STANDARD.decode(encoded).ok().and_then(|bytes| String::from_utf8(bytes).ok());
    text.map(Cow::from).ok_or_else(|| mismatch(format!("the header `{name}` is not UTF-8 in Base64")))
}
