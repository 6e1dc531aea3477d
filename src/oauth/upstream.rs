//! Rolecall as an OAuth client: registering, and getting, refreshing and revoking a member's tokens.

use std::collections::BTreeSet;

use axum::http::{Method, Request, StatusCode, header};
use base64::{Engine, prelude::BASE64_STANDARD};
use jiff::SignedDuration;
use serde_json::{Value, json};

use super::{
    client::SECRET_METHODS,
    discovery::{is_scope, unusable},
};
use crate::{
    model::text::{quoted, quoted_at_length},
    outbound::{Outbound, OutboundError},
    records::AuthorizationServer,
};

const LONGEST_TOKEN: usize = 16 << 10;
const LONGEST_CLIENT_ID: usize = 4 << 10;
const MOST_SCOPES: usize = 1_000;

#[derive(Clone)]
pub struct Credentials {
    pub id: String,
    pub secret: Option<String>,
    pub method: Option<String>,
}

pub struct Tokens {
    pub access: String,
    pub refresh: Option<String>,
    pub lifetime: Option<SignedDuration>,
    /// `None` where they are those that were asked for.
    pub scopes: Option<BTreeSet<String>>,
}

pub enum TokenFailure {
    /// With OAuth's code for it, such as `invalid_grant`. The server's own words are left out: they may repeat a token.
    Refused(String),
    Failed(OutboundError),
}

/// Who we are, for a registration or a metadata document.
pub fn metadata(name: &str, redirect_uri: &str) -> Value {
    json!({
        "client_name": name,
        "redirect_uris": [redirect_uri],
        "grant_types": ["authorization_code", "refresh_token"],
        "response_types": ["code"],
        "token_endpoint_auth_method": "none",
        "application_type": if redirect_uri.starts_with("https:") { "web" } else { "native" },
    })
}

/// Some servers let a client ask only for the `scopes` that it has registered with.
pub async fn register(
    outbound: &Outbound,
    (server, endpoint): (&AuthorizationServer, &str),
    mut metadata: Value,
    scopes: &BTreeSet<String>,
) -> Result<Credentials, OutboundError> {
    let offered = SECRET_METHODS.into_iter().rev().find(|method| server.methods.iter().any(|it| it == method));
    metadata["token_endpoint_auth_method"] = offered.unwrap_or("none").into();
    if !scopes.is_empty() {
        metadata["scope"] = joined(scopes).into();
    }
    let request = Request::builder().method(Method::POST).header(header::CONTENT_TYPE, "application/json");
    let answer = outbound.ask_provider(endpoint, request, metadata.to_string()).await?;
    let body: Value = serde_json::from_slice(answer.body()).unwrap_or_default();
    let text =
        |name: &str| body[name].as_str().filter(|it| (1..=LONGEST_CLIENT_ID).contains(&it.len())).map(str::to_owned);
    match text("client_id").filter(|_| answer.status().is_success()) {
        Some(id) => Ok(Credentials { id, secret: text("client_secret"), method: text("token_endpoint_auth_method") }),
        None => {
            let why = text("error_description")
                .or(text("error"))
                .map_or(answer.status().to_string(), |it| quoted_at_length(&it));
            Err(unusable(&format!("refused to register Rolecall ({why}), so it needs a client id")))
        }
    }
}

pub fn joined(scopes: &BTreeSet<String>) -> String {
    Vec::from_iter(scopes.iter().map(String::as_str)).join(" ")
}

pub struct TokenEndpoint<'a> {
    pub outbound: &'a Outbound,
    pub server: &'a AuthorizationServer,
    pub client: &'a Credentials,
}

impl TokenEndpoint<'_> {
    pub async fn redeem(&self, code: &str, verifier: &str, redirect_uri: &str) -> Result<Tokens, TokenFailure> {
        let grant = ("grant_type", "authorization_code");
        self.tokens(vec![grant, ("code", code), ("code_verifier", verifier), ("redirect_uri", redirect_uri)]).await
    }

    pub async fn refresh(&self, token: &str) -> Result<Tokens, TokenFailure> {
        self.tokens(vec![("grant_type", "refresh_token"), ("refresh_token", token)]).await
    }

    /// Nothing depends on the outcome.
    pub async fn revoke(&self, token: &str) {
        if let Some(endpoint) = &self.server.revocation_endpoint {
            self.post(endpoint, vec![("token", token)]).await.ok();
        }
    }

    async fn tokens<'a>(&'a self, mut form: Vec<(&'a str, &'a str)>) -> Result<Tokens, TokenFailure> {
        form.push(("resource", &self.server.resource));
        let (status, body) = self.post(&self.server.token_endpoint, form).await.map_err(TokenFailure::Failed)?;
        let is_token =
            |it: &&str| (1..=LONGEST_TOKEN).contains(&it.len()) && it.bytes().all(|it| it.is_ascii_graphic());
        let token = |name: &str| body[name].as_str().filter(is_token).map(str::to_owned);
        let is_code = |it: &&str| it.len() <= 40 && it.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_');
        let is_passing = status.is_server_error() || status == StatusCode::TOO_MANY_REQUESTS;
        let access = match (token("access_token"), body["error"].as_str().filter(is_code)) {
            (Some(access), _) if status.is_success() => access,
            (_, Some(code)) if !is_passing => return Err(TokenFailure::Refused(code.to_owned())),
            _ => {
                return Err(TokenFailure::Failed(unusable(&format!(
                    "has an authorization server that answered {status} and no token"
                ))));
            }
        };
        let seconds = body["expires_in"].as_f64().or_else(|| body["expires_in"].as_str()?.parse().ok());
        // GitHub and Slack put commas between scopes.
        let split =
            |all: &str| all.split([' ', ',']).filter(|it| is_scope(it)).take(MOST_SCOPES).map(str::to_owned).collect();
        Ok(Tokens {
            access,
            refresh: token("refresh_token"),
            lifetime: seconds.filter(|it| *it > 0.0).map(|it| SignedDuration::from_secs(it.min(1e9) as i64)),
            scopes: body["scope"].as_str().map(split),
        })
    }

    async fn post<'a>(
        &'a self,
        endpoint: &str,
        mut form: Vec<(&'a str, &'a str)>,
    ) -> Result<(StatusCode, Value), OutboundError> {
        let Credentials { id, secret, method } = self.client;
        let mut request = Request::builder().method(Method::POST).header(header::ACCEPT, "application/json");
        request = request.header(header::CONTENT_TYPE, "application/x-www-form-urlencoded");
        let [_, in_form] = SECRET_METHODS;
        let is_in_form =
            method.as_ref().map_or_else(|| self.server.methods.iter().any(|it| it == in_form), |it| it == in_form);
        form.push(("client_id", id));
        match secret {
            Some(secret) if is_in_form => form.push(("client_secret", secret)),
            Some(secret) => {
                let [id, secret] =
                    [id, secret].map(|it| String::from_iter(form_urlencoded::byte_serialize(it.as_bytes())));
                request = request.header(
                    header::AUTHORIZATION,
                    format!("Basic {}", BASE64_STANDARD.encode(format!("{id}:{secret}"))),
                );
            }
            None => {}
        }
        let form = form_urlencoded::Serializer::new(String::new()).extend_pairs(form).finish();
        let answer = self.outbound.ask_provider(endpoint, request, form).await?;
        Ok((answer.status(), serde_json::from_slice(answer.body()).unwrap_or_default()))
    }
}

impl From<TokenFailure> for OutboundError {
    fn from(failure: TokenFailure) -> Self {
        match failure {
            TokenFailure::Refused(code) => {
                unusable(&format!("has an authorization server that refused, with {}", quoted(&code)))
            }
            TokenFailure::Failed(failure) => failure,
        }
    }
}
