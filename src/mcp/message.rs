//! One JSON-RPC message from a client. Anything that another parser could read differently is refused.

use serde_json::{Map, Value, json};

use super::{CALL_TOOL, LIST_TOOLS, RpcError};
use crate::model::{
    file::StrictValue,
    text::{fold, quoted},
};

const LONGEST_METHOD: usize = 256;
/// It is kept for as long as the request lasts.
const LONGEST_ID: usize = 4_096;

pub struct Message(Value);

impl Message {
    pub fn parse(body: &[u8]) -> Result<Self, RpcError> {
        let StrictValue(message) = serde_json::from_slice(body).map_err(|error| {
            RpcError::malformed(RpcError::PARSE_ERROR, format!("the body is not valid JSON: {error}"))
        })?;
        let message = Self(message);
        message.check().map_err(|why| RpcError::malformed(RpcError::INVALID_REQUEST, why))?;
        Ok(message)
    }

    /// `None` for an answer to one of the server's requests.
    pub fn method(&self) -> Option<&str> {
        self.0["method"].as_str()
    }

    /// Only a request has one, and is answered.
    pub fn request_id(&self) -> Option<&Value> {
        self.method().and(self.0.get("id"))
    }

    pub fn params(&self) -> &Value {
        &self.0["params"]
    }

    /// The tool that it calls.
    pub fn tool(&self) -> Option<&str> {
        self.params()["name"].as_str().filter(|_| self.method() == Some(CALL_TOOL))
    }

    /// Keeps only what is read once the headers have been checked. The rest can take thirty times the size of its text.
    pub fn drop_arguments(&mut self) {
        let wants_list_changes = self.wants_list_changes();
        let mut slim =
            json!({"params": {"name": self.tool(), "notifications": {"toolsListChanged": wants_list_changes}}});
        slim["method"] = self.method().into();
        if let Some(id) = self.request_id() {
            slim["id"] = id.clone();
        }
        self.0 = slim;
    }

    /// Whether a subscription asks to hear when the list of tools changes.
    pub fn wants_list_changes(&self) -> bool {
        self.params()["notifications"]["toolsListChanged"] == true
    }

    fn check(&self) -> Result<(), String> {
        let fields = match &self.0 {
            Value::Object(fields) => fields,
            Value::Array(_) => return Err("a JSON-RPC array is refused: send each message on its own".to_owned()),
            _ => return Err("the body must be a JSON object".to_owned()),
        };
        refuse_lookalikes(fields, &["jsonrpc", "id", "method", "params", "result", "error"])?;
        require(self.0["jsonrpc"] == "2.0", "`jsonrpc` must be `2.0`")?;
        let is_answer = fields.contains_key("result") || fields.contains_key("error");
        require(is_answer != fields.contains_key("method"), "a message has a `method`, or else a `result` or `error`")?;
        if is_answer {
            return Ok(());
        }

        let is_plain = |method: &&str| method.len() <= LONGEST_METHOD && method.bytes().all(|it| it.is_ascii_graphic());
        let method = self.method().filter(is_plain).ok_or("`method` must be a short string of visible ASCII")?;
        if let Some(meant) = [CALL_TOOL, LIST_TOOLS].iter().find(|it| method != **it && method.eq_ignore_ascii_case(it))
        {
            return Err(format!("{} must be written `{meant}`", quoted(method)));
        }
        require(
            fields.get("id").is_none_or(|id| id.is_string() || id.is_number()),
            "`id` must be a string or a number",
        )?;
        require(self.0["id"].as_str().is_none_or(|id| id.len() <= LONGEST_ID), "an `id` has at most 4,096 bytes")?;
        require(self.params().is_object() || self.params().is_null(), "`params` must be an object")?;
        if method == CALL_TOOL {
            require(fields.contains_key("id"), "`tools/call` needs an `id`")?;
            require(self.tool().is_some(), "`tools/call` needs the tool's name as a string, in `params.name`")?;
            self.params().as_object().map_or(Ok(()), |params| refuse_lookalikes(params, &["name"]))?;
        }
        Ok(())
    }
}

fn require(is_so: bool, otherwise: &str) -> Result<(), String> {
    if is_so { Ok(()) } else { Err(otherwise.to_owned()) }
}

/// Go and .NET match keys in any case, and C ends them at NUL, so to such a server these are duplicates.
fn refuse_lookalikes(fields: &Map<String, Value>, known: &[&str]) -> Result<(), String> {
    for key in fields.keys().filter(|key| !known.contains(&key.as_str())) {
        let read_as = fold(&key.split('\0').next().unwrap_or_default().to_uppercase());
        if known.contains(&read_as.as_str()) {
            return Err(format!("the key {} could be taken for `{read_as}`", quoted(key)));
        }
    }
    Ok(())
}
