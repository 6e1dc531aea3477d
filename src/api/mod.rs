//! The routes for programs. They never take a cookie.

mod authzen;
mod file_schema;
mod mcp;
mod oauth;
mod problem;
mod request;
mod scim;
mod turns;
mod v1;

use std::sync::LazyLock;

use axum::{
    Json, Router,
    extract::{Request, State},
    http::header,
    middleware,
    response::IntoResponse,
    routing::{any, get},
};
use serde_json::Value;

use self::problem::Problem;
pub use self::{
    authzen::shortcut as decision_shortcut, file_schema::file_schema, mcp::shortcut as gateway_shortcut,
    v1::impact::DryRun,
};
use crate::{
    http::{
        App,
        metrics::{self, METRICS},
    },
    service::{Error, access},
};

pub fn routes(app: &App) -> Router<App> {
    static FILE_SCHEMA: LazyLock<Value> = LazyLock::new(file_schema);
    Router::new()
        .route("/healthz", get(async || "ok\n"))
        .route("/readyz", get(ready))
        .route("/metrics", get(metrics))
        .route("/v1/organization-file.schema.json", get(async || Json(&*FILE_SCHEMA)))
        .merge(authzen::routes())
        .merge(v1::routes())
        .merge(mcp::routes())
        .merge(oauth::routes())
        .merge(scim::routes())
        .route("/v1/{*rest}", any(async || Problem::no_such_route()))
        .route("/access/{*rest}", any(async || Problem::no_such_route()))
        .method_not_allowed_fallback(async || Problem::wrong_method())
        .layer(middleware::from_fn_with_state(App::clone(app), turns::take_turn))
}

async fn ready(State(app): State<App>) -> Result<&'static str, Problem> {
    app.service.core.check_health().await?;
    Ok("ok\n")
}

async fn metrics(State(app): State<App>, request: Request) -> Result<impl IntoResponse, Problem> {
    access::check_may_monitor(&request::authenticated(&app, request).await?.0)?;
    Ok(([(header::CONTENT_TYPE, metrics::MEDIA_TYPE)], METRICS.as_text().map_err(Error::internal)?))
}
