//! The routes for programs. They take a bearer token and never a cookie.

mod authzen;
mod file_schema;
mod mcp;
mod problem;
mod request;
mod scim;
mod v1;

use axum::{
    Json, Router,
    extract::{Request, State},
    middleware::{self, Next},
    response::Response,
    routing::{any, get},
};

pub use self::file_schema::file_schema;
use self::problem::Problem;
pub use self::v1::impact::DryRun;
use crate::http::App;

pub fn routes() -> Router<App> {
    Router::new()
        .route("/healthz", get(async || "ok\n"))
        .route("/readyz", get(ready))
        .route("/v1/organization-file.schema.json", get(async || Json(file_schema())))
        .merge(authzen::routes())
        .merge(v1::routes())
        .merge(mcp::routes())
        .merge(scim::routes())
        .route("/v1/{*rest}", any(async || Problem::no_such_route()))
        .route("/access/{*rest}", any(async || Problem::no_such_route()))
        .method_not_allowed_fallback(async || Problem::wrong_method())
        .layer(middleware::from_fn(echo_request_id))
}

async fn ready(State(app): State<App>) -> Result<&'static str, Problem> {
    app.service.store().ping().await.map_err(crate::service::Error::from)?;
    Ok("ok\n")
}

async fn echo_request_id(request: Request, next: Next) -> Response {
    const HEADER: &str = "x-request-id";
    let id = request.headers().get(HEADER).cloned();
    let mut response = next.run(request).await;
    if let Some(id) = id {
        response.headers_mut().insert(HEADER, id);
    }
    response
}
