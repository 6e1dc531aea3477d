//! Sends requests to one upstream, with the upstream's own credential and never the client's.

use std::{sync::Arc, time::Duration};

use axum::{
    body::{Body, Bytes},
    http::{HeaderMap, HeaderName, HeaderValue, Method, Request, Response, StatusCode, Uri, header},
};
use serde_json::Value;

use super::GatewayService;
use crate::{
    mcp,
    model::{App, text},
    outbound::{self, Outbound, OutboundError},
    records::UpstreamCredential,
    service::core::OrgContext,
};

const LARGEST_REFUSAL: usize = 8 << 10;

#[derive(Clone)]
pub struct UpstreamClient {
    outbound: Arc<Outbound>,
    timeout: Duration,
    uri: Uri,
    credential: Option<(HeaderName, HeaderValue)>,
}

/// What a credential is sealed for.
pub fn credential_purpose<'a>(context: &'a OrgContext, app: &'a str, url: &'a str, header: &'a str) -> [&'a str; 5] {
    ["upstream credential", &context.caller.org, app, url, header]
}

pub fn credential_of<'a>(context: &'a OrgContext, app: &App) -> Option<&'a UpstreamCredential> {
    let credential = context.state.credentials.get(&app.id)?;
    (credential.url == app.upstream.as_ref()?.url).then_some(credential)
}

impl GatewayService {
    /// Checks the URL and decrypts the credential. It does not connect yet.
    pub(super) fn upstream_client(&self, context: &OrgContext, app: &App) -> Result<UpstreamClient, OutboundError> {
        let url = app.upstream_url();
        let uri = outbound::parse_url(url).map_err(|why| OutboundError::Unusable(format!("has a URL that {why}")))?;
        self.core.outbound.check_literal(&uri)?;
        let open = |UpstreamCredential { header, sealed, .. }: &UpstreamCredential| {
            let plain =
                self.core.secret_key.existing()?.open(&credential_purpose(context, &app.id, url, header), sealed)?;
            let mut value = HeaderValue::try_from(plain).ok()?;
            value.set_sensitive(true);
            Some((HeaderName::try_from(header).ok()?, value))
        };
        let another_key = || {
            let why = "has a credential that was encrypted with another secret key: give every server the same key, \
                or enter the credential again";
            OutboundError::Unusable(why.to_owned())
        };
        let credential = credential_of(context, app).map(|stored| open(stored).ok_or_else(another_key)).transpose()?;
        Ok(UpstreamClient { outbound: Arc::clone(&self.core.outbound), timeout: self.timeout, uri, credential })
    }
}

impl UpstreamClient {
    pub async fn send(
        &self,
        method: Method,
        mut headers: HeaderMap,
        body: Bytes,
    ) -> Result<Response<Body>, OutboundError> {
        headers.insert(header::USER_AGENT, HeaderValue::from_static(outbound::USER_AGENT));
        headers.insert(header::ACCEPT_ENCODING, HeaderValue::from_static("identity"));
        if method == Method::POST {
            headers.insert(header::CONTENT_TYPE, HeaderValue::from_static(mcp::JSON));
        }
        if let Some((name, value)) = &self.credential {
            headers.insert(name, value.clone());
        }
        let mut request = Request::new(body);
        (*request.method_mut(), *request.uri_mut(), *request.headers_mut()) = (method, self.uri.clone(), headers);
        self.outbound.send(request, self.timeout).await
    }

    /// If they were relayed, 401 and 403 would send the client to sign in with the upstream.
    pub fn unless_refused(&self, answer: Response<Body>) -> Result<Response<Body>, OutboundError> {
        let status @ (StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN) = answer.status() else { return Ok(answer) };
        Err(OutboundError::Unusable(match self.credential {
            Some(_) => format!("refused the credential that is set for it ({status})"),
            None => format!("asks for a credential, and none is set ({status})"),
        }))
    }

    /// The upstream's own words, unless they repeat the credential.
    pub async fn reason_for_refusal(&self, answer: Response<Body>) -> Option<String> {
        let body = outbound::read_whole(answer.into_body(), LARGEST_REFUSAL, self.timeout).await.ok()?;
        let body: Value = serde_json::from_slice(&body).ok()?;
        let places = [&body["error"]["message"], &body["error_description"], &body["message"], &body["error"]];
        let reason = places.into_iter().find_map(Value::as_str)?;
        let secret =
            self.credential.as_ref().and_then(|(_, value)| value.as_bytes().rsplit(|byte| *byte == b' ').next());
        let is_repeated = |secret: &[u8]| {
            secret
                .windows(secret.len().clamp(1, 8))
                .any(|piece| memchr::memmem::find(reason.as_bytes(), piece).is_some())
        };
        (!secret.is_some_and(is_repeated)).then(|| text::quoted_at_length(reason))
    }
}
