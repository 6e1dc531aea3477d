//! Reads a program's request: who it is from, and its JSON.

use axum::{
    body::Bytes,
    extract::Request,
    http::{HeaderMap, HeaderName, header, request::Parts},
};
use serde_json::Value;

use super::Problem;
use crate::{
    http::{self, App, ClientAddress, upload},
    model::file::StrictValue,
    service::{Error, OrgContext},
};

pub const JSON: &[&str] = &["application/json"];

/// Marks a route whose body is a file, which may be larger than any other request.
#[derive(Clone)]
pub struct TakesFile;

/// The body is read first, so that a slow upload cannot leave the request with stale data.
pub async fn authenticated(app: &App, request: Request) -> Result<(OrgContext, Parts, Bytes), Error> {
    let (parts, body) = request.into_parts();
    let token = bearer_token(&parts)?;
    let (child, address) = (named_child(&parts), ClientAddress::of(&parts, app));
    let body = if parts.extensions.get::<TakesFile>().is_some() {
        // The token is checked first here, so that an anonymous client cannot fill that much memory.
        app.service.core.context_by_token(token, child, address).await?;
        upload::read(&parts.headers, body, upload::MAX_BYTES).await
    } else {
        http::read_body(body).await
    };
    let context = app.service.core.context_by_token(token, child, address).await?;
    Ok((context, parts, body?))
}

pub async fn authenticated_json(app: &App, request: Request) -> Result<(OrgContext, Value), Problem> {
    let (context, parts, body) = authenticated(app, request).await?;
    Ok((context, json_object(&parts.headers, &body, JSON)?))
}

pub fn bearer_token(parts: &Parts) -> Result<&str, Error> {
    let credentials = parts.headers.get(header::AUTHORIZATION).and_then(|value| value.to_str().ok()?.split_once(' '));
    match credentials {
        Some((scheme, token)) if scheme.eq_ignore_ascii_case("bearer") => Ok(token.trim()),
        _ => Err(Error::Unauthenticated("send a token in the header `Authorization: Bearer TOKEN`")),
    }
}

/// What the header `Rolecall-Organization` says. One that is repeated or unreadable is empty, which is nobody's id.
pub fn named_child(parts: &Parts) -> Option<&str> {
    const NAME: HeaderName = HeaderName::from_static("rolecall-organization");
    let mut values = parts.headers.get_all(NAME).into_iter();
    let first = str::from_utf8(values.next()?.as_bytes()).ok();
    Some(first.filter(|_| values.next().is_none()).unwrap_or_default())
}

pub fn has_media_type(headers: &HeaderMap, accepted: &[&str]) -> bool {
    accepted.iter().any(|known| crate::mcp::has_media_type(headers, known))
}

pub fn json_object(headers: &HeaderMap, body: &[u8], accepted: &[&str]) -> Result<Value, Problem> {
    if !has_media_type(headers, accepted) {
        return Err(Problem::malformed(format!("the content type must be `{}`", accepted.first().unwrap_or(&""))));
    }
    parse_object(body)
}

pub fn parse_object(body: &[u8]) -> Result<Value, Problem> {
    if body.is_empty() {
        return Err(Problem::malformed("the body is empty"));
    }
    match serde_json::from_slice(body) {
        Ok(StrictValue(object @ Value::Object(_))) => Ok(object),
        Ok(_) => Err(Problem::malformed("the body must be a JSON object")),
        Err(error) => Err(Problem::malformed(format!("the body is not valid JSON: {error}"))),
    }
}
