//! The management API. Each handler reads a request, calls the use case that the pages call, and writes the answer.

mod account;
mod audit;
mod call;
mod catalog;
mod checks;
mod entries;
mod findings;
mod gateway;
mod identity;
pub mod impact;
mod imports;
mod invitations;
mod items;
mod openapi;
mod organization;
mod role_history;
mod roles;
mod schemas;
mod teams;
mod tokens;
mod usage;
mod users;

use axum::{Router, http::header, routing::get};
use utoipa_axum::router::OpenApiRouter;

use crate::http::App;

type Routes = OpenApiRouter<App>;

pub fn routes() -> Router<App> {
    let all = [
        users::routes,
        invitations::routes,
        imports::routes,
        teams::routes,
        items::routes,
        catalog::routes,
        gateway::routes,
        organization::routes,
        identity::routes,
        tokens::routes,
        account::routes,
        audit::routes,
        usage::routes,
        checks::routes,
    ];
    let about_roles = || roles::routes().merge(role_history::routes()).merge(findings::routes());
    let routes = all.iter().fold(about_roles(), |routes, more| routes.merge(more()));
    let (router, document) =
        Routes::new().nest("/v1", routes).nest("/v1/children/{child}", about_roles()).split_for_parts();
    let document = axum::body::Bytes::from(openapi::finish(&document));
    router.route("/v1/openapi.json", get(async || ([(header::CONTENT_TYPE, "application/json")], document)))
}
