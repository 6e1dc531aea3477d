//! Gives each request an id, a line in the log and a place in the metrics, and turns a panic into a 500.

use std::{
    borrow::Cow,
    panic::AssertUnwindSafe,
    sync::{
        LazyLock,
        atomic::{AtomicU64, Ordering},
    },
    thread,
    time::Instant,
};

use axum::{
    extract::{MatchedPath, Request},
    http::{HeaderName, HeaderValue, Method, StatusCode},
    middleware::Next,
    response::{IntoResponse, Response},
};
use futures_util::FutureExt;
use tracing::{Instrument, Level, Span};

use super::metrics::METRICS;
use crate::secret;

const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");
const LONGEST_LOGGED_ID: usize = 128;
/// These come by the thousand, so their successes are logged at the level `debug`.
const FREQUENT: [&str; 8] =
    ["/access/", "/mcp/", "/o/{org}/mcp", "/v1/usage/", "/assets/", "/healthz", "/readyz", "/metrics"];

/// A request that is under way.
pub struct Observed {
    start: Instant,
    method: Method,
    id: HeaderValue,
}

pub async fn observe(request: Request, next: Next) -> Response {
    let (observed, matched) = (Observed::start(&request), request.extensions().get::<MatchedPath>().cloned());
    let answered = AssertUnwindSafe(next.run(request)).catch_unwind().instrument(observed.span()).await;
    observed.finish(matched.map_or("unknown".into(), |route| route.as_str().to_owned().into()), answered)
}

impl Observed {
    pub fn start(request: &Request) -> Self {
        let id = request.headers().get(REQUEST_ID).cloned().unwrap_or_else(new_id);
        Self { start: Instant::now(), method: request.method().clone(), id }
    }

    pub fn span(&self) -> Span {
        let id = self.id.to_str().unwrap_or_default();
        tracing::error_span!("request", id = &id[..id.len().min(LONGEST_LOGGED_ID)])
    }

    /// The route is logged and never the path, which may hold a one-time link.
    pub fn finish(self, route: Cow<'static, str>, answered: thread::Result<Response>) -> Response {
        let mut response = answered.unwrap_or_else(|_| StatusCode::INTERNAL_SERVER_ERROR.into_response());
        let (method, status, took) = (&self.method, response.status().as_u16(), self.start.elapsed());
        let microseconds = took.as_micros() as u64;
        if status >= 400 || !FREQUENT.iter().any(|start| route.starts_with(start)) {
            self.span().in_scope(|| tracing::info!(%method, route = &*route, status, microseconds, "answered"));
        } else if tracing::enabled!(Level::DEBUG) {
            self.span().in_scope(|| tracing::debug!(%method, route = &*route, status, microseconds, "answered"));
        }
        METRICS.count_request(route, status, took);
        response.headers_mut().insert(REQUEST_ID, self.id);
        response
    }
}

/// A count from a random start, so that servers are unlikely to share one.
fn new_id() -> HeaderValue {
    static NEXT: LazyLock<AtomicU64> = LazyLock::new(|| u64::from_le_bytes(secret::random_bytes()).into());
    NEXT.fetch_add(1, Ordering::Relaxed).into()
}
