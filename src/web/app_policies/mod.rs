//! App Policies: their list, and the editor with its templates and Try it.

mod condition;
mod draft;
mod editor;
mod list;
mod templates;
mod try_it;

use axum::{Router, routing::get};
use leptos::prelude::*;

use super::{components::*, layout::Section, link::Link, request::PageRequest, screen};
use crate::{
    http::App,
    model::{AppPolicy, RoleId},
    service::access,
};

pub fn routes() -> Router<App> {
    Router::new()
        .route("/o/{org}/app-policies", screen::route::<list::Policies>())
        .route("/o/{org}/app-policies/new", screen::route::<editor::Editor>())
        .route("/o/{org}/app-policies/condition", get(condition::as_cel))
        .route("/o/{org}/app-policies/{policy}/edit", screen::route::<editor::Editor>())
}

/// `None` for someone who may only read it.
fn edit_link(request: &PageRequest, policy: &AppPolicy) -> Option<Link> {
    access::check_manages_app_policies(&request.context).ok()?;
    Some(Section::AppPolicies.link(request).to(&policy.id).to("edit"))
}

/// For a role's Summary. Nothing if no policy names the role.
pub fn naming_role(request: &PageRequest, role: &RoleId) -> Option<AnyView> {
    let all = access::for_app_policies(&request.context).ok()?.all.iter().filter(|policy| policy.enabled);
    let lines = all.flat_map(|policy| {
        let ties = [
            (policy.binds_role(role), "Its holders are bound by"),
            (policy.except_roles.contains(role), "Its holders are excepted from"),
            (policy.is_approved_by(role), "Its holders approve calls for"),
        ];
        let href = edit_link(request, policy).unwrap_or_else(|| Section::AppPolicies.link(request)).to_string();
        ties.into_iter().filter(|(is_so, _)| *is_so).map(move |(_, tie)| {
            view! {
                <li>
                    <a href=href.clone()>{format!("{tie} “{}”.", policy.name)}</a>
                </li>
            }
        })
    });
    let lines: Vec<_> = lines.collect();
    (!lines.is_empty()).then(|| {
        view! {
            <Fact name="App Policies">
                <ul class="summary-lines">{lines}</ul>
            </Fact>
        }
        .into_any()
    })
}
