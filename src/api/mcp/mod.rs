//! `/mcp/{app}`: the gateway's Streamable HTTP endpoint.

mod answer;
mod refusal;
mod stream;

use axum::{
    Router,
    body::Bytes,
    extract::{FromRequestParts, RawPathParams, Request, State},
    http::{HeaderMap, HeaderValue, Method, StatusCode, header, request::Parts},
    response::Response,
    routing::{any, get},
};

use super::request::bearer_token;
use crate::{
    http::{self, App, ClientAddress},
    mcp::{self, Message, RpcError, SESSION_HEADER},
    service::{Error, OrgContext},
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
    refusal::respond(
        &RpcError::new(StatusCode::NOT_FOUND, "the URL must end with `/mcp/` and the app's id, with no `/` after that"),
        None,
    )
}

/// A request that is well formed and from a member. It has not been decided yet.
struct Asked {
    context: OrgContext,
    app: String,
    head: Parts,
    body: Bytes,
    is_stateless: bool,
}

async fn serve(State(server): State<App>, request: Request) -> Response {
    // Kept apart, so that even a refusal can name the request that it answers.
    let mut message = None;
    let outcome = match read(&server, request, &mut message).await {
        Ok(asked) => relay(&server, asked, message.as_ref()).await,
        Err(error) => Err(error),
    };
    let mut response = outcome.unwrap_or_else(|error| refusal::respond(&error, message.as_ref()));
    response.headers_mut().insert(header::CACHE_CONTROL, HeaderValue::from_static("private, no-store"));
    response.headers_mut().insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    response
}

async fn read(server: &App, request: Request, message: &mut Option<Message>) -> Result<Asked, RpcError> {
    let (mut head, body) = request.into_parts();
    let is_ours = |origin: &HeaderValue| server.service.public_url().is_origin(origin.to_str().unwrap_or_default());
    if !head.headers.get_all(header::ORIGIN).iter().all(is_ours) {
        return Err(Error::Forbidden("a page on another site cannot use the gateway".to_owned()).into());
    }
    let token = bearer_token(&head)?;
    // Before the view, so that a slow upload cannot make the view older than the request.
    let body = http::read_body(body).await;
    let context = server.service.context_for_gateway(token, ClientAddress::of(&head, server)).await?;
    let parameters = RawPathParams::from_request_parts(&mut head, server).await.ok();
    let app = parameters.iter().flatten().next().map_or("", |(_, app)| app).to_owned();
    let mut body = body?;

    let parsed = (head.method == Method::POST).then(|| Message::parse(&body)).transpose();
    let unreadable = parsed.map(|parsed| *message = parsed).err();
    context.gateway_app(&app)?;
    if head.method != Method::POST {
        // It has not been read, so it does not go upstream.
        body = Bytes::new();
    } else if !mcp::has_media_type(&head.headers, mcp::JSON) {
        return Err(RpcError::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, "the content type must be `application/json`"));
    }
    unreadable.map_or(Ok(()), Err)?;
    let is_stateless = mcp::check_headers(&head.headers, message.as_ref())?;
    Ok(Asked { context, app, head, body, is_stateless })
}

async fn relay(server: &App, asked: Asked, message: Option<&Message>) -> Result<Response, RpcError> {
    let Asked { context, app, head, body, is_stateless } = asked;
    let session = head.headers.get(SESSION_HEADER).filter(|_| !is_stateless);
    let passage = server.service.open_passage(context, &app, message, session).await?;
    let mut answer = passage.send(head.method, passed_on(&head.headers, session.is_some()), body).await?;
    if let Some(session) = session.filter(|_| answer.status().is_success()) {
        answer.headers_mut().entry(SESSION_HEADER).or_insert_with(|| session.clone());
    }
    answer::pass_back(passage, message, answer).await
}

/// A list of what may go upstream, so that no token, cookie or forwarding header ever does.
fn passed_on(headers: &HeaderMap, has_session: bool) -> HeaderMap {
    let passes = |name: &header::HeaderName| match name.as_str() {
        "accept" | "traceparent" | "tracestate" => true,
        // The upstream sees all users as one, so only a session keeps them from resuming each other's streams.
        "last-event-id" => has_session,
        _ => mcp::is_passed_on(name),
    };
    headers.iter().filter(|(name, _)| passes(name)).map(|(name, value)| (name.clone(), value.clone())).collect()
}
