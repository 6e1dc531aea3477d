//! The organization's settings.

mod branding;
mod clients;
mod deliveries;
pub mod general;
pub mod limits;
mod mail;
mod scim;
mod second_factor;
mod service_tokens;
mod sso;
mod webhooks;

use axum::Router;
use leptos::prelude::*;

pub use self::sso::{TEST_REPORT, sso_link};
use super::{
    components::*,
    form_state::use_form,
    layout::{Page, Section},
    link::Link,
    request::PageRequest,
    screen,
};
use crate::{http::App, model::Capability, service::Authority};

const SET_BY_PARENT: &str = "The parent organization sets this.";

/// A title, the last part of an address, and who may open it.
type Tab = (&'static str, &'static str, fn(Authority<'_>) -> bool);

const TABS: [Tab; 11] = [
    ("Organization", "", |it| it.may_view_settings()),
    ("Limits", "limits", |it| it.may_view_settings()),
    ("Branding", "branding", |it| it.has_permission("branding.manage")),
    ("Child organizations", "children", |it| {
        it.may_view_settings() && !matches!(it, Authority::Member(access) if access.settings().managed)
    }),
    ("Tokens", "tokens", |it| it.has(Capability::McpManagement)),
    ("MCP clients", "clients", |it| it.has(Capability::McpManagement)),
    ("Single sign-on", "sso", |it| it.has(Capability::Sso)),
    ("SCIM", "scim", |it| it.has(Capability::Sso)),
    ("Second factor", "second-factor", |it| it.has_permission("mfa.manage")),
    ("Mail", "mail", |it| it.is_admin()),
    ("Webhooks", "webhooks", |it| it.is_admin()),
];

pub fn routes() -> Router<App> {
    Router::new()
        .route("/o/{org}/settings", screen::route::<general::General>())
        .route("/o/{org}/settings/limits", screen::route::<limits::OrgLimits>())
        .route("/o/{org}/settings/children", screen::route::<super::tenants::Tenants>())
        .route("/o/{org}/settings/branding", screen::route::<branding::Branding>())
        .route("/o/{org}/settings/tokens", screen::route::<service_tokens::Tokens>())
        .route("/o/{org}/settings/clients", screen::route::<clients::Clients>())
        .route("/o/{org}/settings/sso", screen::route::<sso::SingleSignOn>())
        .route("/o/{org}/settings/scim", screen::route::<scim::Scim>())
        .route("/o/{org}/settings/second-factor", screen::route::<second_factor::SecondFactor>())
        .route("/o/{org}/settings/mail", screen::route::<mail::Mail>())
        .route("/o/{org}/settings/webhooks", screen::route::<webhooks::Webhooks>())
        .route("/o/{org}/settings/webhooks/{webhook}", screen::route::<deliveries::Deliveries>())
}

pub fn is_open_to(authority: Authority<'_>) -> bool {
    TABS.iter().any(|(_, _, is_open)| is_open(authority))
}

/// The first tab that this person may open.
pub fn first_link(request: &PageRequest) -> Link {
    link(request, open_tabs(request).next().map_or("", |(_, segment, _)| segment))
}

fn open_tabs(request: &PageRequest) -> impl Iterator<Item = Tab> {
    TABS.into_iter().filter(|(_, _, is_open)| is_open(request.context.authority()))
}

fn link(request: &PageRequest, segment: &str) -> Link {
    if segment.is_empty() { request.link("settings") } else { request.link("settings").to(segment) }
}

pub fn frame(request: &PageRequest, current: &str, content: impl IntoAny) -> Page {
    let tabs = open_tabs(request)
        .map(|(title, segment, _)| view! { <TabLink title href=link(request, segment) current=segment == current /> });
    let body = view! {
        <PageHeader title="Settings" />
        <Tabs label="Settings">{tabs.collect_view()}</Tabs>
        {content.into_any()}
    };
    let title = TABS.iter().find(|(_, segment, _)| *segment == current).map_or("", |(title, ..)| title);
    Page::new(Section::Settings, body).titled(title)
}

/// In a managed child: says who sets `what`.
fn set_by_parent(what: &str) -> Option<AnyView> {
    let branding = super::branding::use_branding();
    let text = branding.host.as_ref().map(|host| format!("{} runs this organization, and sets {what}.", host.name));
    text.map(|text| view! { <Notice tone=Tone::Neutral text /> }.into_any())
}

/// A tab's form, with a save bar for those who may change something in it.
#[component]
fn SettingsForm(may_save: bool, children: EagerChildren) -> AnyView {
    view! {
        <EditorForm unsaved=use_form().is_unsaved() read_only=!may_save>
            <Stack>{children.view()}</Stack>
        </EditorForm>
    }
    .into_any()
}
