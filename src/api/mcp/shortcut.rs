//! A small message for one app, answered without the router and its layers, each of which boxes the call again.

use std::panic::AssertUnwindSafe;

use axum::{extract::Request, http::Method, response::Response};
use futures_util::FutureExt;
use tracing::Instrument;

use crate::http::{App, Observed, turns::Work};

/// The route that the router would give it to, if it can do without.
pub fn route_of(request: &Request) -> Option<&'static str> {
    let mut segments = request.uri().path().split('/').skip(1);
    let route = match [(); 5].map(|()| segments.next()) {
        all if all.contains(&Some("")) => return None,
        [Some("mcp"), Some(_), None, ..] => "/mcp/{app}",
        [Some("o"), Some(_), Some("mcp"), Some(_), None] => "/o/{org}/mcp/{app}",
        _ => return None,
    };
    (request.method() == Method::POST && Work::SelfScheduled.needs_no_turn(request)).then_some(route)
}

pub async fn answer(app: &App, route: &'static str, request: Request) -> Response {
    let observed = Observed::start(&request);
    let answered = AssertUnwindSafe(super::answer(app, request)).catch_unwind().instrument(observed.span()).await;
    observed.finish(route.into(), answered.map(super::kept_private))
}
