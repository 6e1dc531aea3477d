//! Where the gateway is the MCP server: at the address for all apps, and for a member who has yet to connect an account.

use axum::{
    body::Bytes,
    http::{Method, StatusCode, header},
    response::{IntoResponse, Response},
};
use serde_json::Value;

use super::{GatewayRequest, answer::relay_response, call, passed_on};
use crate::{
    http::{App, turns::LIGHT},
    mcp::{self, Message, RpcError, SESSION_HEADER, bridge, elicitation::ClientInfo},
    service::{
        Error,
        gateway::{self, AuthorizedRequest, GatewayError},
    },
};

pub async fn serve_all_apps(
    server: &App,
    mut request: GatewayRequest,
    message: Option<&Message>,
) -> Result<Response, RpcError> {
    let Some(name) = message.and_then(Message::tool) else { return answer(server, &request, message).await };
    let (app, tool) = gateway::tool_named(&request.context, name)?;
    let (body, is_light) = (request.body.clone(), request.body.len() <= LIGHT);
    let rename = move || -> Result<_, RpcError> {
        let body = bridge::renamed(&body, &tool).map_err(Error::internal)?;
        let mut call = Message::parse(&body)?;
        if body.len() > LIGHT {
            call.drop_arguments();
        }
        Ok((call, body))
    };
    let (call, body) =
        if is_light { rename()? } else { server.turns.compute(request.context.claimant(), rename).await? };
    (request.app, request.body) = (app.to_string(), body.into());
    if let Some(session) = request.head.headers.get(SESSION_HEADER).filter(|_| !request.is_stateless) {
        request.client = server.service.gateway.client_of_session(&request.context, session).await;
    }
    let outcome = match call::authorize(server, &request, &call, None).await {
        Ok((authorized, body)) => carry(server, &request, &call, authorized, body).await,
        Err(error) => Err(error),
    };
    // The connection serves other apps too, and on an HTTP error some clients would drop it.
    outcome.or_else(|error| call::refusal(error, Some(&call), request.is_stateless)).map_err(|error| {
        match error.status.as_u16() {
            403 | 404 | 502 | 504 => RpcError { status: StatusCode::OK, ..error },
            _ => error,
        }
    })
}

/// Takes an allowed call upstream, in a session of the gateway's own.
pub async fn carry(
    server: &App,
    request: &GatewayRequest,
    call: &Message,
    mut authorized: AuthorizedRequest,
    body: Bytes,
) -> Result<Response, GatewayError> {
    let client = (call.request_id().unwrap_or(&Value::Null), request.is_stateless);
    let answer = authorized.send_bridged(client, passed_on(&request.head.headers, false), body).await?;
    relay_response(server, authorized, Some(call), answer).await
}

/// Anything but a call.
pub async fn answer(server: &App, request: &GatewayRequest, message: Option<&Message>) -> Result<Response, RpcError> {
    let (gateway, context, app) =
        (&server.service.gateway, &request.context, Some(&*request.app).filter(|app| !app.is_empty()));
    let Some(message) = message else {
        if request.head.method == Method::DELETE && request.head.headers.contains_key(SESSION_HEADER) {
            return Ok(StatusCode::OK.into_response());
        }
        let refusal = RpcError::new(StatusCode::METHOD_NOT_ALLOWED, "there is no stream to listen to here");
        return Ok(([(header::ALLOW, "POST")], super::respond(&refusal, None)).into_response());
    };
    let Some(id) = message.request_id() else { return Ok(StatusCode::ACCEPTED.into_response()) };
    let result = match message.method() {
        Some(mcp::LIST_TOOLS) => gateway.own_list(context, app).await?,
        _ => bridge::own_result(message, request.is_stateless)?.to_string(),
    };
    let session = match message.method() {
        Some(mcp::INITIALIZE) => {
            Some([(SESSION_HEADER, gateway.own_session(context, app, ClientInfo::of(message)).await?)])
        }
        _ => None,
    };
    let body = format!(r#"{{"jsonrpc":"2.0","id":{id},"result":{result}}}"#);
    let body = server.turns.members_until_sent(context.claimant(), body.into()).await;
    Ok((session, [(header::CONTENT_TYPE, mcp::JSON)], body).into_response())
}
