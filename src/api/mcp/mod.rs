//! The gateway's Streamable HTTP endpoints: one for each app, and one for all.
//!
//! Whatever a plain call does not await is boxed, here and in the service. It would enlarge a future that each call copies.

mod answer;
mod call;
mod error;
mod own;
mod passed;
pub mod shortcut;
mod stream;

use axum::{
    Router,
    body::{Body, Bytes},
    extract::{Request, State},
    http::{HeaderMap, HeaderValue, Method, StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
    routing::{any, get},
};

pub use self::error::respond;
use super::{
    oauth,
    request::{bearer_token, named_child},
};
use crate::{
    http::{self, App, ClientAddress, turns::LIGHT},
    mcp::{self, Message, RpcError, SESSION_HEADER, elicitation::ClientInfo},
    records::{AccessToken, McpAddress},
    service::{
        Error, OrgContext, clients,
        gateway::{self, GatewayError},
    },
};

pub fn routes() -> Router<App> {
    let methods = || get(serve).post(serve).delete(serve);
    Router::new()
        .route("/mcp/{app}", methods())
        .route("/o/{org}/mcp", methods())
        .route("/o/{org}/mcp/{app}", methods())
        .route("/mcp", any(wrong_url))
        .route("/mcp/", any(wrong_url))
        .route("/mcp/{app}/", any(wrong_url))
        .route("/mcp/{app}/{*rest}", any(wrong_url))
        .route("/o/{org}/mcp/", any(wrong_url))
        .route("/o/{org}/mcp/{app}/", any(wrong_url))
        .route("/o/{org}/mcp/{app}/{*rest}", any(wrong_url))
}

pub fn is_gateway(path: &str) -> bool {
    let mut segments = path.split('/').skip(1);
    matches!((segments.next(), segments.nth(1)), (Some("mcp"), _) | (Some("o"), Some("mcp")))
}

/// Clients add `/`, `/mcp` or `/sse` to a URL, and show a person only what comes as JSON-RPC.
async fn wrong_url() -> Response {
    let why = "the URL must end with `/mcp/` and the app's id, or be `/o/ORGANIZATION/mcp` for all apps, with no `/` after that";
    error::respond(&RpcError::new(StatusCode::NOT_FOUND, why), None)
}

/// A request that is well formed and from a member. It has not been decided yet.
struct GatewayRequest {
    context: OrgContext,
    /// Empty at the address for all apps, until a call has named one.
    app: String,
    head: Parts,
    body: Bytes,
    is_stateless: bool,
    /// What the client has said of itself at the address for all apps.
    client: Option<ClientInfo>,
}

async fn serve(State(server): State<App>, request: Request) -> Response {
    kept_private(answer(&server, request).await)
}

fn kept_private(mut response: Response) -> Response {
    response.headers_mut().insert(header::CACHE_CONTROL, HeaderValue::from_static("private, no-store"));
    response.headers_mut().insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    response
}

async fn answer(server: &App, request: Request) -> Response {
    let is_ours =
        |origin: &HeaderValue| server.service.core.public_url().is_origin(origin.to_str().unwrap_or_default());
    if !request.headers().get_all(header::ORIGIN).iter().all(is_ours) {
        return error::respond(
            &Error::Forbidden("a page on another site cannot use the gateway".to_owned()).into(),
            None,
        );
    }
    let (head, body) = request.into_parts();
    let Some((org, address)) = clients::address_in(head.uri.path()) else { return wrong_url().await };
    let (uri, is_signed_in) =
        (head.uri.clone(), bearer_token(&head).ok().map(|it| it.starts_with(AccessToken::PREFIX)));
    // Kept outside, so that an error can also carry the id of the request that it answers.
    let mut message = None;
    let outcome = match read(server, (org.as_deref(), &address), head, body, &mut message).await {
        Ok(request) if address == McpAddress::AllApps => {
            Box::pin(own::serve_all_apps(server, request, message.as_ref())).await
        }
        Ok(request) => relay(server, request, message.as_ref()).await,
        Err(error) => Err(error),
    };
    match outcome {
        Ok(response) => response,
        Err(error) if error.status == StatusCode::UNAUTHORIZED => {
            let challenge = Box::pin(oauth::challenge(server, org, uri.path(), is_signed_in.is_some())).await;
            (
                challenge.map(|challenge| [(header::WWW_AUTHENTICATE, challenge)]),
                error::respond(&error, message.as_ref()),
            )
                .into_response()
        }
        // On 403 some clients sign in again, which would only lead back here.
        Err(error) if error.status == StatusCode::FORBIDDEN && is_signed_in == Some(true) => {
            let status = match &message {
                Some(message) if message.request_id().is_some() => StatusCode::OK,
                Some(_) => StatusCode::BAD_REQUEST,
                None => StatusCode::METHOD_NOT_ALLOWED,
            };
            error::respond(&RpcError { status, ..error }, message.as_ref())
        }
        Err(error) => error::respond(&error, message.as_ref()),
    }
}

async fn read(
    server: &App,
    (org, address): (Option<&str>, &McpAddress),
    head: Parts,
    body: Body,
    message: &mut Option<Message>,
) -> Result<GatewayRequest, RpcError> {
    let token = bearer_token(&head)?;
    // The body is read first, so that a slow upload cannot leave the request with stale data.
    let body = http::read_body(body).await;
    let context =
        server.service.core.context_at_gateway(token, (org, address), ClientAddress::of(&head, server)).await?;
    if named_child(&head).is_some() {
        return Err(crate::service::header_is_for_hosts().into());
    }
    let mut body = body?;

    let (head, parsed) = if body.len() <= LIGHT {
        parse(head, &body)
    } else {
        let body = body.clone();
        Box::pin(server.turns.compute(context.claimant(), move || parse(head, &body))).await
    };
    *message = parsed.message;
    address.app().map_or_else(
        || gateway::check_may_use_gateway(&context),
        |app| gateway::gateway_app(&context, app).map(drop),
    )?;
    if head.method != Method::POST {
        // It has not been read, so it does not go upstream.
        body = Bytes::new();
    } else if !mcp::has_media_type(&head.headers, mcp::JSON) {
        return Err(RpcError::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, "the content type must be `application/json`"));
    }
    let app = address.app().map(|app| app.to_string()).unwrap_or_default();
    match parsed.is_stateless {
        Ok(is_stateless) => Ok(GatewayRequest { context, app, head, body, is_stateless, client: None }),
        Err(error) if error.code == RpcError::UNSUPPORTED_VERSION => {
            Err(Box::pin(with_upstreams_revisions(server, context, &app, error)).await)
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
    match pass_on(server, &request, message).await {
        Ok(response) => Ok(response),
        // They still see the tools.
        Err(GatewayError::NotConnected(_)) if message.and_then(Message::tool).is_none() => {
            Box::pin(own::answer(server, &request, message)).await
        }
        Err(error) => call::refusal(error, message, request.is_stateless),
    }
}

async fn pass_on(server: &App, request: &GatewayRequest, message: Option<&Message>) -> Result<Response, GatewayError> {
    let GatewayRequest { context, app, head, body, is_stateless, client: _ } = request;
    let session = head.headers.get(SESSION_HEADER).filter(|_| !is_stateless);
    let call = message.filter(|message| message.tool().is_some());
    let (authorized, body) = match call {
        Some(call) => call::authorize(server, request, call, session).await?,
        None => (
            Box::pin(server.service.gateway.authorize(context.clone(), app, message, session, None)).await?,
            body.clone(),
        ),
    };
    // Before its user had connected, the gateway answered this client itself, and the upstream may not speak as it did.
    let is_about_tools = call.is_some() || message.and_then(Message::method) == Some(mcp::LIST_TOOLS);
    let may_differ = *is_stateless && is_about_tools && authorized.needs_own_account();
    if authorized.has_own_session() || may_differ && !Box::pin(authorized.is_upstream_stateless()).await? {
        return match call {
            Some(call) => Box::pin(own::carry(server, request, call, authorized, body)).await,
            None => Box::pin(own::answer(server, request, message)).await.map_err(GatewayError::Malformed),
        };
    }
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
