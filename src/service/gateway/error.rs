//! Why the gateway does not relay a request.

use super::{connections::ConnectionStatus, held_call::HeldCall};
use crate::{
    mcp::RpcError,
    model::CatalogId,
    outbound::OutboundError,
    resolve::{Reason, usage::CapExceeded},
    service::core::Error,
};

pub enum GatewayError {
    /// The whole server is closed to the user.
    Server(Denial),
    Tool(Denial),
    Unapproved(Box<HeldCall>),
    NotConnected(Box<NotConnected>),
    Malformed(RpcError),
    /// The session id is forged, another user's, or from before the upstream changed. The client is not told which.
    UnknownSession,
    /// The task is made up, forgotten or another user's. The client is not told which.
    UnknownTask,
    /// The upstream has refused this one request. The words are for the client.
    Refused(String),
    /// The call's credits do not fit under a cap.
    PastCap(Box<CapExceeded>),
    /// Too many requests are under way.
    TooManyRequests(String),
    /// The app's name, and how its upstream failed.
    Upstream(String, OutboundError),
    Other(Error),
}

/// The user has no account at the upstream that can be used.
pub struct NotConnected {
    pub status: ConnectionStatus,
    pub message: String,
    /// Of the Connections page.
    pub url: String,
    /// Whether the client can send its user there.
    pub is_opened_by_client: bool,
}

pub struct Denial {
    pub reason: Reason,
    pub message: String,
    pub revision: i64,
    /// The id and the message of the App Policy behind it.
    pub policy: Option<(CatalogId, String)>,
    /// Of a request for a role that would allow it.
    pub request_url: Option<String>,
}

impl<Cause: Into<Error>> From<Cause> for GatewayError {
    fn from(cause: Cause) -> Self {
        Self::Other(cause.into())
    }
}

impl GatewayError {
    pub fn describe_failure(app_name: &str, failure: &OutboundError) -> String {
        format!("the MCP server of {app_name} {failure}")
    }
}
