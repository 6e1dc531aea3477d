//! The gateway's pages: App Activity, an app's upstream and the review of its tools, and a member's client configuration.

mod activity;
pub mod connect;
pub mod health;
pub mod review;
mod sync;
pub mod upstream;

use axum::{Router, routing::get};

use super::screen;
use crate::http::App;

pub fn routes() -> Router<App> {
    Router::new()
        .route("/o/{org}/app-activity", get(activity::show))
        .route("/o/{org}/catalog/apps/{app}/review", screen::route::<review::ReviewTools>())
}
