//! Styles, scripts and the icon, embedded in the binary.

use std::{
    collections::HashMap,
    io::{self, Write},
    sync::LazyLock,
};

use axum::{
    extract::Path,
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
};
use flate2::{Compression, write::GzEncoder};

use crate::secret;

macro_rules! stylesheet {
    ($($name:literal),+) => { concat!($(include_str!(concat!("../../style/", $name, ".css"))),+) };
}

macro_rules! public {
    ($($name:literal),+) => { &[$(($name, include_str!(concat!("../../public/", $name)))),+] };
}

const STYLESHEET: &str = stylesheet!(
    "tokens",
    "base",
    "layout",
    "controls",
    "surfaces",
    "imports",
    "roles",
    "people",
    "gateway",
    "policies",
    "usage",
    "review",
    "governance",
    "sign-in"
);
const PUBLIC: &[(&str, &str)] = public!(
    "icon.svg",
    "actions.js",
    "app.js",
    "caps.js",
    "dialog.js",
    "dom.js",
    "filters.js",
    "history.js",
    "live-search.js",
    "long-lists.js",
    "nodes.js",
    "permissions.js",
    "picker.js",
    "policy-editor.js",
    "selection.js",
    "unsaved.js",
    "upload.js",
    "zone.js"
);

/// The `Cache-Control` of what never changes at its address.
pub const FOR_GOOD: &str = "public, max-age=31536000, immutable";

/// A hash of all assets. It is in the path and not the query, so that the scripts' relative imports carry it too.
static VERSION: LazyLock<String> = LazyLock::new(|| {
    let everything: String = PUBLIC.iter().map(|(_, content)| *content).chain([STYLESHEET]).collect();
    secret::hash(&everything).chars().take(12).collect()
});

struct Asset {
    content: &'static str,
    gzipped: Option<Vec<u8>>,
}

/// By name. Anyone may ask for them, so they are compressed only once.
static ASSETS: LazyLock<HashMap<&str, Asset>> = LazyLock::new(|| {
    let all = PUBLIC.iter().copied().chain([("app.css", STYLESHEET)]);
    all.map(|(name, content)| (name, Asset { content, gzipped: gzipped(content).ok() })).collect()
});

pub fn url(name: &str) -> String {
    format!("/assets/{}/{name}", *VERSION)
}

pub async fn serve(Path(path): Path<String>, request: HeaderMap) -> Response {
    let (version, name) = path.split_once('/').unwrap_or_default();
    let content_type = match name.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        _ => "image/svg+xml",
    };
    // During an upgrade, a page from one server may ask another for a version that it does not have.
    let caching = if version == *VERSION { FOR_GOOD } else { "no-store" };
    let headers =
        [(header::CONTENT_TYPE, content_type), (header::CACHE_CONTROL, caching), (header::VARY, "accept-encoding")];
    let Some(Asset { content, gzipped }) = ASSETS.get(name) else {
        let accent = super::branding::accent::stylesheet(name);
        return accent
            .map_or_else(|| StatusCode::NOT_FOUND.into_response(), |content| (headers, content).into_response());
    };
    match gzipped.as_deref().filter(|_| accepts_gzip(&request)) {
        Some(gzipped) => (headers, [(header::CONTENT_ENCODING, "gzip")], gzipped).into_response(),
        None => (headers, *content).into_response(),
    }
}

fn accepts_gzip(request: &HeaderMap) -> bool {
    let lines = request.get_all(header::ACCEPT_ENCODING).into_iter().filter_map(|line| line.to_str().ok());
    lines.flat_map(|line| line.split(',')).any(|coding| {
        let (name, weight) = coding.split_once(';').unwrap_or((coding, ""));
        name.trim().eq_ignore_ascii_case("gzip") && weight.trim().trim_start_matches("q=").parse() != Ok(0.0)
    })
}

fn gzipped(content: &str) -> io::Result<Vec<u8>> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(content.as_bytes())?;
    encoder.finish()
}
