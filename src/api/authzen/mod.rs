//! Decisions over HTTP, in the words of OpenID AuthZEN 1.0.

mod batch;
mod evaluate;
mod openapi;
mod paging;
mod request;
mod search;
pub mod shortcut;

use axum::{
    Json, Router,
    extract::State,
    routing::{get, post},
};
use serde_json::{Value, json};

pub use self::{openapi::add_to_openapi, request::AccessRequest};
use crate::{http::App, resolve::search::SearchFor};

pub fn routes() -> Router<App> {
    let search_for = |sought| post(move |app, request| search::search(sought, app, request));
    Router::new()
        .route("/.well-known/authzen-configuration", get(metadata))
        // The shortcut takes all but those with a large body, or one of unknown size.
        .route("/access/v1/evaluation", post(evaluate::evaluation))
        .route("/access/v1/evaluations", post(evaluate::evaluations))
        .route("/access/v1/search/subject", search_for(SearchFor::User))
        .route("/access/v1/search/resource", search_for(SearchFor::Resource))
        .route("/access/v1/search/action", search_for(SearchFor::Action))
}

async fn metadata(State(app): State<App>) -> Json<Value> {
    let base = app.service.core.public_url();
    let endpoint = |path| format!("{base}/access/v1/{path}");
    Json(json!({
        "policy_decision_point": base.to_string(),
        "access_evaluation_endpoint": endpoint("evaluation"),
        "access_evaluations_endpoint": endpoint("evaluations"),
        "search_subject_endpoint": endpoint("search/subject"),
        "search_resource_endpoint": endpoint("search/resource"),
        "search_action_endpoint": endpoint("search/action"),
    }))
}
