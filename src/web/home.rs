//! Where a person lands.

use axum::{
    extract::{RawQuery, State},
    http::StatusCode,
};
use leptos::prelude::*;
use tower_sessions::Session;

use super::{
    components::Field,
    errors::FormErrors,
    failure::Reply,
    fields::Fields,
    layout::{self, Section},
    link::Link,
    request::PageRequest,
};
use crate::{http::App, store::sessions::SignedIn};

pub async fn root(State(app): State<App>, session: Session, RawQuery(query): RawQuery) -> Reply {
    let query = Fields::parse(query.unwrap_or_default().as_bytes());
    if !query.text("org").is_empty() {
        return Ok(Link::org(query.text("org")).to("sign-in").redirect());
    }
    if let Some(SignedIn { org, .. }) = session.get(SignedIn::KEY).await? {
        return Ok(Link::org(&org).redirect());
    }
    let (title, body) = match app.service.organizations().await?.as_slice() {
        [only] => return Ok(Link::org(&only.id).to("sign-in").redirect()),
        [] => ("Rolecall is not set up yet", not_set_up()),
        _ => ("Sign in", choose_organization()),
    };
    Ok(layout::standalone(StatusCode::OK, title, body))
}

fn not_set_up() -> AnyView {
    view! {
        <p class="muted">
            "Open the one-time link that "<code>"rolecall serve"</code>" printed when it started, or load an organization with "
            <code>"rolecall apply"</code>"."
        </p>
    }
    .into_any()
}

fn choose_organization() -> AnyView {
    let field =
        Field::new("org", "Organization", &FormErrors::default()).hint("Its id, as in the address of its pages.");
    view! { <form class="stack">{field.required().input()}<button class="button primary wide">"Continue"</button></form> }.into_any()
}

pub async fn show(request: PageRequest) -> Reply {
    let first = if Section::Roles.is_open_to(request.context.authority()) { Section::Roles } else { Section::MyAccess };
    Ok(first.link(&request).redirect())
}
