//! OAuth's endpoints for MCP clients: metadata, registration, tokens and revocation. Consent is a page.

use axum::{
    Json, Router,
    extract::{RawPathParams, Request, State},
    http::{HeaderValue, StatusCode, Uri, header, request::Parts},
    middleware,
    response::{IntoResponse, Response},
    routing::{any, get, post},
};
use base64::{Engine, prelude::BASE64_STANDARD};
use percent_encoding::percent_decode_str;
use serde_json::{Value, json};

use super::{Problem, request::has_media_type};
use crate::{
    http::{self, App, ClientAddress},
    model::OrgId,
    oauth::{OAuthError, Parameters, client::SECRET_METHODS},
    service::{
        Error,
        clients::{self, ClientProof, ExchangeError},
    },
};

const RESOURCE_METADATA: &str = "/.well-known/oauth-protected-resource";
const LARGEST_REQUEST: usize = 32 << 10;

type Reply = Result<Response, ExchangeError>;

pub fn routes() -> Router<App> {
    let preflight = async || StatusCode::NO_CONTENT;
    Router::new()
        .route("/.well-known/oauth-protected-resource/{*address}", get(resource_metadata).options(preflight))
        .route("/.well-known/oauth-authorization-server/o/{org}", get(server_metadata).options(preflight))
        .route("/o/{org}/oauth/register", post(register).options(preflight))
        .route("/o/{org}/oauth/token", post(token).options(preflight))
        .route("/o/{org}/oauth/revoke", post(revoke).options(preflight))
        .route("/o/{org}/connections/{app}/client.json", get(client_document))
        // Clients probe these, and show a person whatever comes back.
        .route("/.well-known/{*rest}", any(async || Problem::no_such_route()))
        .route("/o/{org}/.well-known/{*rest}", any(async || Problem::no_such_route()))
        .layer(middleware::map_response(open_to_any_site))
}

/// For a 401 at `path`. `None` where no OAuth is offered there.
pub async fn challenge(app: &App, org: Option<OrgId>, path: &str, has_token: bool) -> Option<HeaderValue> {
    app.service.clients.issuing_org(org).await.ok().flatten().filter(|_| !path.contains(['"', '\\']))?;
    let error = if has_token { r#"error="invalid_token", "# } else { "" };
    format!(r#"Bearer {error}resource_metadata="{}{RESOURCE_METADATA}{path}""#, app.service.core.public_url())
        .try_into()
        .ok()
}

/// None of them reads a cookie, so a client that runs in a browser may call them.
async fn open_to_any_site(mut response: Response) -> Response {
    for (name, value) in [
        (header::ACCESS_CONTROL_ALLOW_ORIGIN, "*"),
        (header::ACCESS_CONTROL_ALLOW_HEADERS, "authorization, content-type, mcp-protocol-version"),
        (header::CACHE_CONTROL, "no-store"),
    ] {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

/// It answers for any app's id, so that it tells nothing of the catalog.
async fn resource_metadata(State(app): State<App>, uri: Uri) -> Result<Json<Value>, Problem> {
    let (path, base) = (uri.path().strip_prefix(RESOURCE_METADATA).unwrap_or_default(), app.service.core.public_url());
    let (org, _) = clients::address_in(path).ok_or_else(Problem::no_such_route)?;
    let why = "no organization issues tokens for this address: use one that starts with `/o/ORGANIZATION/mcp`";
    let org = app.service.clients.issuing_org(org).await?.ok_or_else(|| Error::NotFound(why.to_owned()))?;
    Ok(Json(json!({
        "resource": format!("{base}{path}"),
        "resource_name": "Rolecall",
        "authorization_servers": [clients::issuer(base, &org)],
        "bearer_methods_supported": ["header"],
    })))
}

async fn server_metadata(State(app): State<App>, path: PathParameters) -> Reply {
    let (org, base) = (known_org(&app, path).await?, app.service.core.public_url());
    let endpoint = |name| base.page(&org, &["oauth", name]);
    let methods = [&["none"][..], &SECRET_METHODS].concat();
    let metadata = json!({
        "issuer": clients::issuer(base, &org),
        "authorization_endpoint": endpoint("authorize"),
        "token_endpoint": endpoint("token"),
        "registration_endpoint": endpoint("register"),
        "revocation_endpoint": endpoint("revoke"),
        "response_types_supported": ["code"],
        "response_modes_supported": ["query"],
        "grant_types_supported": ["authorization_code", "refresh_token"],
        "code_challenge_methods_supported": ["S256"],
        "token_endpoint_auth_methods_supported": methods,
        "revocation_endpoint_auth_methods_supported": methods,
        "client_id_metadata_document_supported": true,
        "authorization_response_iss_parameter_supported": true,
    });
    Ok(Json(metadata).into_response())
}

async fn client_document(State(app): State<App>, path: PathParameters) -> Reply {
    let id = parameter(&path, "app").to_owned();
    Ok(Json(app.service.gateway.client_document(&known_org(&app, path).await?, &id)).into_response())
}

async fn register(State(app): State<App>, path: PathParameters, request: Request) -> Reply {
    let (org, (head, body)) = (known_org(&app, path).await?, read(request).await?);
    let not_json = || OAuthError::new("invalid_client_metadata", "the body must be a JSON object");
    let metadata = serde_json::from_slice(&body).ok().filter(Value::is_object).ok_or_else(not_json)?;
    let answer = app.service.clients.register(&org, &metadata, ClientAddress::of(&head, &app)).await?;
    Ok((StatusCode::CREATED, Json(answer)).into_response())
}

async fn token(State(app): State<App>, path: PathParameters, request: Request) -> Reply {
    let (org, (form, proof)) = (known_org(&app, path).await?, read_form(&app, request).await?);
    Ok(Json(app.service.clients.issue(&org, &form, &proof).await?).into_response())
}

async fn revoke(State(app): State<App>, path: PathParameters, request: Request) -> Reply {
    let (org, (form, proof)) = (known_org(&app, path).await?, read_form(&app, request).await?);
    app.service.clients.revoke(&org, &form, &proof).await?;
    Ok(Json(json!({})).into_response())
}

type PathParameters = Result<RawPathParams, axum::extract::rejection::RawPathParamsRejection>;

fn parameter<'a>(path: &'a PathParameters, name: &str) -> &'a str {
    path.as_ref().map_or("", |path| crate::http::path_parameter(path, name))
}

async fn known_org(app: &App, path: PathParameters) -> Result<OrgId, Error> {
    let org = parameter(&path, "org");
    app.service.clients.issuing_org(Some(org.into())).await?.ok_or_else(|| Error::not_found("organization", org))
}

async fn read(request: Request) -> Result<(Parts, axum::body::Bytes), OAuthError> {
    let (head, body) = request.into_parts();
    let body = axum::body::to_bytes(body, LARGEST_REQUEST).await;
    Ok((
        head,
        body.map_err(|_| OAuthError::invalid_request("the body is broken off, or larger than the limit of 32 KiB"))?,
    ))
}

async fn read_form(app: &App, request: Request) -> Result<(Parameters, ClientProof), OAuthError> {
    let (head, body) = read(request).await?;
    if !has_media_type(&head.headers, &["application/x-www-form-urlencoded"]) {
        return Err(OAuthError::invalid_request("the content type must be `application/x-www-form-urlencoded`"));
    }
    let form = Parameters::parse(&body);
    let (id, secret) = basic_credentials(&head).unzip();
    let or_in_form =
        |value: Option<String>, name| value.filter(|it| !it.is_empty()).or(form.get(name).map(str::to_owned));
    let (id, secret) = (or_in_form(id, "client_id"), or_in_form(secret, "client_secret"));
    Ok((form, ClientProof { id, secret, address: ClientAddress::of(&head, app) }))
}

fn basic_credentials(head: &Parts) -> Option<(String, String)> {
    let (scheme, encoded) = head.headers.get(header::AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    let plain = String::from_utf8(
        BASE64_STANDARD.decode(encoded.trim()).ok().filter(|_| scheme.eq_ignore_ascii_case("basic"))?,
    )
    .ok()?;
    // The last colon, since some clients do not encode an id that is a URL.
    let (id, secret) = plain.rsplit_once(':')?;
    let decoded = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
    Some((decoded(id), decoded(secret)))
}

impl IntoResponse for ExchangeError {
    fn into_response(self) -> Response {
        let error = match self {
            Self::Refused(error) => error,
            Self::Failed(error) => {
                let status = http::status_of(&error);
                let code = if status.is_client_error() { "invalid_request" } else { "temporarily_unavailable" };
                OAuthError { status, code, message: http::public_message(&error) }
            }
        };
        let header = match error.status {
            StatusCode::UNAUTHORIZED => Some([(header::WWW_AUTHENTICATE, r#"Basic realm="Rolecall""#)]),
            StatusCode::TOO_MANY_REQUESTS => Some([(header::RETRY_AFTER, "60")]),
            _ => None,
        };
        (error.status, header, Json(json!({"error": error.code, "error_description": error.description()})))
            .into_response()
    }
}
