//! Roles & Permissions.

mod compare;
mod create;
mod edit_count;
mod editor;
mod frame;
mod list;
mod summary;
mod tabs;
mod trim;
mod used_by;

use axum::{Router, routing::get};

pub use self::{
    frame::Tab,
    summary::{as_option, effect_of_adding, in_display_order},
    tabs::limits::parse_cap,
};
use super::{fields::Fields, link::Link, page_error::Reply, request::PageRequest, screen::unknown_action};
use crate::{
    http::App,
    model::Role,
    service::{Error, access},
};

pub fn routes() -> Router<App> {
    Router::new()
        .route("/o/{org}/roles", get(list::show))
        .route("/o/{org}/roles/new", get(create::show).post(create::submit))
        .route("/o/{org}/roles/compare", get(compare::show))
        .route("/o/{org}/roles/compare.csv", get(compare::download))
        .route("/o/{org}/roles/compare/organization-roles", get(compare::org_roles))
        .route("/o/{org}/roles/{role}", get(first_tab))
        .route("/o/{org}/roles/{role}/trim", super::screen::route::<trim::Trim>())
        .route("/o/{org}/roles/{role}/{tab}", get(show_tab).post(submit_tab))
}

/// Links to a tab and not to `roles/{id}`, because a role's id may be `new` or `compare`.
pub fn role_link(request: &PageRequest, role: &Role) -> Link {
    Tab::Summary.link(request, &role.id)
}

async fn first_tab(request: PageRequest) -> Reply {
    Ok(role_link(&request, access::visible_role(&request.context, request.parameter("role"))?).redirect())
}

fn tab_of(request: &PageRequest) -> Result<Tab, Error> {
    Tab::parse(request.parameter("tab")).ok_or_else(|| Error::not_found("tab", request.parameter("tab")))
}

async fn show_tab(request: PageRequest) -> Reply {
    let tab = tab_of(&request)?;
    match tab.form() {
        Some(form) => editor::show(&request, tab, form).await,
        None if tab == Tab::Summary => tabs::summary::show(&request).await,
        None if tab == Tab::History => tabs::history::show(&request).await,
        None => tabs::users::show(&request).await,
    }
}

async fn submit_tab(mut request: PageRequest, posted: Fields) -> Reply {
    request.review_writes(&posted);
    let tab = tab_of(&request)?;
    match tab.form() {
        Some(form) => editor::submit(request, tab, form, &posted).await,
        None if tab == Tab::Summary => Err(unknown_action().into()),
        None if tab == Tab::History => tabs::history::submit(&request, &posted).await,
        None => tabs::users::submit(request, posted).await,
    }
}
