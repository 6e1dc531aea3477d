//! Passes an upstream's answer back. Only MCP's two media types get through, since the answer comes from our origin.

use axum::{
    body::{Body, Bytes},
    http::{HeaderMap, HeaderName, HeaderValue, header},
    response::{IntoResponse, Response},
};

use super::stream;
use crate::{
    mcp::{
        self, Message, RpcError, SESSION_HEADER,
        results::{Shape, shape_of},
    },
    outbound::{self, OutboundError},
    service::gateway::AuthorizedRequest,
};

pub async fn relay_response(
    authorized: AuthorizedRequest,
    message: Option<&Message>,
    answer: Response,
) -> Result<Response, RpcError> {
    let (head, body) = answer.into_parts();
    let passes = |name: &HeaderName| {
        mcp::is_passed_on(name) || [SESSION_HEADER, header::RETRY_AFTER, header::ALLOW].contains(name)
    };
    let mut headers: HeaderMap = head
        .headers
        .iter()
        .filter(|(name, _)| passes(name))
        .map(|(name, value)| (name.clone(), value.clone()))
        .collect();
    if head.status.is_success() && mcp::has_media_type(&head.headers, mcp::EVENT_STREAM) {
        headers.insert(header::CONTENT_TYPE, HeaderValue::from_static(mcp::EVENT_STREAM));
        headers.insert("x-accel-buffering", HeaderValue::from_static("no"));
        let has_session = headers.contains_key(SESSION_HEADER);
        return Ok((head.status, headers, stream::relay(authorized, message, has_session, body).await).into_response());
    }

    let whole = outbound::read_whole(body, mcp::LARGEST_MESSAGE, authorized.timeout()).await;
    let whole = whole.map_err(|failure| authorized.record_failure(failure))?;
    let id = message.and_then(Message::request_id);
    let message = str::from_utf8(&whole).ok().filter(|text| shape_of(text) == Some(Shape::Answer));
    let body = match (message, head.status) {
        (Some(message), _) => authorized.filter_response(message)?.map_or_else(|| whole.clone(), Bytes::from),
        (None, status) if status.is_success() && id.is_none() => {
            return Ok((status, headers, Body::empty()).into_response());
        }
        (None, status) if status.is_success() => return Err(authorized.record_invalid_response().into()),
        // These tell a client to start a new session, to try the other revision, or to do without a stream.
        (None, status) if status.is_client_error() => {
            RpcError::new(status, format!("the upstream MCP server answered {status}")).answer_to(id).into()
        }
        (None, status) => {
            return Err(authorized.record_failure(OutboundError::Unusable(format!("answered {status}"))).into());
        }
    };
    headers.insert(header::CONTENT_TYPE, HeaderValue::from_static(mcp::JSON));
    Ok((head.status, headers, body).into_response())
}
