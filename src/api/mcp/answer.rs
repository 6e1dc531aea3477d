//! Passes an upstream's answer back. Only MCP's two media types get through, since the answer comes from our origin.

use axum::{
    body::{Body, Bytes},
    http::{HeaderMap, HeaderName, HeaderValue, header},
    response::{IntoResponse, Response},
};

use super::stream;
use crate::{
    http::{App, buffer::Buffer, turns::LIGHT},
    mcp::{
        self, Message, RpcError, SESSION_HEADER,
        results::{Shape, shape_of},
        tasks::{self, TaskNews},
    },
    outbound::OutboundError,
    scheduling::Share,
    service::gateway::{AuthorizedRequest, GatewayError},
};

pub async fn relay_response(
    server: &App,
    authorized: AuthorizedRequest,
    message: Option<&Message>,
    answer: Response,
) -> Result<Response, GatewayError> {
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
        let events = Box::pin(stream::relay(server, authorized, message, has_session, body)).await;
        return Ok((head.status, headers, events).into_response());
    }

    let (whole, share) = read_whole(&authorized, body).await?;
    let filtered =
        if share.is_some() || whole.len() > LIGHT && message.and_then(Message::method) == Some(mcp::LIST_TOOLS) {
            let copy = authorized.clone();
            Box::pin(server.turns.await_aside(authorized.claimant(), async move { filtered(&copy, whole).await })).await
        } else {
            filtered(&authorized, whole).await
        };
    let id = message.and_then(Message::request_id);
    let body = match (filtered?, head.status) {
        (Some((answer, news)), _) => {
            if let Some(news) = news {
                Box::pin(authorized.take_task_news(news)).await?;
            }
            authorized.hold_until_sent(share, answer)
        }
        (None, status) if status.is_success() && id.is_none() => {
            return Ok((status, headers, Body::empty()).into_response());
        }
        (None, status) if status.is_success() => return Err(authorized.record_invalid_response()),
        // These tell a client to start a new session, to try the other revision, or to do without a stream.
        (None, status) if status.is_client_error() => {
            // With no session that could have ended, these mean that no MCP server is at the URL.
            if matches!(status.as_u16(), 404 | 405 | 410) && message.is_some() && !authorized.has_session() {
                authorized.record_failure(OutboundError::Unusable(format!(
                    "answered {status}: check its URL, and press Sync to learn more"
                )));
            }
            RpcError::new(status, format!("the upstream MCP server answered {status}")).answer_to(id).into()
        }
        (None, status) => {
            return Err(authorized.record_failure(OutboundError::Unusable(format!("answered {status}"))));
        }
    };
    headers.insert(header::CONTENT_TYPE, HeaderValue::from_static(mcp::JSON));
    Ok((head.status, headers, body).into_response())
}

/// A large answer comes with its share of the bytes in flight.
async fn read_whole(authorized: &AuthorizedRequest, body: Body) -> Result<(Bytes, Option<Share>), GatewayError> {
    let (mut buffer, timeout) = (Buffer::new(body), authorized.timeout());
    let failed = |failure| authorized.record_failure(failure);
    let outcome = |filled: Result<Result<bool, _>, _>| match filled {
        Ok(filled) => filled.map_err(|_| failed(OutboundError::BrokeOff)),
        Err(_) => Err(failed(OutboundError::TimedOut(timeout))),
    };
    if outcome(tokio::time::timeout(timeout, buffer.fill_if_small()).await)? {
        return Ok((buffer.into_bytes(), None));
    }
    let share = Box::pin(authorized.reserve(buffer.declared.unwrap_or(usize::MAX).min(mcp::LARGEST_MESSAGE))).await?;
    if outcome(tokio::time::timeout(timeout, buffer.fill(mcp::LARGEST_MESSAGE)).await)? {
        return Ok((buffer.into_bytes(), Some(share)));
    }
    Err(failed(OutboundError::TooLarge(mcp::LARGEST_MESSAGE)))
}

/// `None` for anything but a JSON-RPC answer.
async fn filtered(
    authorized: &AuthorizedRequest,
    whole: Bytes,
) -> Result<Option<(Bytes, Option<TaskNews>)>, GatewayError> {
    let whole = whole.slice_ref(whole.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&whole));
    let Some(answer) = str::from_utf8(&whole).ok().filter(|text| shape_of(text) == Some(Shape::Answer)) else {
        return Ok(None);
    };
    let news = tasks::news_in(answer);
    if authorized.has_list(answer) {
        return Ok(Some((Box::pin(authorized.pass_list(answer)).await?.into(), news)));
    }
    Ok(Some((authorized.filter_response(answer)?.map_or(whole, Bytes::from), news)))
}
