//! Sends requests to one upstream, with its own credential or the member's account there, and never with the client's token.

use std::{sync::Arc, time::Duration};

use axum::{
    body::{Body, Bytes},
    http::{HeaderMap, HeaderName, HeaderValue, Method, Request, Response, StatusCode, Uri, header},
};
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use serde_json::Value;

use super::{
    GatewayService,
    own_account::OwnAccount,
    upstream_secrets::{credential_of, credential_purpose},
};
use crate::{
    mcp,
    model::{App, User, text},
    outbound::{self, Outbound, OutboundError},
    records::UpstreamCredential,
    service::core::OrgContext,
};

const LARGEST_REFUSAL: usize = 8 << 10;

/// What a header's value cannot carry of a user's id or email.
const ESCAPED: &AsciiSet = &CONTROLS.add(b'%');

#[derive(Clone)]
pub struct UpstreamClient {
    outbound: Arc<Outbound>,
    timeout: Duration,
    uri: Uri,
    /// The shared credential and the further headers. Those that are secret are marked sensitive.
    headers: Vec<(HeaderName, HeaderValue)>,
    account: Option<Arc<OwnAccount>>,
}

impl GatewayService {
    /// Checks the URL and decrypts the secrets. It does not connect yet.
    pub(super) fn upstream_client(&self, context: &OrgContext, app: &App) -> Result<UpstreamClient, OutboundError> {
        let url = app.upstream_url();
        let uri = self.core.outbound.checked_url(url)?;
        let open = |header: &str, sealed: &str| {
            self.core
                .open(&credential_purpose(context, &app.id, url, header), sealed)
                .ok_or_else(sealed_with_another_key)
        };
        let (user, mut headers) = (|| context.authority().person(), Vec::new());
        for (name, value) in app.upstream.iter().flat_map(|upstream| &upstream.headers) {
            headers.extend(filled_in(value, user()).and_then(|value| header(name, value, false)));
        }
        for (name, sealed) in context.state.upstream_secrets.get(&app.id).iter().flat_map(|secrets| &secrets.headers) {
            headers.extend(filled_in(&open(name, sealed)?, user()).and_then(|value| header(name, value, true)));
        }
        if let Some(UpstreamCredential { header: name, sealed, .. }) = credential_of(context, app) {
            headers.extend(header(name, open(name, sealed)?, true));
        }
        Ok(UpstreamClient {
            outbound: Arc::clone(&self.core.outbound),
            timeout: self.timeout,
            uri,
            headers,
            account: None,
        })
    }
}

pub fn sealed_with_another_key() -> OutboundError {
    let why = "has a credential that was encrypted with another secret key: give every server the same key, \
        or enter the credential again";
    OutboundError::Unusable(why.to_owned())
}

pub fn header(name: &str, value: String, is_secret: bool) -> Option<(HeaderName, HeaderValue)> {
    let mut value = HeaderValue::try_from(value).ok()?;
    value.set_sensitive(is_secret);
    Some((HeaderName::try_from(name).ok()?, value))
}

/// `None` if it names the user, and the request is nobody's. What is filled in is never read for more placeholders.
fn filled_in(template: &str, user: Option<&User>) -> Option<String> {
    let [id, email] = ["{user.id}", "{user.email}"];
    let Some(user) = user else {
        return (!template.contains(id) && !template.contains(email)).then(|| template.to_owned());
    };
    let escaped = |text: &str| utf8_percent_encode(text, ESCAPED).to_string();
    Some(
        Vec::from_iter(template.split(id).map(|part| part.replace(email, &escaped(&user.email))))
            .join(&escaped(&user.id)),
    )
}

impl UpstreamClient {
    pub fn with_account(self, account: Option<Arc<OwnAccount>>) -> Self {
        Self { account, ..self }
    }

    /// A member's token that the upstream refuses is renewed, and the request is sent once more.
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
        self.headers.iter().for_each(|(name, value)| drop(headers.insert(name, value.clone())));
        let Some(account) = &self.account else { return self.send_as_is(method, headers, body).await };
        let mut refused = None;
        for _ in 0..2 {
            // Boxed, so that it does not enlarge the future of every request.
            let (version, (name, value)) = Box::pin(account.credential(refused.as_deref())).await?;
            headers.insert(name, value);
            let answer = self.send_as_is(method.clone(), headers.clone(), body.clone()).await?;
            if answer.status() != StatusCode::UNAUTHORIZED {
                return Ok(answer);
            }
            refused = Some(version);
        }
        Err(OutboundError::AccountRefused)
    }

    async fn send_as_is(
        &self,
        method: Method,
        headers: HeaderMap,
        body: Bytes,
    ) -> Result<Response<Body>, OutboundError> {
        let mut request = Request::new(body);
        (*request.method_mut(), *request.uri_mut(), *request.headers_mut()) = (method, self.uri.clone(), headers);
        self.outbound.send(request, self.timeout).await
    }

    /// In the background, since nothing depends on the outcome.
    pub fn end_session(&self, headers: HeaderMap) {
        if headers.contains_key(mcp::SESSION_HEADER)
            && let Ok(runtime) = tokio::runtime::Handle::try_current()
        {
            let upstream = self.clone();
            runtime.spawn(async move { upstream.send(Method::DELETE, headers, Bytes::new()).await.is_ok() });
        }
    }

    /// Whether both go to the same server with the same headers.
    pub fn is_same_as(&self, other: &Self) -> bool {
        (&self.uri, &self.headers) == (&other.uri, &other.headers)
    }

    pub fn has_lost_scope(&self, context: &OrgContext) -> bool {
        self.account.as_ref().is_some_and(|account| account.has_lost_scope(context))
    }

    pub fn connection_id(&self) -> Option<String> {
        self.account.as_ref().map(|account| account.connection_id())
    }

    /// Whether the upstream's own words have a piece of any secret that it is sent.
    pub fn is_secret_in(&self, words: &str) -> bool {
        let secrets = self.headers.iter().map(|(_, value)| value.clone()).filter(HeaderValue::is_sensitive);
        secrets.chain(self.account.as_ref().and_then(|account| account.last_sent())).any(|value| {
            let secret = value.as_bytes().rsplit(|byte| *byte == b' ').next().unwrap_or_default();
            secret
                .windows(secret.len().clamp(1, 8))
                .any(|piece| memchr::memmem::find(words.as_bytes(), piece).is_some())
        })
    }

    /// If they were relayed, 401 and 403 would send the client to sign in with the upstream.
    pub fn unless_refused(&self, answer: Response<Body>) -> Result<Response<Body>, OutboundError> {
        let status @ (StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN) = answer.status() else { return Ok(answer) };
        Err(OutboundError::Unusable(match self.headers.iter().any(|(_, value)| value.is_sensitive()) {
            _ if self.account.is_some() => {
                format!("refused your account, which may lack a scope that it needs ({status})")
            }
            true => format!("refused the credential that is set for it ({status})"),
            false => format!("asks for a credential, and none is set ({status})"),
        }))
    }

    /// The upstream's own words, unless they repeat a secret.
    pub async fn reason_for_refusal(&self, answer: Response<Body>) -> Option<String> {
        let body = outbound::read_whole(answer.into_body(), LARGEST_REFUSAL, self.timeout).await.ok()?;
        let body: Value = serde_json::from_slice(&body).ok()?;
        let places = [&body["error"]["message"], &body["error_description"], &body["message"], &body["error"]];
        let reason = places.into_iter().find_map(Value::as_str)?;
        (!self.is_secret_in(reason)).then(|| text::quoted_at_length(reason))
    }
}
