//! The pages. A handler loads typed data and renders it with Leptos; a form posts, and is redirected or shown again.

mod account;
mod assets;
mod audit;
mod catalog;
mod check;
mod components;
mod entry_links;
mod errors;
mod failure;
mod fields;
mod findings;
mod gateway;
mod guard;
mod home;
mod imports;
mod items;
mod layout;
mod link;
mod members;
mod request;
mod review;
mod roles;
mod screen;
mod second_factor;
mod settings;
mod setup;
mod side_bar;
mod sign_in;
mod teams;
mod tokens;
mod usage;

use axum::{Router, middleware, routing::get};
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
        .route("/invite/{link}", get(entry_links::show_invitation).post(entry_links::accept_invitation))
        .route("/reset/{link}", get(entry_links::show_reset).post(entry_links::reset))
        .route("/o/{org}", get(home::show))
        .route("/o/{org}/", get(home::show))
        .route("/o/{org}/forgot-password", get(entry_links::show_forgot).post(entry_links::forgot))
        .route("/o/{org}/account", screen::route::<account::Account>())
        .route("/o/{org}/check", screen::route::<check::CheckAccess>())
        .route("/o/{org}/findings", screen::route::<findings::Findings>())
        .route("/o/{org}/teams", screen::route::<teams::Teams>())
        .route("/o/{org}/teams/{team}", screen::route::<teams::OneTeam>())
        .route("/o/{org}/items", screen::route::<items::Items>())
        .route("/o/{org}/items/{item}", screen::route::<items::OneItem>())
        .route("/o/{org}/audit", get(audit::show))
        .route("/o/{org}/audit.csv", get(audit::download))
        .route("/o/{org}/audit/{entry}", get(audit::show_entry))
        .merge(sign_in::routes())
        .merge(roles::routes())
        .merge(members::routes())
        .merge(imports::routes())
        .merge(catalog::routes())
        .merge(gateway::routes())
        .merge(settings::routes())
        .merge(usage::routes())
        .fallback(failure::no_such_page)
        .layer(sessions)
        .route("/assets/{*file}", get(assets::serve).layer(CompressionLayer::new()))
        .layer(middleware::from_fn_with_state(App::clone(app), guard::protect))
}
