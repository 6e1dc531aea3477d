//! Which turn a program's request takes, and whose.

use axum::{
    extract::{Request, State},
    middleware::Next,
    response::{IntoResponse, Response},
};

use super::{
    Problem, mcp,
    request::{bearer_token, named_child},
    scim::ScimErrorResponse,
};
use crate::{
    http::{
        App, ClientAddress,
        turns::{Requester, Work, in_turn},
    },
    model::OrgId,
    service::{Error, clients::ExchangeError},
};

pub async fn take_turn(State(app): State<App>, request: Request, next: Next) -> Response {
    let work = work_of(&request);
    if work.needs_no_turn(&request) {
        return next.run(request).await;
    }
    let (head, body) = request.into_parts();
    let refuse: fn(Error) -> Response = match head.uri.path().split('/').nth(1) {
        _ if mcp::is_gateway(head.uri.path()) => |error| mcp::respond(&error.into(), None),
        Some("o") => |error| ExchangeError::Failed(error).into_response(),
        Some("scim") => |error| ScimErrorResponse::from(error).into_response(),
        _ => |error| Problem::from(error).into_response(),
    };
    let member = match bearer_token(&head) {
        Ok(token) => app.service.core.claimant_of_token(token, named_child(&head)).await,
        Err(_) => Ok(None),
    };
    let requester = match member {
        Ok(Some(member)) => Requester::Member(member),
        Ok(None) => Requester::visitor(&app, org_in(head.uri.path()), ClientAddress::of(&head, &app)).await,
        Err(error) => return refuse(error),
    };
    in_turn(app, requester, work, Request::from_parts(head, body), next).await.unwrap_or_else(refuse)
}

fn org_in(path: &str) -> Option<OrgId> {
    let org = path.strip_prefix("/o/")?.split('/').next()?;
    Some((*percent_encoding::percent_decode_str(org).decode_utf8().ok()?).into())
}

fn work_of(request: &Request) -> Work {
    match request.uri().path() {
        "/access/v1/evaluation" | "/access/v1/evaluations" => Work::SelfScheduled,
        path if mcp::is_gateway(path) => Work::SelfScheduled,
        "/healthz" | "/readyz" => Work::Light,
        _ if request.method().is_safe() => Work::Read,
        // These wait in their organization's own queue, to share a transaction.
        path if path.starts_with("/v1/usage/") => Work::Light,
        path if path.starts_with("/access/") || path == "/v1/explain" || path.ends_with("/.search") => Work::Read,
        // It stores nothing, and so must not wait among those that refresh tokens.
        path if path.ends_with("/oauth/register") => Work::Read,
        _ => Work::Write,
    }
}
