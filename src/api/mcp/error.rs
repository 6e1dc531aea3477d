//! The gateway's own errors, in the form that MCP clients show to people.

use axum::{
    http::{HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use serde_json::json;

use crate::{
    http,
    mcp::{self, Message, RpcError},
    outbound::OutboundError,
    records::{ActivityOutcome, ApprovalAnswer},
    resolve::Reason,
    service::{
        Error,
        gateway::{Denial, GatewayError, HeldCall},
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

impl From<GatewayError> for RpcError {
    fn from(error: GatewayError) -> Self {
        let denied = |Denial { reason, message, revision, policy, request_url }| {
            let mut data = json!({"reason": reason, "revision": revision});
            if let Some((policy, message)) = policy {
                (data["policy"], data["message"]) = (json!(policy), json!(message));
            }
            if let Some(url) = request_url {
                data["request_url"] = json!(url);
            }
            Self::new(StatusCode::FORBIDDEN, message).with_data(data)
        };
        match error {
            GatewayError::Server(denial) => denied(denial),
            // The connection is sound. On an HTTP error some clients would drop it, or start to sign in again.
            GatewayError::Tool(denial) if denial.reason == Reason::UnknownResource => {
                Self { status: StatusCode::OK, code: Self::INVALID_PARAMS, ..denied(denial) }
            }
            GatewayError::Tool(denial) => Self { status: StatusCode::OK, ..denied(denial) },
            GatewayError::Unapproved(held) => {
                let HeldCall { approval, url, denial, .. } = *held;
                let mut error = Self { status: StatusCode::OK, ..denied(denial) };
                let data = error.data.get_or_insert_default();
                (data["approval"], data["status"], data["url"]) =
                    (json!(approval.id), json!(approval.status), json!(url));
                error.message = match approval.terms.denial {
                    Some(ApprovalAnswer { name, reason, .. }) => {
                        data["reason"] = json!(ActivityOutcome::ApprovalDenied);
                        format!("{name} has denied this call, so it has not run. {reason}").trim_end().to_owned()
                    }
                    None => format!(
                        "{} Once it is approved, make the same call again. The approval is at {url}",
                        error.message
                    ),
                };
                error
            }
            GatewayError::NotConnected(it) => {
                let error = Self::new(StatusCode::FORBIDDEN, format!("this call has not run. {}", it.message));
                Self { status: StatusCode::OK, ..error }
                    .with_data(json!({"reason": ActivityOutcome::NotConnected, "status": it.status, "url": it.url}))
            }
            GatewayError::Malformed(error) => error,
            GatewayError::UnknownSession => Self::new(StatusCode::NOT_FOUND, "the session is unknown: start a new one"),
            GatewayError::UnknownTask => Self {
                code: Self::INVALID_PARAMS,
                ..Self::new(StatusCode::OK, "you have started no task with this id")
            },
            GatewayError::Refused(why) => Self { status: StatusCode::OK, ..Self::new(StatusCode::FORBIDDEN, why) }
                .with_data(json!({"reason": "refused_by_upstream"})),
            GatewayError::PastCap(cap) => {
                let error = Self::new(StatusCode::TOO_MANY_REQUESTS, format!("this call costs credits, and {cap}"));
                Self { status: StatusCode::OK, ..error }
                    .with_data(json!({"reason": "limit_reached", "resets_at": cap.resets_at}))
            }
            GatewayError::TooManyRequests(why) => Self::new(StatusCode::TOO_MANY_REQUESTS, why),
            GatewayError::Upstream(app, failure) => {
                let is_slow = matches!(failure, OutboundError::TimedOut(_));
                let status = if is_slow { StatusCode::GATEWAY_TIMEOUT } else { StatusCode::BAD_GATEWAY };
                Self::new(status, GatewayError::describe_failure(&app, &failure))
                    .with_data(json!({"reason": "upstream_failed"}))
            }
            GatewayError::Other(error) => error.into(),
        }
    }
}
