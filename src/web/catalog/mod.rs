//! The catalog: what roles can allow or block, and what is blocked for everyone.

mod app;
mod dialogs;
mod list;
pub mod lookalikes;

use axum::{Router, routing::get};

use super::{link::Link, request::PageRequest, screen};
use crate::{http::App, model::Kind};

/// The kinds that have pages, with the last part of their address.
const KINDS: [(Kind, &str); 5] = [
    (Kind::App, "apps"),
    (Kind::Node, "nodes"),
    (Kind::Model, "models"),
    (Kind::SavedTool, "saved-tools"),
    (Kind::System, "systems"),
];

pub fn routes() -> Router<App> {
    Router::new()
        .route("/o/{org}/catalog", get(async |request: PageRequest| link(&request, Kind::App).redirect()))
        .route("/o/{org}/catalog/{kind}", screen::route::<list::Catalog>())
        .route("/o/{org}/catalog/apps/{app}", screen::route::<app::OneApp>())
}

pub fn link(request: &PageRequest, kind: Kind) -> Link {
    request.link("catalog").to(KINDS.iter().find(|(known, _)| *known == kind).map_or("", |(_, segment)| segment))
}
