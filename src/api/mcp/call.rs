//! A tool call on its way to being authorised: it is screened, and held for its approval if it needs one.

use axum::{
    body::Bytes,
    http::{HeaderValue, header},
    response::{IntoResponse, Response},
};

use super::GatewayRequest;
use crate::{
    http::{App, turns::LIGHT},
    mcp::{self, Message, RpcError, elicitation},
    records::ApprovalStatus,
    secret,
    service::{
        OrgContext,
        gateway::{AuthorizedRequest, GatewayError, Screening},
    },
};

/// Also returns the body to send.
pub async fn authorize(
    server: &App,
    request: &GatewayRequest,
    message: &Message,
    session: Option<&HeaderValue>,
) -> Result<(AuthorizedRequest, Bytes), GatewayError> {
    let (gateway, mut context, mut is_repeat) = (&server.service.gateway, request.context.clone(), false);
    let record = gateway.begin_call(&context, &request.app, message.tool().unwrap_or_default());
    loop {
        let mut screening = screen(server, request, &context, message).await?;
        (screening.is_repeat, screening.record) = (is_repeat, Some(std::sync::Arc::clone(&record)));
        if let Some(client) = &request.client {
            screening.client = client.clone();
        }
        let (may_hold, was_accepted) = (!is_repeat && screening.was_accepted != Some(false), screening.was_accepted);
        let body = screening.body.take().unwrap_or_else(|| request.body.clone());
        match gateway.authorize(context, &request.app, Some(message), session, Some(screening)).await {
            Err(GatewayError::Unapproved(held)) if may_hold => {
                if !Box::pin(gateway.hold(&request.context, &held)).await? {
                    return Err(GatewayError::Unapproved(held));
                }
            }
            // The client has opened the page, and repeats the call at once, while its user is still there.
            Err(GatewayError::NotConnected(_)) if may_hold && was_accepted.is_some() => {
                Box::pin(gateway.wait_for_connection(&request.context, &request.app)).await?;
            }
            outcome => return outcome.map(|authorized| (authorized, body)),
        }
        (context, is_repeat) = (Box::pin(server.service.core.context(request.context.caller.clone())).await?, true);
    }
}

async fn screen(
    server: &App,
    request: &GatewayRequest,
    context: &OrgContext,
    message: &Message,
) -> Result<Screening, GatewayError> {
    let GatewayRequest { app, head, body, .. } = request;
    let screener = server
        .service
        .gateway
        .screener(context, (app, message.tool().unwrap_or_default()), &head.headers, body)
        .await?;
    if body.len() <= LIGHT
        && let Some(screening) = screener.at_once(message)?
    {
        return Ok(screening);
    }
    Box::pin(server.turns.compute(context.claimant(), move || screener.in_full())).await
}

/// Gives the link to an approval, or to Connections, by URL elicitation where the client offers that, and otherwise in an error.
pub fn refusal(error: GatewayError, message: Option<&Message>, is_stateless: bool) -> Result<Response, RpcError> {
    let (id, url, text) = match &error {
        GatewayError::Unapproved(held) if held.client.opens_urls && held.approval.status == ApprovalStatus::Pending => {
            (held.approval.id.clone(), held.url.clone(), &held.denial.message)
        }
        GatewayError::NotConnected(it) if it.is_opened_by_client => (secret::random_id(), it.url.clone(), &it.message),
        _ => return Err(error.into()),
    };
    if is_stateless {
        let answer =
            elicitation::input_required(message.and_then(Message::request_id), &format!("Rolecall: {text}"), &url);
        return Ok(([(header::CONTENT_TYPE, mcp::JSON)], answer).into_response());
    }
    Err(elicitation::url_required(error.into(), &id, &url))
}
