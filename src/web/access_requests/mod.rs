//! Asking for a role, and deciding that.

mod new;
mod page;

use axum::Router;
use jiff::Timestamp;
use leptos::prelude::*;

use super::{components::*, link::Link, request::PageRequest, screen};
use crate::{
    http::App,
    records::{AccessRequest, RequestStatus},
    service::{Error, requests},
};

pub fn routes() -> Router<App> {
    Router::new()
        .route("/o/{org}/requests/new", screen::route::<new::NewRequestForm>())
        .route("/o/{org}/requests/{request}", screen::route::<page::OneRequest>())
}

pub fn new_link(request: &PageRequest) -> Link {
    request.link(requests::PAGE).to("new")
}

/// The status, and how long an approved request's grant has left.
#[component]
pub fn RequestBadge<'a>(asked: &'a AccessRequest, now: Timestamp) -> AnyView {
    let (tone, text) = match asked.status {
        RequestStatus::Pending => (Tone::Warning, "Pending"),
        RequestStatus::Approved if asked.expires_at.is_some_and(|end| end <= now) => {
            (Tone::Neutral, "Approved, and ended")
        }
        RequestStatus::Approved => (Tone::Success, "Approved"),
        RequestStatus::Denied => (Tone::Danger, "Denied"),
        RequestStatus::Withdrawn => (Tone::Neutral, "Withdrawn"),
        RequestStatus::Lapsed => (Tone::Neutral, "Lapsed"),
    };
    let end = super::request::use_request().and_then(|it| requests::running_until(&it.context, asked));
    view! {
        <Cluster>
            <Badge tone text />
            {end.map(|end| view! { <TimeLeft end now /> })}
        </Cluster>
    }
    .into_any()
}

fn days_in(typed: &str) -> Result<u32, Error> {
    typed.parse().map_err(|_| Error::bad_field("days", "needs a whole number, such as 7"))
}
