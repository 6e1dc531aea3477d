//! The gateway's own errors, in the form that MCP clients show to people.

use axum::{
    http::{HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use serde_json::json;

use crate::{
    http,
    mcp::{self, Message, RpcError},
    outbound::Failure,
    resolve::Reason,
    service::{
        Error,
        gateway::{Denial, Refusal},
    },
};

pub fn respond(error: &RpcError, message: Option<&Message>) -> Response {
    let body = error.answer_to(message.and_then(Message::request_id));
    let mut response = (error.status, [(header::CONTENT_TYPE, mcp::JSON)], body).into_response();
    match error.status {
        StatusCode::UNAUTHORIZED => {
            response.headers_mut().insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"))
        }
        StatusCode::TOO_MANY_REQUESTS => response.headers_mut().insert(header::RETRY_AFTER, 1.into()),
        _ => None,
    };
    response
}

impl From<Error> for RpcError {
    fn from(error: Error) -> Self {
        Self::new(http::status_of(&error), http::public_message(&error))
    }
}

impl From<Refusal> for RpcError {
    fn from(refusal: Refusal) -> Self {
        let denied = |Denial { reason, message, revision }| {
            Self::new(StatusCode::FORBIDDEN, message).with_data(json!({"reason": reason, "revision": revision}))
        };
        match refusal {
            Refusal::Server(denial) => denied(denial),
            // The connection is sound. On an HTTP error some clients would drop it, or start to sign in again.
            Refusal::Tool(denial) if denial.reason == Reason::UnknownResource => {
                Self { status: StatusCode::OK, code: Self::INVALID_PARAMS, ..denied(denial) }
            }
            Refusal::Tool(denial) => Self { status: StatusCode::OK, ..denied(denial) },
            Refusal::UnknownSession => Self::new(StatusCode::NOT_FOUND, "the session is unknown: start a new one"),
            Refusal::Crowded(why) => Self::new(StatusCode::TOO_MANY_REQUESTS, why),
            Refusal::Upstream(app, failure) => {
                let is_slow = matches!(failure, Failure::TimedOut(_));
                let status = if is_slow { StatusCode::GATEWAY_TIMEOUT } else { StatusCode::BAD_GATEWAY };
                Self::new(status, Refusal::describe_failure(&app, &failure))
                    .with_data(json!({"reason": "upstream_failed"}))
            }
            Refusal::Other(error) => error.into(),
        }
    }
}
