//! The pages. A handler loads typed data and renders it with Leptos; a form posts, and is redirected or shown again.

mod assets;
mod components;
mod errors;
mod failure;
mod fields;
mod guard;
mod home;
mod layout;
mod link;
mod roles;
mod setup;
mod sign_in;
mod visit;

use axum::{
    Router, middleware,
    routing::{get, post},
};
use tower_http::compression::CompressionLayer;
use tower_sessions::{SessionManagerLayer, cookie::SameSite};

use crate::{http::App, store::sessions::Sessions};

pub fn routes(app: &App) -> Router<App> {
    let sessions = SessionManagerLayer::new(Sessions(app.service.store().clone()))
        .with_name(guard::cookie_name(app, "rolecall_session"))
        .with_secure(app.service.public_url().is_https())
        .with_same_site(SameSite::Lax);
    Router::new()
        .route("/", get(home::root))
        .route("/setup/{link}", get(setup::show).post(setup::submit))
        .route("/sign-out", post(sign_in::sign_out))
        .route("/o/{org}", get(home::show))
        .route("/o/{org}/", get(home::show))
        .route("/o/{org}/me", get(home::my_access))
        .route("/o/{org}/sign-in", get(sign_in::show).post(sign_in::submit))
        .merge(roles::routes())
        .fallback(failure::no_such_page)
        .layer(sessions)
        .route("/assets/{*file}", get(assets::serve).layer(CompressionLayer::new()))
        .layer(middleware::from_fn_with_state(App::clone(app), guard::protect))
}
