//! The start page, and an organization's first page.

use axum::{
    extract::{RawQuery, State},
    http::StatusCode,
};
use leptos::prelude::*;
use tower_sessions::Session;

use super::{
    components::*,
    fields::Fields,
    form_state::FormState,
    layout::{self, Section},
    link::Link,
    page_error::Reply,
    request::PageRequest,
};
use crate::{http::App, records::SignedIn};

pub async fn root(State(app): State<App>, session: Session, RawQuery(query): RawQuery) -> Reply {
    let query = Fields::parse(query.unwrap_or_default().as_bytes());
    if !query.text("org").is_empty() {
        return match app.service.core.organization_called(query.text("org")).await {
            Ok(org) => Ok(Link::org(&org).to("sign-in").redirect()),
            Err(error) => {
                let status = FormState::rejected(query, error)?.provide().status();
                Ok(layout::standalone(status, "Sign in", view! { <ChooseOrganization /> }.into_any()))
            }
        };
    }
    let wants_another = query.has("another");
    if let Some(SignedIn { org, .. }) = session.get(SignedIn::KEY).await?.filter(|_| !wants_another) {
        return Ok(Link::org(&org).redirect());
    }
    let (title, body) = match app.service.core.two_organizations().await?.as_slice() {
        [only] if !wants_another => return Ok(Link::org(only).to("sign-in").redirect()),
        [] => ("Rolecall is not set up yet", view! { <NotSetUp /> }.into_any()),
        _ => ("Sign in", view! { <ChooseOrganization /> }.into_any()),
    };
    Ok(layout::standalone(StatusCode::OK, title, body))
}

#[component]
fn NotSetUp() -> AnyView {
    view! {
        <p class="muted">
            "Open the one-time link that "<code>"rolecall serve"</code>
            " printed when it started, or load an organization with " <code>"rolecall apply"</code>"."
        </p>
    }
    .into_any()
}

#[component]
fn ChooseOrganization() -> AnyView {
    view! {
        <Form method=FormMethod::Get class="stack">
            <TextField
                name="org"
                label="Organization"
                hint="Its name, or its id from the address of its pages."
                required=true
            />
            <Button class="primary wide" label="Continue" />
        </Form>
    }
    .into_any()
}

pub async fn show(request: PageRequest) -> Reply {
    let mut sections = [Section::Overview, Section::Roles].into_iter();
    let first = sections.find(|section| section.is_open_to(request.context.authority())).unwrap_or(Section::MyAccess);
    Ok(first.link(&request).redirect())
}
