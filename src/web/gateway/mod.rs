//! The gateway's pages: App Activity, an app's upstream and the review of its tools, and a member's connections.

mod activity;
mod activity_rows;
pub mod connect;
mod connections;
pub mod grants;
pub mod health;
pub mod review;
mod sync;
pub mod upstream;
mod upstream_forms;

use axum::{Router, routing::get};

use super::screen;
use crate::http::App;

pub fn routes() -> Router<App> {
    Router::new()
        .route("/o/{org}/connections", screen::route::<connections::Connections>())
        .route("/o/{org}/connections/{app}/connect", get(connections::begin))
        .route("/o/{org}/connections/{app}/callback", get(connections::finish))
        .route("/o/{org}/app-activity", get(activity::show))
        .route("/o/{org}/app-activity.csv", get(activity::download))
        .route("/o/{org}/catalog/apps/{app}/review", screen::route::<review::ReviewTools>())
}
