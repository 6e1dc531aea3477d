//! An error of the gateway's own, as JSON-RPC.

use axum::http::StatusCode;
use serde_json::{Value, json};

pub struct RpcError {
    pub status: StatusCode,
    pub code: i32,
    pub message: String,
    pub data: Option<Box<Value>>,
}

impl RpcError {
    pub const PARSE_ERROR: i32 = -32700;
    pub const INVALID_REQUEST: i32 = -32600;
    pub const METHOD_NOT_FOUND: i32 = -32601;
    pub const INVALID_PARAMS: i32 = -32602;
    pub const HEADER_MISMATCH: i32 = -32020;
    pub const UNSUPPORTED_VERSION: i32 = -32022;

    /// Where the protocol has no code, the HTTP status serves as one: it is outside the range that JSON-RPC reserves.
    pub fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self { status, code: status.as_u16().into(), message: message.into(), data: None }
    }

    pub fn malformed(code: i32, message: impl Into<String>) -> Self {
        Self { code, ..Self::new(StatusCode::BAD_REQUEST, message) }
    }

    pub fn with_data(self, data: Value) -> Self {
        Self { data: Some(Box::new(data)), ..self }
    }

    /// Named as ours, because the person cannot otherwise tell the gateway's word from the upstream's.
    pub fn answer_to(&self, id: Option<&Value>) -> String {
        let mut error = json!({"code": self.code, "message": format!("Rolecall: {}", self.message)});
        if let Some(data) = &self.data {
            error["data"] = Value::clone(data);
        }
        json!({"jsonrpc": "2.0", "id": id, "error": error}).to_string()
    }
}
