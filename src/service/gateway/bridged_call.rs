//! Carries an allowed call to its upstream in a session of the gateway's own, whichever revision each side speaks.

use std::sync::Arc;

use axum::{
    body::{Body, Bytes},
    http::{HeaderMap, HeaderValue, Method, Response, StatusCode, header},
};
use serde_json::Value;

use super::{AuthorizedRequest, connections::key_of, error::GatewayError, links::Link, mcp_client::McpClient};
use crate::{
    mcp::{self, Message, bridge, param_headers},
    outbound::OutboundError,
    scheduling::aside::{self, Priority},
    secret,
};

/// A larger call is rewritten on a thread of its own.
const SMALL_CALL: usize = 64 << 10;

/// What the answer has to be turned back into.
pub struct Bridged {
    id: Value,
    is_stateless: bool,
    /// The session lasts for as long as the call.
    _link: Arc<Link>,
}

impl AuthorizedRequest {
    pub async fn is_upstream_stateless(&self) -> Result<bool, GatewayError> {
        Ok(self.link(true).await?.0.is_stateless())
    }

    /// `headers` are those of the client's that may go upstream.
    pub async fn send_bridged(
        &mut self,
        (id, is_stateless): (&Value, bool),
        mut headers: HeaderMap,
        body: Bytes,
    ) -> Result<Response<Body>, GatewayError> {
        headers.insert(header::ACCEPT, HeaderValue::from_static("application/json, text/event-stream"));
        headers.insert(mcp::METHOD_HEADER, HeaderValue::from_static(mcp::CALL_TOOL));
        for name in [mcp::NAME_HEADER.as_str(), mcp::VERSION_HEADER.as_str(), "last-event-id"] {
            headers.remove(name);
        }
        headers.extend(mcp::encoded(self.tool.as_deref().unwrap_or_default()).map(|name| (mcp::NAME_HEADER, name)));
        let (mut link, is_kept) = self.link(true).await?;
        let mut answer = self.send_over(&link, is_stateless, headers.clone(), body.clone()).await?;
        // The session has ended there, or the server now speaks the other revision. Either way the call has not run.
        if is_kept && matches!(answer.status(), StatusCode::BAD_REQUEST | StatusCode::NOT_FOUND) {
            link = self.link(false).await?.0;
            answer = self.send_over(&link, is_stateless, headers, body).await?;
        }
        // Our session's status and headers would be taken for the client's own.
        if answer.status().is_client_error() && answer.status() != StatusCode::TOO_MANY_REQUESTS {
            *answer.status_mut() = StatusCode::OK;
        }
        let own: Vec<_> = answer.headers().keys().filter(|name| name.as_str().starts_with("mcp-")).cloned().collect();
        own.into_iter().for_each(|name| drop(answer.headers_mut().remove(name)));
        self.bridged = Some(Arc::new(Bridged { id: id.clone(), is_stateless, _link: link }));
        Ok(answer)
    }

    /// Its client has no way to answer the upstream's own requests.
    pub fn is_bridged(&self) -> bool {
        self.bridged.is_some()
    }

    /// `None` if the message needs no change.
    pub(super) fn translated(&self, message: &str) -> Result<Option<String>, GatewayError> {
        let Some(Bridged { id, is_stateless, .. }) = self.bridged.as_deref() else { return Ok(None) };
        bridge::for_client(message, id, *is_stateless).map_err(|_| self.record_invalid_response())
    }

    async fn send_over(
        &self,
        link: &Link,
        is_client_stateless: bool,
        mut headers: HeaderMap,
        body: Bytes,
    ) -> Result<Response<Body>, GatewayError> {
        headers.extend(link.headers.clone());
        let (is_stateless, tool) = (link.is_stateless(), self.tool.as_deref().unwrap_or_default());
        let definition = match is_stateless && !is_client_stateless {
            true => self
                .service
                .core
                .store
                .tool_definitions(&self.context.caller.org, &self.app.id, &[tool])
                .await?
                .remove(tool),
            false => None,
        };
        let is_small = body.len() <= SMALL_CALL;
        let rewrite = async move {
            if let Some((definition, message)) = definition.and_then(|it| Some((it, Message::parse(&body).ok()?))) {
                param_headers::mirror(&definition.latest()["inputSchema"], message.arguments(), &mut headers);
            }
            // Two of a member's clients may use one id at once, and they share the session.
            bridge::for_upstream(&body, &secret::random_id(), is_stateless).map(|body| (headers, body))
        };
        let (headers, body) = if is_small { rewrite.await? } else { aside::run(Priority::Low, rewrite).await? };
        self.send(Method::POST, headers, body.into()).await
    }

    /// Also returns whether it was kept from an earlier call.
    async fn link(&self, may_be_kept: bool) -> Result<(Arc<Link>, bool), GatewayError> {
        let (links, key, timeout) = (&self.service.links, key_of(&self.context, &self.app)?, self.timeout());
        if let Some(link) = links.find(&key, &self.upstream).filter(|_| may_be_kept) {
            return Ok((link, true));
        }
        let opened = tokio::time::timeout(
            timeout,
            McpClient::new(self.upstream.clone(), timeout).reading_at_most(1 << 20).open(),
        )
        .await;
        let headers =
            opened.unwrap_or(Err(OutboundError::TimedOut(timeout))).map_err(|failure| self.record_failure(failure))?;
        let link = Arc::new(Link::new(headers, &self.upstream));
        links.keep(key, &link);
        Ok((link, false))
    }
}
