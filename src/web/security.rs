//! CSRF protection, security headers and cookie names.

use axum::{
    extract::{Request, State},
    http::{HeaderMap, HeaderValue, header},
    middleware::Next,
    response::{IntoResponse, Response},
};

use super::page_error::PageError;
use crate::{http::App, service::Error};

const HEADERS: [(&str, &str); 6] = [
    (
        "content-security-policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
        form-action 'self'; frame-ancestors 'none'; base-uri 'none'",
    ),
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

/// Fetch Metadata, falling back to `Origin`. Every browser sends one of them on a post, so a request with neither is
/// from a program, which has no ambient cookie to abuse.
fn is_same_origin(app: &App, headers: &HeaderMap) -> bool {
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
