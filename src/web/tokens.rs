//! Tokens, as the Account page and the organization's settings both list, create and revoke them.

use jiff::SignedDuration;
use leptos::prelude::*;

use super::{
    components::*,
    fields::Fields,
    request::PageRequest,
    screen::{Done, Form},
};
use crate::{
    service::{Error, NewToken, TokenUse},
    store::tokens::{ServiceKind, TokenHolder},
};

pub const NEW: &str = "new-token";
pub const REVOKE: &str = "revoke-token";
const PAGE_SIZE: usize = 50;
const LIFETIMES: [(&str, &str); 5] =
    [("90", "In 90 days"), ("7", "In 7 days"), ("30", "In 30 days"), ("365", "In a year"), ("never", "Never")];

/// What a page lets people create.
pub enum Sort {
    Personal,
    Service,
    Scim,
}

pub fn list(request: &PageRequest, tokens: &[TokenUse], when_empty: &str) -> AnyView {
    let page = Paged::new(tokens, PAGE_SIZE, &request.query, "page");
    let row = |listed: &&TokenUse| {
        let token = &listed.token;
        let holder = match (token.service(), &listed.holder_name) {
            (Some(kind), _) => badge(Tone::Accent, &format!("Service: {}", kind.as_str())),
            (None, name) => badge(Tone::Neutral, name.as_deref().unwrap_or_default()),
        };
        let badges = view! { {holder}{badge_if(token.gateway_only, Tone::Accent, "Gateway only")}{badge_if(token.expires_at.is_some_and(|end| end <= request.context.now), Tone::Danger, "Expired")} };
        [
            heading_cell(&token.name, None, badges, &format!("Created {}", day(token.created_at))),
            muted(listed.last_used_at.map_or_else(|| "Never".to_owned(), moment)),
            muted(token.expires_at.map_or_else(|| "Never".to_owned(), day)),
            Opener::new(&request.here, "Revoke", REVOKE, &token.id).dangerous().button("small"),
        ]
    };
    if page.total == 0 {
        return empty("No tokens", when_empty);
    }
    let columns = [("Token", ""), ("Last used", "wide-only"), ("Expires", "wide-only"), ("Actions", "actions")];
    view! { {table(columns, page.items.iter().map(row))}{page.links("tokens", &request.here)} }.into_any()
}

pub fn dialog(request: &PageRequest, form: &Form, tokens: &[TokenUse], sort: Sort) -> Option<AnyView> {
    match request.dialog() {
        (NEW, _) => {
            let kinds = [
                (ServiceKind::Decide.as_str(), "decide: a host product"),
                (ServiceKind::Scim.as_str(), "scim: an identity provider"),
            ];
            let fields = view! {
                {form.field("name", "Name").required().autofocus().hint("What will use it.").input()}
                {matches!(sort, Sort::Service).then(|| form.field("service", "For").select(kinds))}
                {form.field("days", "Expires").select(LIFETIMES)}
            };
            let title = match sort {
                Sort::Personal => "Create a personal token",
                Sort::Service => "Create a service token",
                Sort::Scim => "Create a SCIM token",
            };
            Some(form.dialog(request, title, fields, ("primary", "Create token")))
        }
        (REVOKE, id) => {
            let title = format!("Revoke {}?", tokens.iter().find(|listed| listed.token.id == id)?.token.name);
            Some(form.dialog(
                request,
                &title,
                caption("The next request that uses it is refused, on every server."),
                ("danger solid", "Revoke"),
            ))
        }
        _ => None,
    }
}

/// Its name and its secret.
pub async fn issue(
    request: &PageRequest,
    posted: &Fields,
    holder: TokenHolder,
    gateway_only: bool,
) -> Result<(String, String), Error> {
    let days = Some(posted.text("days")).filter(|days| *days != "never").map(str::parse::<u16>).transpose();
    let days = days.map_err(|_| Error::bad_field("days", "choose when it expires"))?;
    let expires_at = days.map(|days| request.context.now + SignedDuration::from_hours(24 * i64::from(days)));
    let (token, secret) = request
        .service()
        .create_token(request.caller(), NewToken { name: posted.text("name"), holder, gateway_only, expires_at })
        .await?;
    Ok((token.name, secret))
}

pub async fn create(request: &PageRequest, posted: &Fields, holder: TokenHolder) -> Result<Done, Error> {
    let (name, secret) = issue(request, posted, holder, false).await?;
    Ok(Done::Shown(secrets(
        &format!("Created the token {name}"),
        "Copy it now: it is not shown again.",
        [("Secret", &*secret)],
    )))
}

pub async fn revoke(request: &PageRequest, id: &str) -> Result<Done, Error> {
    Done::here(request, format!("Revoked the token {}.", request.service().revoke_token(request.caller(), id).await?))
}
