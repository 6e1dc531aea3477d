//! The Model Context Protocol over Streamable HTTP, as far as a gateway has to read it. The rest passes byte for byte.

pub mod arguments;
pub mod bridge;
pub mod elicitation;
mod error;
pub mod events;
mod message;
mod mirrored;
pub mod param_headers;
pub mod results;
pub mod tasks;

use axum::http::{HeaderMap, HeaderName, header};

pub use self::{
    error::RpcError,
    message::Message,
    mirrored::{check_headers, encoded},
};

pub const STATELESS_REVISION: &str = "2026-07-28";
pub const SESSION_REVISION: &str = "2025-11-25";
/// A later revision could bring another way to call a tool, so it is refused until it has been read.
pub const REVISIONS: [&str; 5] = [STATELESS_REVISION, SESSION_REVISION, "2025-06-18", "2025-03-26", "2024-11-05"];

pub const SESSION_HEADER: HeaderName = HeaderName::from_static("mcp-session-id");
pub const VERSION_HEADER: HeaderName = HeaderName::from_static("mcp-protocol-version");
pub const METHOD_HEADER: HeaderName = HeaderName::from_static("mcp-method");
pub const NAME_HEADER: HeaderName = HeaderName::from_static("mcp-name");
pub const VERSION_KEY: &str = "io.modelcontextprotocol/protocolVersion";

pub const CALL_TOOL: &str = "tools/call";
pub const LIST_TOOLS: &str = "tools/list";
pub const LIST_TASKS: &str = "tasks/list";
pub const DISCOVER: &str = "server/discover";
pub const INITIALIZE: &str = "initialize";

pub const JSON: &str = "application/json";
pub const EVENT_STREAM: &str = "text/event-stream";

/// The most that an upstream may send as one JSON answer or one event.
pub const LARGEST_MESSAGE: usize = 16 << 20;

/// Completes a sentence that starts with the server's name.
pub const SPEAKS_OLD_TRANSPORT: &str = "speaks only the old HTTP+SSE transport at this URL, and the gateway needs \
    Streamable HTTP. Many such servers have that too, at a URL that ends in `/mcp`";

/// How Rolecall names itself, as a client and as a server.
pub fn own_info() -> serde_json::Value {
    serde_json::json!({"name": "rolecall", "version": env!("CARGO_PKG_VERSION")})
}

pub fn has_media_type(headers: &HeaderMap, wanted: &str) -> bool {
    let media_type = headers.get(header::CONTENT_TYPE).and_then(|value| value.to_str().ok()?.split(';').next());
    media_type.is_some_and(|media_type| media_type.trim().eq_ignore_ascii_case(wanted))
}

/// Whether it opens a stream of notifications, which may rightly stay silent. Without a message it is a `GET`.
pub fn only_listens(message: Option<&Message>) -> bool {
    message.is_none_or(|message| message.method() == Some("subscriptions/listen"))
}

/// The protocol's own headers, known to us or not, apart from the session's.
pub fn is_passed_on(name: &HeaderName) -> bool {
    // Some servers read `_` as `-`, and would take such a header for one that has been checked.
    let is_lookalike = name.as_str().contains('_') && !name.as_str().starts_with(param_headers::PREFIX);
    name.as_str().starts_with("mcp-") && name != SESSION_HEADER && !is_lookalike
}
