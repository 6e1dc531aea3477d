//! Styles, scripts and the icon, embedded in the binary.

use std::sync::LazyLock;

use axum::{
    extract::Path,
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};

use crate::secret;

macro_rules! stylesheet {
    ($($name:literal),+) => { concat!($(include_str!(concat!("../../style/", $name, ".css"))),+) };
}

macro_rules! public {
    ($($name:literal),+) => { &[$(($name, include_str!(concat!("../../public/", $name)))),+] };
}

const STYLESHEET: &str = stylesheet!(
    "tokens", "base", "layout", "controls", "surfaces", "imports", "roles", "people", "gateway", "usage", "review",
    "sign-in"
);
const PUBLIC: &[(&str, &str)] = public!(
    "icon.svg",
    "actions.js",
    "app.js",
    "caps.js",
    "dialog.js",
    "dom.js",
    "live-search.js",
    "nodes.js",
    "permissions.js",
    "picker.js",
    "selection.js",
    "term.js",
    "unsaved.js",
    "upload.js"
);

/// A hash of all assets. It is in the path and not the query, so that the scripts' relative imports carry it too.
static VERSION: LazyLock<String> = LazyLock::new(|| {
    let everything: String = PUBLIC.iter().map(|(_, content)| *content).chain([STYLESHEET]).collect();
    secret::hash(&everything).chars().take(12).collect()
});

pub fn url(name: &str) -> String {
    format!("/assets/{}/{name}", *VERSION)
}

pub async fn serve(Path(path): Path<String>) -> Response {
    let (version, name) = path.split_once('/').unwrap_or_default();
    let Some((_, content)) = PUBLIC.iter().chain(&[("app.css", STYLESHEET)]).find(|(known, _)| *known == name) else {
        return StatusCode::NOT_FOUND.into_response();
    };
    let content_type = match name.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        _ => "image/svg+xml",
    };
    // During an upgrade, a page from one server may ask another for a version that it does not have.
    let caching = if version == *VERSION { "public, max-age=31536000, immutable" } else { "no-store" };
    ([(header::CONTENT_TYPE, content_type), (header::CACHE_CONTROL, caching)], *content).into_response()
}
