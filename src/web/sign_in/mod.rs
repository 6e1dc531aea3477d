//! Signing in and out.

mod browser;
mod challenge;
mod host_link;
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

use self::browser::SignInCookie;
pub use self::{
    browser::Browser,
    sso::{SsoButton, test_link},
};
use super::{components::*, fields::Fields, form_state::FormState, layout, link::Link, page_error::Reply};
use crate::{
    http::App,
    model::OrgId,
    records::SignedIn,
    service::{Error, auth::Attempt},
};

pub fn routes() -> Router<App> {
    Router::new()
        .route("/o/{org}/sign-in", get(show).post(submit))
        .route("/o/{org}/sign-in/second-factor", get(challenge::show).post(challenge::submit))
        .route("/o/{org}/sso", get(sso::begin))
        .route("/o/{org}/sso/callback", get(sso::finish))
        .route("/o/{org}/sso/metadata", get(sso::saml_metadata))
        .route("/enter/{link}", get(host_link::show).post(host_link::submit))
        .route("/sign-out", post(sign_out))
}

/// Those that another site posts to.
pub fn cross_site_routes() -> Router<App> {
    Router::new().route("/o/{org}/sso/acs", post(sso::receive_saml))
}

async fn show(State(app): State<App>, Path(org): Path<OrgId>, query: RawQuery) -> Reply {
    page(&app, &org, FormState { typed: fields_of(query), ..FormState::default() }).await
}

async fn submit(State(app): State<App>, Path(org): Path<OrgId>, browser: Browser, form: Fields) -> Reply {
    let known = browser.cookie(SignInCookie::KnownBrowser);
    let attempt = Attempt {
        org: &org,
        email: form.text("email"),
        password: form.raw("password"),
        address: browser.address(),
        browser: known.as_deref(),
    };
    match app.service.auth.sign_in(&attempt).await {
        Ok((step, known)) => browser.set_cookie(
            SignInCookie::KnownBrowser,
            &known,
            browser.continue_sign_in(step, form.raw("next")).await?,
        ),
        Err(error) => Ok(with_retry_after(page(&app, &org, FormState::rejected(form, error.clone())?).await?, &error)),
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

#[component]
pub fn BackToSignIn<'a>(org: &'a OrgId) -> AnyView {
    view! {
        <a class="aside-link" href=Link::org(org).to("sign-in").to_string()>
            "Back to sign in"
        </a>
    }
    .into_any()
}

async fn page(app: &App, org: &OrgId, form: FormState) -> Reply {
    let form = &*form.provide();
    let title = format!("Sign in to {}", app.service.auth.organization_name(org).await?);
    super::branding::provide(app, org).await?;
    let policy = app.service.auth.policy_for_visitor(org).await?;
    // The start page leads here, even for someone of a managed child.
    let elsewhere = app.service.tenants.has_managed_children(org).await?.then(|| {
        view! {
            <a class="aside-link" href="/?another=yes">
                "Sign in to another organization"
            </a>
        }
    });
    let typed = &form.typed;
    let class = if policy.provider.is_some() { "wide" } else { "primary wide" };
    let by_password = view! {
        <Form class="stack" action=Link::org(org).to("sign-in").to_string() novalidate=true>
            <Hidden name="next" value=typed.raw("next") />
            <TextField
                name="email"
                label="Email"
                value=typed.text("email")
                kind="email"
                autocomplete="username"
                required=true
                autofocus=true
            />
            <TextField name="password" label="Password" kind="password" autocomplete="current-password" required=true />
            <Button class label="Sign in" />
        </Form>
        <a class="aside-link" href=Link::org(org).to("forgot-password").to_string()>
            "Forgot password?"
        </a>
    };
    let unsaved = "You had been signed out, so what you sent was not saved. Sign in to go back to that page.";
    let expired = "The step for your code has expired, so you are not signed in. Start again with your password.";
    let body = view! {
        <ErrorSummary />
        {typed.has("expired").then(|| view! { <Notice tone=Tone::Warning text=expired /> })}
        {typed.has("unsaved").then(|| view! { <Notice tone=Tone::Warning text=unsaved /> })}
        <SsoButton org policy=&policy next=typed.raw("next") />
        {(!policy.requires_sso()).then(|| by_password.into_any())}
        {elsewhere}
    };
    Ok(layout::standalone(form.status(), &title, body.into_any()))
}
