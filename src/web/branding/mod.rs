//! An organization's logo and accent colour on its pages.

pub mod accent;

use std::sync::Arc;

use axum::{
    extract::{Path, State},
    http::header,
    response::IntoResponse,
};
use leptos::prelude::*;

use super::{assets, page_error::Reply};
use crate::{
    http::App,
    model::OrgId,
    service::{Error, branding::Branding},
};

/// Makes the page that is being built this organization's.
pub async fn provide(app: &App, org: &OrgId) -> Result<Arc<Branding>, Error> {
    if let Some(provided) = use_context() {
        return Ok(provided);
    }
    let branding = Arc::new(app.service.branding.of(org).await?);
    provide_context(Arc::clone(&branding));
    Ok(branding)
}

/// Rolecall's own, unless the handler has provided another.
pub fn use_branding() -> Arc<Branding> {
    use_context().unwrap_or_default()
}

pub fn logo_url(hash: &str) -> String {
    format!("/logos/{hash}")
}

#[component]
pub fn Logo() -> AnyView {
    let src = use_branding().logo.as_deref().map_or_else(|| assets::url("icon.svg"), logo_url);
    view! { <img class="logo" src=src alt="" /> }.into_any()
}

pub async fn serve_logo(State(app): State<App>, Path(hash): Path<String>) -> Reply {
    let (media_type, content) = app.service.branding.logo(&hash).await?;
    Ok(([(header::CONTENT_TYPE, media_type), (header::CACHE_CONTROL, assets::FOR_GOOD)], content).into_response())
}
