//! Sending a client's user to a page of ours, in each revision's way.

use axum::http::StatusCode;
use serde_json::{Value, json, value::to_raw_value};

use super::{INITIALIZE, Message, RpcError, results::Object};
use crate::model::text::{is_hidden, printable};

/// Names our request among any of the upstream's.
const KEY: &str = "rolecall_approval";
const RESPONSES: &str = "inputResponses";
const URL_ELICITATION_REQUIRED: i32 = -32042;
const LONGEST_NAME: usize = 60;

/// What a client says of itself.
#[derive(Clone, Default)]
pub struct ClientInfo {
    /// Without control characters. Empty if it gives none.
    pub name: String,
    pub opens_urls: bool,
}

impl ClientInfo {
    /// From `initialize`, or from any request of the stateless revision.
    pub fn of(message: &Message) -> Self {
        let (params, meta) = (message.params(), &message.params()["_meta"]);
        let (info, capabilities) = match message.method() {
            Some(INITIALIZE) => (&params["clientInfo"], &params["capabilities"]),
            _ => (&meta["io.modelcontextprotocol/clientInfo"], &meta["io.modelcontextprotocol/clientCapabilities"]),
        };
        let name = info["name"].as_str().unwrap_or_default().chars().take(LONGEST_NAME).filter(|c| !is_hidden(*c));
        // A client that is in the middle of the upstream's own questions would drop its answers to those.
        let is_free = params.get(RESPONSES).is_none() && params.get("requestState").is_none();
        Self {
            name: printable(&name.collect::<String>()),
            opens_urls: is_free && capabilities["elicitation"]["url"].is_object(),
        }
    }
}

/// Whether the user agreed to open our page, if the call is repeated in answer to [`input_required`].
pub fn was_accepted(message: &Message) -> Option<bool> {
    message.params()[RESPONSES].get(KEY).map(|answer| answer["action"] == "accept")
}

/// The call without that answer, which the upstream never asked for. The arguments keep their exact text.
pub fn without_answer(body: &[u8]) -> serde_json::Result<Vec<u8>> {
    let mut envelope: Object<'_> = serde_json::from_slice(body)?;
    let mut params: Object<'_> = serde_json::from_str(envelope.get("params").map_or("{}", |it| it.get()))?;
    let mut answers: Object<'_> = serde_json::from_str(params.remove(RESPONSES).map_or("{}", |it| it.get()))?;
    answers.remove(KEY);
    let others = to_raw_value(&answers)?;
    params.extend((!answers.is_empty()).then(|| (RESPONSES.to_owned(), &*others)));
    let params = to_raw_value(&params)?;
    envelope.insert("params".to_owned(), &params);
    serde_json::to_vec(&envelope)
}

/// The stateless revision's way: a result that asks the client to repeat the call.
pub fn input_required(id: Option<&Value>, message: &str, url: &str) -> String {
    let request = json!({"method": "elicitation/create", "params": {"mode": "url", "message": message, "url": url}});
    json!({"jsonrpc": "2.0", "id": id, "result": {"resultType": "input_required", "inputRequests": {KEY: request}}})
        .to_string()
}

/// The way of the revision with sessions: the same error, under the protocol's code.
pub fn url_required(mut error: RpcError, elicitation_id: &str, url: &str) -> RpcError {
    let request = json!({"mode": "url", "elicitationId": elicitation_id, "message": error.message, "url": url});
    error.data.get_or_insert_default()["elicitations"] = json!([request]);
    RpcError { status: StatusCode::OK, code: URL_ELICITATION_REQUIRED, ..error }
}
