//! The gateway's pages: App Activity, an app's upstream, and a member's client configuration.

mod activity;
pub mod connect;
mod sync;
pub mod upstream;

use axum::{Router, routing::get};

use crate::http::App;

pub fn routes() -> Router<App> {
    Router::new().route("/o/{org}/app-activity", get(activity::show))
}
