//! Gives each request an id, a line in the log and a place in the metrics, and turns a panic into a 500.

use std::{
    panic::AssertUnwindSafe,
    sync::{
        LazyLock,
        atomic::{AtomicU64, Ordering},
    },
    time::Instant,
};

use axum::{
    extract::{MatchedPath, Request},
    http::{HeaderName, HeaderValue, StatusCode},
    middleware::Next,
    response::{IntoResponse, Response},
};
use futures_util::FutureExt;
use tracing::Instrument;

use super::metrics::METRICS;
use crate::secret;

const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");
const LONGEST_LOGGED_ID: usize = 128;
/// These come by the thousand, so their successes are logged at the level `debug`.
const FREQUENT: [&str; 7] = ["/access/", "/mcp/", "/v1/usage/", "/assets/", "/healthz", "/readyz", "/metrics"];

/// The route is logged and never the path, which may hold a one-time link.
pub async fn observe(request: Request, next: Next) -> Response {
    let (start, method) = (Instant::now(), request.method().clone());
    let id = request.headers().get(REQUEST_ID).cloned().unwrap_or_else(new_id);
    let matched = request.extensions().get::<MatchedPath>().cloned();
    let route = matched.as_ref().map_or("unknown", MatchedPath::as_str);
    let logged_id = id.to_str().unwrap_or_default();
    let span = tracing::error_span!("request", id = &logged_id[..logged_id.len().min(LONGEST_LOGGED_ID)]);

    let answered = AssertUnwindSafe(next.run(request)).catch_unwind().instrument(span.clone()).await;
    let mut response = answered.unwrap_or_else(|_| StatusCode::INTERNAL_SERVER_ERROR.into_response());
    let (status, took) = (response.status().as_u16(), start.elapsed());
    METRICS.count_request(route, status, took);
    let microseconds = took.as_micros() as u64;
    if status < 400 && FREQUENT.iter().any(|start| route.starts_with(start)) {
        tracing::debug!(parent: &span, %method, route, status, microseconds, "answered");
    } else {
        tracing::info!(parent: &span, %method, route, status, microseconds, "answered");
    }
    response.headers_mut().insert(REQUEST_ID, id);
    response
}

/// A count from a random start, so that servers are unlikely to share one.
fn new_id() -> HeaderValue {
    static NEXT: LazyLock<AtomicU64> = LazyLock::new(|| u64::from_le_bytes(secret::random_bytes()).into());
    NEXT.fetch_add(1, Ordering::Relaxed).into()
}
