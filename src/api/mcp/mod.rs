//! `/mcp/{app}`: the gateway's Streamable HTTP endpoint.

mod answer;
mod call;
mod error;
mod passed;
mod stream;

use axum::{
    Router,
    body::Bytes,
    extract::{FromRequestParts, RawPathParams, Request, State},
    http::{HeaderMap, HeaderValue, Method, StatusCode, header, request::Parts},
    response::Response,
    routing::{any, get},
};

pub use self::error::respond;
use super::request::bearer_token;
use crate::{
    http::{self, App, ClientAddress, turns::LIGHT},
    mcp::{self, Message, RpcError, SESSION_HEADER},
    service::{
        Error, OrgContext,
        gateway::{self, GatewayError},
    },
};

pub fn routes() -> Router<App> {
    Router::new()
        .route("/mcp/{app}", get(serve).post(serve).delete(serve))
        .route("/mcp", any(wrong_url))
        .route("/mcp/", any(wrong_url))
        .route("/mcp/{app}/", any(wrong_url))
        .route("/mcp/{app}/{*rest}", any(wrong_url))
}

/// Clients add `/`, `/mcp` or `/sse` to a URL, and show a person only what comes as JSON-RPC.
async fn wrong_url() -> Response {
    error::respond(
        &RpcError::new(StatusCode::NOT_FOUND, "the URL must end with `/mcp/` and the app's id, with no `/` after that"),
        None,
    )
}

/// A request that is well formed and from a member. It has not been decided yet.
struct GatewayRequest {
    context: OrgContext,
    app: String,
    head: Parts,
    body: Bytes,
    is_stateless: bool,
}

async fn serve(State(server): State<App>, request: Request) -> Response {
    // Kept outside, so that an error can also carry the id of the request that it answers.
    let mut message = None;
    let outcome = match read(&server, request, &mut message).await {
        Ok(request) => relay(&server, request, message.as_ref()).await,
        Err(error) => Err(error),
    };
    let mut response = outcome.unwrap_or_else(|error| error::respond(&error, message.as_ref()));
    response.headers_mut().insert(header::CACHE_CONTROL, HeaderValue::from_static("private, no-store"));
    response.headers_mut().insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    response
}

async fn read(server: &App, request: Request, message: &mut Option<Message>) -> Result<GatewayRequest, RpcError> {
    let (mut head, body) = request.into_parts();
    let is_ours =
        |origin: &HeaderValue| server.service.core.public_url().is_origin(origin.to_str().unwrap_or_default());
    if !head.headers.get_all(header::ORIGIN).iter().all(is_ours) {
        return Err(Error::Forbidden("a page on another site cannot use the gateway".to_owned()).into());
    }
    let token = bearer_token(&head)?;
    // The body is read first, so that a slow upload cannot leave the request with stale data.
    let body = http::read_body(body).await;
    let context = server.service.core.context_by_any_token(token, ClientAddress::of(&head, server)).await?;
    let parameters = RawPathParams::from_request_parts(&mut head, server).await.ok();
    let app = parameters.iter().flatten().next().map_or("", |(_, app)| app).to_owned();
    let mut body = body?;

    let (head, parsed) = if body.len() <= LIGHT {
        parse(head, &body)
    } else {
        let body = body.clone();
        server.turns.compute(context.claimant(), move || parse(head, &body)).await
    };
    *message = parsed.message;
    gateway::gateway_app(&context, &app)?;
    if head.method != Method::POST {
        // It has not been read, so it does not go upstream.
        body = Bytes::new();
    } else if !mcp::has_media_type(&head.headers, mcp::JSON) {
        return Err(RpcError::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, "the content type must be `application/json`"));
    }
    match parsed.is_stateless {
        Ok(is_stateless) => Ok(GatewayRequest { context, app, head, body, is_stateless }),
        Err(error) if error.code == RpcError::UNSUPPORTED_VERSION => {
            Err(with_upstreams_revisions(server, context, &app, error).await)
        }
        Err(error) => Err(error),
    }
}

/// A client tries again with one of the revisions in the error, so they must be some that the upstream has.
async fn with_upstreams_revisions(server: &App, context: OrgContext, app: &str, mut error: RpcError) -> RpcError {
    if let Ok(authorized) = server.service.gateway.authorize(context, app, None, None, None).await
        && let (Some(shared), Some(data)) = (authorized.shared_revisions().await, &mut error.data)
    {
        data["supported"] = shared.into();
    }
    error
}

struct Parsed {
    message: Option<Message>,
    /// Or why the message or its headers are refused.
    is_stateless: Result<bool, RpcError>,
}

fn parse(head: Parts, body: &[u8]) -> (Parts, Parsed) {
    let parsed = match (head.method == Method::POST).then(|| Message::parse(body)).transpose() {
        Ok(mut message) => {
            let is_stateless = mcp::check_headers(&head.headers, message.as_ref());
            message.iter_mut().filter(|_| body.len() > LIGHT).for_each(Message::drop_arguments);
            Parsed { message, is_stateless }
        }
        Err(error) => Parsed { message: None, is_stateless: Err(error) },
    };
    (head, parsed)
}

async fn relay(server: &App, request: GatewayRequest, message: Option<&Message>) -> Result<Response, RpcError> {
    let GatewayRequest { context, app, head, body, is_stateless } = &request;
    let session = head.headers.get(SESSION_HEADER).filter(|_| !is_stateless);
    let outcome = match message.filter(|message| message.tool().is_some()) {
        Some(call) => call::authorize(server, &request, call, session).await,
        None => server
            .service
            .gateway
            .authorize(context.clone(), app, message, session, None)
            .await
            .map(|it| (it, body.clone())),
    };
    let (authorized, body) = match outcome {
        Err(GatewayError::Unapproved(held)) => return Ok(call::unapproved(held, message, *is_stateless)),
        outcome => outcome?,
    };
    let mut answer = authorized.send(head.method.clone(), passed_on(&head.headers, session.is_some()), body).await?;
    if let Some(session) = session.filter(|_| answer.status().is_success()) {
        answer.headers_mut().entry(SESSION_HEADER).or_insert_with(|| session.clone());
    }
    answer::relay_response(server, authorized, message, answer).await
}

/// An allowlist of headers, so that no token, cookie or forwarding header ever reaches the upstream.
fn passed_on(headers: &HeaderMap, has_session: bool) -> HeaderMap {
    let passes = |name: &header::HeaderName| match name.as_str() {
        "accept" | "traceparent" | "tracestate" => true,
        // The upstream sees one account for all users, so without a session one could resume another's stream.
        "last-event-id" => has_session,
        _ => mcp::is_passed_on(name),
    };
    headers.iter().filter(|(name, _)| passes(name)).map(|(name, value)| (name.clone(), value.clone())).collect()
}
