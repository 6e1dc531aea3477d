//! A tool call on its way to being authorised: it is screened, and held for its approval if it needs one.

use axum::{
    body::Bytes,
    http::{HeaderValue, header},
    response::{IntoResponse, Response},
};

use super::{GatewayRequest, error};
use crate::{
    http::{App, turns::LIGHT},
    mcp::{self, Message, RpcError, elicitation},
    records::ApprovalStatus,
    service::{
        OrgContext,
        gateway::{AuthorizedRequest, GatewayError, HeldCall, Screening},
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
    loop {
        let mut screening = screen(server, request, &context, message).await?;
        screening.is_repeat = is_repeat;
        let may_hold = !is_repeat && screening.was_accepted != Some(false);
        let body = screening.body.take().unwrap_or_else(|| request.body.clone());
        match gateway.authorize(context, &request.app, Some(message), session, Some(screening)).await {
            Err(GatewayError::Unapproved(held)) if may_hold => {
                if !gateway.hold(&request.context, &held).await? {
                    return Err(GatewayError::Unapproved(held));
                }
            }
            outcome => return outcome.map(|authorized| (authorized, body)),
        }
        (context, is_repeat) = (server.service.core.context(request.context.caller.clone()).await?, true);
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
    server.turns.compute(context.claimant(), move || screener.in_full()).await
}

/// Gives the approval's link by URL elicitation where the client offers that, and otherwise in an error.
pub fn unapproved(held: Box<HeldCall>, message: Option<&Message>, is_stateless: bool) -> Response {
    let is_elicited = held.client.opens_urls && held.approval.status == ApprovalStatus::Pending;
    let (id, url) = (held.approval.id.clone(), held.url.clone());
    if is_elicited && is_stateless {
        let text = format!("Rolecall: {}", held.denial.message);
        let answer = elicitation::input_required(message.and_then(Message::request_id), &text, &url);
        return ([(header::CONTENT_TYPE, mcp::JSON)], answer).into_response();
    }
    let plain = RpcError::from(GatewayError::Unapproved(held));
    error::respond(&if is_elicited { elicitation::url_required(plain, &id, &url) } else { plain }, message)
}
