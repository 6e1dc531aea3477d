//! The line to one upstream: its address, with its own credential and never the client's.

use std::{sync::Arc, time::Duration};

use axum::{
    body::{Body, Bytes},
    http::{HeaderMap, HeaderName, HeaderValue, Method, Request, Response, StatusCode, Uri, header},
};

use crate::{
    mcp,
    model::App,
    outbound::{self, Failure, Outbound},
    service::{OrgContext, Service},
    store::upstreams::Credential,
};

pub(super) struct Line {
    outbound: Arc<Outbound>,
    patience: Duration,
    uri: Uri,
    credential: Option<(HeaderName, HeaderValue)>,
}

/// What a credential is sealed for.
pub(super) fn credential_purpose<'a>(
    context: &'a OrgContext,
    app: &'a str,
    url: &'a str,
    header: &'a str,
) -> [&'a str; 5] {
    ["upstream credential", &context.caller.org, app, url, header]
}

impl OrgContext {
    pub(super) fn credential_of(&self, app: &App) -> Option<&Credential> {
        let credential = self.state.credentials.get(&app.id)?;
        (credential.url == app.upstream.as_ref()?.url).then_some(credential)
    }
}

impl Service {
    /// Connects to nothing yet.
    pub(super) fn line_to(&self, context: &OrgContext, app: &App) -> Result<Line, Failure> {
        let url = app.upstream_url();
        let uri = outbound::parse_url(url).map_err(|why| Failure::Unusable(format!("has a URL that {why}")))?;
        self.outbound.check_literal(&uri)?;
        let open = |Credential { header, sealed, .. }: &Credential| {
            let plain = self.secret_key.existing()?.open(&credential_purpose(context, &app.id, url, header), sealed)?;
            let mut value = HeaderValue::try_from(plain).ok()?;
            value.set_sensitive(true);
            Some((HeaderName::try_from(header).ok()?, value))
        };
        let another_key = || {
            let why = "has a credential that was encrypted with another secret key: give every server the same key, \
                or enter the credential again";
            Failure::Unusable(why.to_owned())
        };
        let credential = context.credential_of(app).map(|stored| open(stored).ok_or_else(another_key)).transpose()?;
        Ok(Line { outbound: Arc::clone(&self.outbound), patience: self.gateway.patience, uri, credential })
    }
}

impl Line {
    pub async fn send(&self, method: Method, mut headers: HeaderMap, body: Bytes) -> Result<Response<Body>, Failure> {
        let agent = HeaderValue::from_static(concat!("rolecall/", env!("CARGO_PKG_VERSION")));
        headers.insert(header::USER_AGENT, agent);
        headers.insert(header::ACCEPT_ENCODING, HeaderValue::from_static("identity"));
        if method == Method::POST {
            headers.insert(header::CONTENT_TYPE, HeaderValue::from_static(mcp::JSON));
        }
        if let Some((name, value)) = &self.credential {
            headers.insert(name, value.clone());
        }
        let mut request = Request::new(body);
        (*request.method_mut(), *request.uri_mut(), *request.headers_mut()) = (method, self.uri.clone(), headers);
        let answer = self.outbound.send(request, self.patience).await?;

        // Passed on, these would send the client to sign in with the upstream, and might repeat the credential.
        let why = match answer.status() {
            status @ (StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN) => match self.credential {
                Some(_) => format!("refused the credential that is set for it ({status})"),
                None => format!("asks for a credential, and none is set ({status})"),
            },
            _ if answer.headers().get(header::CONTENT_ENCODING).is_some_and(|coding| coding != "identity") => {
                "compressed its answer, although it was asked not to".to_owned()
            }
            _ => return Ok(answer),
        };
        Err(Failure::Unusable(why))
    }
}
