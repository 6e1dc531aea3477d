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
mod documented;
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

use self::documented::{Routes, handlers};
use crate::http::App;

pub fn routes() -> Router<App> {
    static DOCUMENT: LazyLock<String> = LazyLock::new(|| {
        let [own, of_child] = by_prefix().map(|(prefix, routes)| routes.describe(prefix));
        openapi::finish(&own.merge_from(of_child))
    });
    let document = async || ([(header::CONTENT_TYPE, "application/json")], DOCUMENT.as_bytes());
    let nested = by_prefix().into_iter().fold(Router::new(), |all, (prefix, routes)| all.nest(prefix, routes.router));
    nested.route("/v1/openapi.json", get(document))
}

fn by_prefix() -> [(&'static str, Routes); 2] {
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
    [("/v1", routes), ("/v1/children/{child}", about_roles())]
}
