//! Where the gateway is the MCP server itself: its own answers, and a call that is carried from one revision to the other.
//! Arguments and results keep their exact text.

use axum::http::StatusCode;
use serde_json::{
    Map, Value, json,
    value::{RawValue, to_raw_value},
};

use super::{
    DISCOVER, INITIALIZE, Message, REVISIONS, RpcError, SESSION_REVISION, STATELESS_REVISION, VERSION_KEY, own_info,
    results::Object,
};
use crate::model::text::quoted;

const RESERVED: &str = "io.modelcontextprotocol/";
const CAPABILITIES: &str = "io.modelcontextprotocol/clientCapabilities";

/// The result of a request that is not about tools.
pub fn own_result(message: &Message, is_stateless: bool) -> Result<Value, RpcError> {
    let capabilities = json!({"tools": {}});
    match (message.method().unwrap_or_default(), is_stateless) {
        (INITIALIZE, false) => {
            let asked = message.params()["protocolVersion"].as_str();
            let version =
                asked.filter(|it| REVISIONS.contains(it) && *it != STATELESS_REVISION).unwrap_or(SESSION_REVISION);
            Ok(json!({"protocolVersion": version, "capabilities": capabilities, "serverInfo": own_info()}))
        }
        ("ping", false) => Ok(json!({})),
        (DISCOVER, true) => Ok(for_one_user(json!({"supportedVersions": REVISIONS, "capabilities": capabilities}))),
        (method, _) => {
            // To a client with a session, 404 means that the session has ended.
            let status = if is_stateless { StatusCode::NOT_FOUND } else { StatusCode::OK };
            let error = RpcError::new(status, format!("there are only tools here, and no method {}", quoted(method)));
            Err(RpcError { code: RpcError::METHOD_NOT_FOUND, ..error })
        }
    }
}

/// Marks a result of our own as whole, and as not to be kept.
pub fn for_one_user(mut result: Value) -> Value {
    (result["resultType"], result["ttlMs"], result["cacheScope"]) = (json!("complete"), json!(0), json!("private"));
    result["_meta"] = json!({"io.modelcontextprotocol/serverInfo": own_info()});
    result
}

/// The call under the tool's own name.
pub fn renamed(call: &[u8], tool: &str) -> serde_json::Result<Vec<u8>> {
    let (mut envelope, mut params) = opened(call)?;
    let name = to_raw_value(tool)?;
    params.insert("name".to_owned(), &name);
    let params = to_raw_value(&params)?;
    envelope.insert("params".to_owned(), &params);
    serde_json::to_vec(&envelope)
}

/// The call under an id of ours, as the upstream's revision has it. It asks for no task, since nobody could fetch one.
pub fn for_upstream(call: &[u8], id: &str, is_stateless: bool) -> serde_json::Result<Vec<u8>> {
    let (mut envelope, mut params) = opened(call)?;
    params.remove("task");
    let mut meta: Map<String, Value> =
        params.remove("_meta").and_then(|it| serde_json::from_str(it.get()).ok()).unwrap_or_default();
    // Only a stateless client can answer an upstream's questions, since it does so by repeating the call.
    let was_stateless = meta.get(VERSION_KEY).is_some_and(|version| version == STATELESS_REVISION);
    meta.retain(|key, _| {
        !key.starts_with(RESERVED) || is_stateless && was_stateless && !key.ends_with("/related-task")
    });
    if is_stateless {
        meta.insert(VERSION_KEY.to_owned(), STATELESS_REVISION.into());
        meta.entry("io.modelcontextprotocol/clientInfo").or_insert_with(own_info);
        if let Some(capabilities) = meta.entry(CAPABILITIES).or_insert_with(|| json!({})).as_object_mut() {
            capabilities.retain(|name, _| !["tasks", "extensions"].contains(&&**name));
        }
    }
    let (written, id) = (to_raw_value(&meta)?, to_raw_value(id)?);
    params.extend((!meta.is_empty()).then(|| ("_meta".to_owned(), &*written)));
    let params = to_raw_value(&params)?;
    envelope.extend([("params".to_owned(), &*params), ("id".to_owned(), &*id)]);
    serde_json::to_vec(&envelope)
}

/// An answer under the client's own id, as its revision has it. `None` for any other message.
pub fn for_client(message: &str, id: &Value, is_stateless: bool) -> serde_json::Result<Option<String>> {
    let mut envelope: Object<'_> = serde_json::from_str(message)?;
    if envelope.contains_key("method") {
        return Ok(None);
    }
    let (own_id, complete, result);
    if is_stateless && let Some(written) = envelope.get("result") {
        let mut fields: Object<'_> = serde_json::from_str(written.get())?;
        complete = to_raw_value("complete")?;
        fields.entry("resultType".to_owned()).or_insert(&complete);
        result = to_raw_value(&fields)?;
        envelope.insert("result".to_owned(), &result);
    }
    own_id = to_raw_value(id)?;
    envelope.insert("id".to_owned(), &own_id);
    serde_json::to_string(&envelope).map(Some)
}

/// A request, and its `params`.
fn opened(message: &[u8]) -> serde_json::Result<(Object<'_>, Object<'_>)> {
    let envelope: Object<'_> = serde_json::from_slice(message)?;
    let inner = serde_json::from_str(envelope.get("params").copied().map_or("{}", RawValue::get))?;
    Ok((envelope, inner))
}
