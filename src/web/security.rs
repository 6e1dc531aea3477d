//! CSRF protection, security headers and cookie names.

use axum::{
    extract::{Request, State},
    http::{HeaderMap, HeaderValue, header},
    middleware::Next,
    response::{IntoResponse, Response},
};

use tower_sessions::cookie::{Cookie, SameSite};

use super::page_error::PageError;
use crate::{http::App, service::Error};

pub const SESSION_COOKIE: &str = "rolecall_session";

macro_rules! content_security_policy {
    ($forms:literal) => {
        concat!(
            "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; ",
            $forms,
            "frame-ancestors 'none'; base-uri 'none'"
        )
    };
}

const HEADERS: [(&str, &str); 6] = [
    ("content-security-policy", content_security_policy!("form-action 'self'; ")),
    ("x-content-type-options", "nosniff"),
    ("x-frame-options", "DENY"),
    // `no-referrer` would make our own forms send `Origin: null`.
    ("referrer-policy", "same-origin"),
    ("cross-origin-opener-policy", "same-origin"),
    ("cache-control", "no-store"),
];

/// Rejects a post that another site made the browser send.
pub async fn prevent_csrf(State(app): State<App>, request: Request, next: Next) -> Response {
    if request.method().is_safe() || is_same_origin(&app, request.headers()) {
        return next.run(request).await;
    }
    PageError::from(Error::Forbidden("this form was sent from another site, so nothing was done".to_owned()))
        .into_response()
}

/// Adds each security header that the response has not set itself.
pub async fn add_headers(State(app): State<App>, mut response: Response) -> Response {
    let strict_transport =
        app.service.core.public_url().is_https().then_some(("strict-transport-security", "max-age=31536000"));
    for (name, value) in HEADERS.into_iter().chain(strict_transport) {
        response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
    }
    response
}

/// For a page whose form leads to another site. It names none, since the rule would bind that site's redirects too.
pub fn with_forms_to_other_sites(mut response: Response) -> Response {
    let policy = HeaderValue::from_static(content_security_policy!(""));
    response.headers_mut().insert(header::CONTENT_SECURITY_POLICY, policy);
    response
}

/// Fetch Metadata, falling back to `Origin`. Every browser sends one of them on a post, so a request with neither is
/// from a program, which has no ambient cookie to abuse.
pub fn is_same_origin(app: &App, headers: &HeaderMap) -> bool {
    let text = |name: &str| headers.get(name).map(|value| value.to_str().unwrap_or_default());
    match (text("sec-fetch-site"), text("origin")) {
        (Some(site), _) => matches!(site, "same-origin" | "none"),
        (None, Some(origin)) => {
            let is_this_host =
                origin.strip_prefix("http://").is_some_and(|host| Some(host) == text(header::HOST.as_str()));
            app.service.core.public_url().is_origin(origin)
                || (is_this_host && !app.service.core.public_url().is_https())
        }
        (None, None) => true,
    }
}

/// With the `__Host-` prefix, no sibling subdomain can set the cookie. Browsers take it over https only.
pub fn cookie_name(app: &App, name: &str) -> String {
    if app.service.core.public_url().is_https() { format!("__Host-{name}") } else { name.to_owned() }
}

/// The value of one of our cookies, unless it is empty.
pub fn cookie(app: &App, headers: &HeaderMap, name: &str) -> Option<String> {
    let name = cookie_name(app, name);
    let lines = headers.get_all(header::COOKIE).into_iter().filter_map(|line| line.to_str().ok());
    let found = lines.flat_map(Cookie::split_parse).flatten().find(|cookie| cookie.name() == name);
    found.map(|cookie| cookie.value().to_owned()).filter(|value| !value.is_empty())
}

/// It lasts until the browser closes, and script cannot read it.
pub fn new_cookie(app: &App, name: &str, value: &str) -> Cookie<'static> {
    let cookie = Cookie::build((cookie_name(app, name), value.to_owned())).path("/").http_only(true);
    cookie.secure(app.service.core.public_url().is_https()).same_site(SameSite::Lax).build()
}
