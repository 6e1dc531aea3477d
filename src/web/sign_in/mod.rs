//! Signing in and out.

mod browser;
mod challenge;
mod sso;

use axum::{
    Router,
    extract::{Path, RawQuery, State},
    http::header,
    response::Response,
    routing::{get, post},
};
use leptos::prelude::*;
use tower_sessions::Session;

use self::browser::Keepsake;
pub use self::{browser::Browser, sso::sso_button};
use super::{
    components::{Field, Tone, hidden, notice},
    errors::FormErrors,
    failure::Reply,
    fields::Fields,
    layout,
    link::Link,
};
use crate::{
    http::App,
    model::OrgId,
    service::{Attempt, Error},
    store::sessions::SignedIn,
};

pub fn routes() -> Router<App> {
    Router::new()
        .route("/o/{org}/sign-in", get(show).post(submit))
        .route("/o/{org}/sign-in/second-factor", get(challenge::show).post(challenge::submit))
        .route("/o/{org}/sso", get(sso::begin))
        .route("/o/{org}/sso/callback", get(sso::finish))
        .route("/sign-out", post(sign_out))
}

async fn show(State(app): State<App>, Path(org): Path<OrgId>, query: RawQuery) -> Reply {
    page(&app, &org, &fields_of(query), &FormErrors::default()).await
}

async fn submit(State(app): State<App>, Path(org): Path<OrgId>, browser: Browser, form: Fields) -> Reply {
    let known = browser.kept(Keepsake::Known);
    let attempt = Attempt {
        org: &org,
        email: form.text("email"),
        password: form.raw("password"),
        address: browser.address(),
        browser: known.as_deref(),
    };
    match app.service.sign_in(&attempt).await {
        Ok((step, known)) => browser.keep(Keepsake::Known, &known, browser.admit(step, form.raw("next")).await?),
        Err(error) => Ok(with_retry_after(page(&app, &org, &form, &FormErrors::of(error.clone())?).await?, &error)),
    }
}

async fn sign_out(session: Session) -> Reply {
    let signed_in: Option<SignedIn> = session.get(SignedIn::KEY).await?;
    session.flush().await?;
    Ok(signed_in.map_or_else(|| Link::parse("/"), |was| Link::org(&was.org).to("sign-in")).redirect())
}

fn fields_of(RawQuery(query): RawQuery) -> Fields {
    Fields::parse(query.unwrap_or_default().as_bytes())
}

fn with_retry_after(mut response: Response, error: &Error) -> Response {
    if let Error::Throttled { seconds } = error {
        response.headers_mut().insert(header::RETRY_AFTER, (*seconds).into());
    }
    response
}

/// `next` comes from a link that anyone may have made, so it may lead only into this organization's pages.
fn destination(org: &OrgId, next: &str) -> Link {
    let home = Link::org(org);
    // A browser reads `%2e` as a dot.
    let climbs = next.to_ascii_lowercase().replace("%2e", ".").contains("/..");
    let is_plain = next.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\') && !climbs;
    if is_plain && next.starts_with(home.path()) { Link::parse(next) } else { home }
}

pub fn back_to_sign_in(org: &OrgId) -> AnyView {
    view! { <a class="aside-link" href=Link::org(org).to("sign-in").to_string()>"Back to sign in"</a> }.into_any()
}

async fn page(app: &App, org: &OrgId, typed: &Fields, errors: &FormErrors) -> Reply {
    let title = format!("Sign in to {}", app.service.organization_name(org).await?);
    let policy = app.service.sign_in_policy(org).await?;
    let email = Field::new("email", "Email", errors).value(typed.text("email")).kind("email").autocomplete("username");
    let password = Field::new("password", "Password", errors).kind("password").autocomplete("current-password");
    let class = if policy.provider.is_some() { "button wide" } else { "button primary wide" };
    let by_password = view! {
        <form class="stack" method="post" action=Link::org(org).to("sign-in").to_string() novalidate>
            {hidden("next", typed.raw("next"))}
            {email.required().autofocus().input()}
            {password.required().input()}
            <button class=class>"Sign in"</button>
        </form>
        <a class="aside-link" href=Link::org(org).to("forgot-password").to_string()>"Forgot password?"</a>
    };
    let body = view! {
        {errors.summary("")}
        {typed.has("unsaved").then(|| notice(Tone::Warning, "", view! { <p>"You had been signed out, so what you sent was not saved. Sign in to go back to that page."</p> }))}
        {sso_button(org, &policy, typed.raw("next"))}
        {(!policy.requires_sso()).then(|| by_password.into_any())}
    };
    Ok(layout::standalone(errors.status(), &title, body.into_any()))
}
