//! One evaluation, answered without the router and its layers, which would cost as much as the rest of it.

use std::panic::AssertUnwindSafe;

use axum::{
    extract::Request,
    http::Method,
    response::{IntoResponse, Response},
};
use futures_util::FutureExt;

use super::evaluate;
use crate::{
    api::{Problem, request::authenticated},
    http::{App, Observed, turns::Work},
};

const EVALUATION: &str = "/access/v1/evaluation";

pub fn takes(request: &Request) -> bool {
    request.method() == Method::POST && request.uri().path() == EVALUATION && Work::Light.needs_no_turn(request)
}

pub async fn answer(app: &App, request: Request) -> Response {
    let observed = Observed::start(&request);
    let answering = async {
        match authenticated(app, request).await {
            Ok(request) => evaluate::single(app, request).await.into_response(),
            // Only a failure is logged from within, so only a failure pays for the span.
            Err(error) => observed.span().in_scope(|| Problem::from(error).into_response()),
        }
    };
    let answered = AssertUnwindSafe(answering).catch_unwind().await;
    observed.finish(EVALUATION.into(), answered)
}
