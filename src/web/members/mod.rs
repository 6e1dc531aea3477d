//! Members: the list, each user's page, invitations and personal roles.

mod actions;
mod effective_access;
mod end_date;
mod invitations;
mod invite;
mod list;
mod manage_roles;
mod pasted;
mod personal;
mod profile;
mod service_accounts;
mod sign_in_methods;

use axum::{Router, routing::get};
use leptos::prelude::*;

pub use self::{
    actions::{RemovalFields, remove},
    pasted::pasted_people,
};
use super::{
    components::*,
    link::Link,
    request::{PageRequest, use_request},
    screen,
};
use crate::{
    http::App,
    model::*,
    service::{access, people::Assignable},
};

pub fn routes() -> Router<App> {
    Router::new()
        .route("/o/{org}/me", screen::route::<profile::Profile>())
        .route("/o/{org}/members", screen::route::<list::Members>())
        .route("/o/{org}/members.csv", get(list::download))
        .route("/o/{org}/members/{user}", screen::route::<profile::Profile>())
        .route("/o/{org}/service-accounts", screen::route::<service_accounts::ServiceAccounts>())
        .route("/o/{org}/invitations", screen::route::<invitations::Invitations>())
        .route("/o/{org}/invitations/new", screen::route::<invite::Invite>())
        .route("/o/{org}/personal-roles", get(personal::list))
        .route("/o/{org}/personal-roles/{user}", screen::route::<personal::Editor>())
}

/// `None` for someone who may not open it.
pub fn user_link(request: &PageRequest, user: &User) -> Option<Link> {
    access::for_user(&request.context, &user.id).is_ok().then(|| request.link("members").to(&user.id))
}

#[component]
fn InviteButton() -> Option<AnyView> {
    let href = use_request()?.link("invitations").to("new");
    Some(view! { <LinkButton class="primary" href icon=Icon::Plus label="Invite" /> }.into_any())
}

/// What an invitation gives, as badges.
#[component]
pub fn OfferSummary<'a>(assignable: Assignable<'a>, offer: &'a Offer) -> AnyView {
    let org_roles = offer.org_roles.iter().map(|role| view! { <Badge tone=Tone::Accent text=role.label() /> });
    let roles = offer.roles.iter().map(|held| {
        let text = assignable.roles.all.get(&held.role).map_or(&*held.role, |role| &role.name);
        view! { <Badge text /> }
    });
    let teams = offer.teams.iter().map(|id| {
        let text = format!("Team {}", assignable.teams.get(id).map_or(&**id, |team| &team.name));
        view! { <Badge tone=Tone::Success text /> }
    });
    let end = offer.user_expires_at.map(|end| view! { <Badge tone=Tone::Warning text=format!("Ends {}", day(end)) /> });
    let badges: Vec<_> = org_roles.chain(roles).chain(teams).chain(end).collect();
    let is_empty = badges.is_empty();
    view! { <Cluster>{badges}<Badge when=is_empty text="Member" /></Cluster> }.into_any()
}
