//! The pages. A handler loads data and builds a view from Leptos components. A posted form is redirected, or shown
//! again with its errors.

mod access_requests;
mod access_reviews;
mod account;
mod account_links;
mod app_policies;
mod approvals;
mod assets;
mod audit;
mod branding;
mod catalog;
mod check;
mod components;
mod consent;
mod fields;
mod findings;
mod form_errors;
mod form_state;
mod gateway;
mod home;
mod imports;
mod inbox;
mod items;
mod layout;
mod link;
mod members;
mod overview;
mod page_error;
mod plain_words;
mod render;
mod request;
mod review;
mod roles;
mod screen;
mod second_factor;
mod security;
mod settings;
mod setup;
mod side_bar;
mod sign_in;
mod submissions;
mod teams;
mod tenants;
mod tokens;
mod turns;
mod usage;

use axum::{Router, middleware, routing::get};

use tower_sessions::{SessionManagerLayer, cookie::SameSite};

use crate::http::App;

pub fn routes(app: &App) -> Router<App> {
    let sessions = SessionManagerLayer::new(app.service.auth.session_store())
        .with_name(security::cookie_name(app, security::SESSION_COOKIE))
        .with_secure(app.service.core.public_url().is_https())
        .with_same_site(SameSite::Lax);
    let pages = Router::new()
        .route("/", get(home::root))
        .route("/setup/{link}", get(setup::show).post(setup::submit))
        .route("/invite/{link}", get(account_links::show_invitation).post(account_links::accept_invitation))
        .route("/reset/{link}", get(account_links::show_reset).post(account_links::reset))
        .route("/logos/{hash}", get(branding::serve_logo))
        .route("/o/{org}/tenants", screen::route::<tenants::Tenants>())
        .route("/o/{org}", get(home::show))
        .route("/o/{org}/", get(home::show))
        .route("/o/{org}/forgot-password", get(account_links::show_forgot).post(account_links::forgot))
        .route("/o/{org}/oauth/authorize", get(consent::show).post(consent::submit))
        .route("/o/{org}/overview", get(overview::show))
        .route("/o/{org}/account", screen::route::<account::Account>())
        .route("/o/{org}/check", screen::route::<check::CheckAccess>())
        .route("/o/{org}/check.csv", get(check::download))
        .route("/o/{org}/inbox", get(inbox::show))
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
        .merge(app_policies::routes())
        .merge(approvals::routes())
        .merge(access_requests::routes())
        .merge(access_reviews::routes())
        .merge(settings::routes())
        .merge(usage::routes())
        .fallback(page_error::no_such_page)
        .layer(middleware::from_fn_with_state(App::clone(app), security::prevent_csrf))
        .merge(sign_in::cross_site_routes())
        .layer(middleware::from_fn(render::pages));
    let behind = pages.clone().with_state(App::clone(app));
    pages
        .layer(middleware::from_fn_with_state((App::clone(app), Default::default(), behind), submissions::handle))
        .layer(middleware::from_fn_with_state(App::clone(app), turns::take_turn))
        .layer(sessions)
        .layer(middleware::map_response_with_state(App::clone(app), submissions::keep_renewed_session))
        .route("/assets/{*file}", get(assets::serve))
        .layer(middleware::map_response_with_state(App::clone(app), security::add_headers))
}
