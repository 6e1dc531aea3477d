//! The management API. Each handler reads a request, calls the use case that the pages call, and writes the answer.

mod access_requests;
mod access_reviews;
mod account;
mod app_policies;
mod approvals;
mod audit;
mod catalog;
mod checks;
mod children;
mod connections;
mod entries;
mod events;
mod findings;
mod gateway;
mod identity;
pub mod impact;
mod imports;
mod invitations;
mod items;
mod mail;
mod openapi;
mod organization;
mod paging;
mod request;
mod role_history;
mod role_use;
mod roles;
mod schemas;
mod teams;
mod tokens;
mod usage;
mod users;

use std::sync::LazyLock;

use axum::{Router, http::header, routing::get};
use utoipa_axum::router::OpenApiRouter;

use crate::http::App;

type Routes = OpenApiRouter<App>;

pub fn routes() -> Router<App> {
    // Written when it is first asked for, which takes more memory than a small organization does.
    static DOCUMENT: LazyLock<String> = LazyLock::new(|| openapi::finish(&documented().into_openapi()));
    let document = async || ([(header::CONTENT_TYPE, "application/json")], DOCUMENT.as_bytes());
    Router::from(documented()).route("/v1/openapi.json", get(document))
}

fn documented() -> Routes {
    let all = [
        users::routes,
        invitations::routes,
        imports::routes,
        teams::routes,
        items::routes,
        catalog::routes,
        gateway::routes,
        connections::routes,
        app_policies::routes,
        approvals::routes,
        organization::routes,
        children::routes,
        identity::routes,
        mail::routes,
        tokens::routes,
        account::routes,
        audit::routes,
        events::routes,
        access_requests::routes,
        access_reviews::routes,
        role_use::routes,
        usage::routes,
        checks::routes,
    ];
    let about_roles = || roles::routes().merge(role_history::routes()).merge(findings::routes());
    let routes = all.iter().fold(about_roles(), |routes, more| routes.merge(more()));
    Routes::new().nest("/v1", routes).nest("/v1/children/{child}", about_roles())
}
