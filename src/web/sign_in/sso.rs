//! Single sign-on: the redirect to the identity provider, and its callback.

use axum::{
    extract::{Path, RawQuery, State},
    http::{StatusCode, header},
    response::{IntoResponse, Redirect, Response},
};
use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use leptos::prelude::*;

use super::{BackToSignIn, Browser, SignInCookie, destination, fields_of};
use crate::{
    http::{self, App},
    model::OrgId,
    records::{SignInPolicy, SignedIn},
    saml::Departure,
    service::{Actor, Caller, Error, auth::Callback},
    web::{
        branding, components::*, fields::Fields, form_errors::sentence, layout, link::Link, page_error::Reply,
        security, settings,
    },
};

/// A browser keeps no cookie past 4 KiB.
const LONGEST_NEXT: usize = 2_900;
const AFRESH: &str = "afresh";
const TEST: &str = "test";
const CLEARED: &str = "This account was opened with an invitation's link, which its sender also saw. \
    So its password, second factor and personal tokens have been cleared.";

/// A link, because the content security policy lets no form lead to another site. Nothing without a provider.
#[component]
pub fn SsoButton<'a>(
    org: &'a OrgId,
    policy: &'a SignInPolicy,
    /// The page to go to afterwards.
    next: &'a str,
) -> Option<AnyView> {
    policy.provider.as_ref()?;
    let href = Link::org(org).to("sso").with("next", next);
    let or = (!policy.requires_sso()).then(|| view! { <p class="divider">"or"</p> });
    Some(
        view! {
            <LinkButton class="primary wide" href label="Sign in with single sign-on" />
            {or}
        }
        .into_any(),
    )
}

pub(super) async fn begin(State(app): State<App>, Path(org): Path<OrgId>, browser: Browser, query: RawQuery) -> Reply {
    let query = fields_of(query);
    let is_test = query.has(TEST);
    // The cookie keeps the page to go to afterwards, in Base64, or else that this is a test.
    let next = BASE64_URL_SAFE_NO_PAD
        .encode(Some(query.raw("next")).filter(|next| next.len() <= LONGEST_NEXT).unwrap_or_default());
    let (purpose, relay_state) = if is_test { (TEST, TEST) } else { (&*next, "") };
    let (departure, secret) = match app.service.sso.begin(&org, query.has(AFRESH), relay_state).await {
        Ok(begun) => begun,
        Err(error) => return error_page(&app, &org, is_test, error).await,
    };
    let response = match departure {
        Departure::Redirect(url) => Redirect::to(&url).into_response(),
        Departure::Post { url, fields } => {
            branding::provide(&app, &org).await?;
            posting_page(url, fields)
        }
    };
    browser.set_cookie(SignInCookie::SsoFlow, &format!("{secret}.{purpose}"), response)
}

fn posting_page(url: String, fields: Vec<(&'static str, String)>) -> Response {
    let fields = fields.into_iter().map(|(name, value)| view! { <Hidden name value /> });
    let body = view! {
        <Caption text="Your identity provider will ask who you are, and send you back." />
        <Form action=url>{fields.collect_view()} <Button class="primary wide" label="Continue" /></Form>
    };
    security::with_forms_to_other_sites(layout::standalone(StatusCode::OK, "Single sign-on", body.into_any()))
}

pub(super) async fn finish(State(app): State<App>, Path(org): Path<OrgId>, browser: Browser, query: RawQuery) -> Reply {
    let (query, cookie) = (fields_of(query), browser.cookie(SignInCookie::SsoFlow));
    let (secret, purpose) = cookie.as_deref().and_then(|cookie| cookie.split_once('.')).unzip();
    let [state, code, issuer, error, error_description] =
        ["state", "code", "iss", "error", "error_description"].map(|name| query.raw(name));
    let callback = Callback { secret, state, code, issuer, error, error_description };
    if purpose == Some(TEST) {
        return finish_test(&app, &org, &browser, &callback).await;
    }
    let arrival = match app.service.sso.finish(&org, &callback, browser.address()).await {
        Ok(arrival) => arrival,
        Err(error) => return error_page(&app, &org, false, error).await,
    };
    browser.sign_in(arrival.signed_in).await?;
    if arrival.was_cleared {
        browser.warn(CLEARED).await?;
    }
    let next =
        purpose.and_then(|next| String::from_utf8(BASE64_URL_SAFE_NO_PAD.decode(next).ok()?).ok()).unwrap_or_default();
    browser.set_cookie(SignInCookie::SsoFlow, "", destination(&org, &next).redirect())
}

async fn finish_test(app: &App, org: &OrgId, browser: &Browser, callback: &Callback<'_>) -> Reply {
    let Some(SignedIn { org: home, user, .. }) = browser.signed_in().await? else {
        return Ok(settings::sso_link(org).redirect());
    };
    let caller = Caller::new(org.clone(), Actor::User { home, id: user }, browser.address());
    match app.service.sso.finish_test(&caller, callback).await {
        Ok(report) => browser.remember(settings::TEST_REPORT, &report).await?,
        Err(error) => return error_page(app, org, true, error).await,
    }
    let report = settings::sso_link(org).with(DIALOG, settings::TEST_REPORT);
    browser.set_cookie(SignInCookie::SsoFlow, "", report.redirect())
}

/// Where a SAML provider's page posts its answer. That proves itself by its signature, so it may come from any site.
pub(super) async fn receive_saml(State(app): State<App>, Path(org): Path<OrgId>, posted: Fields) -> Reply {
    match app.service.sso.receive_saml_answer(&org, posted.raw("SAMLResponse")).await {
        Ok([state, code]) => {
            Ok(Link::org(&org).to("sso").to("callback").with("state", &state).with("code", &code).redirect())
        }
        Err(error) => error_page(&app, &org, posted.raw("RelayState") == TEST, error).await,
    }
}

pub(super) async fn saml_metadata(State(app): State<App>, Path(org): Path<OrgId>) -> Reply {
    let metadata = app.service.sso.saml_metadata(&org).await?;
    Ok(([(header::CONTENT_TYPE, "application/samlmetadata+xml")], metadata).into_response())
}

pub fn test_link(org: &OrgId) -> Link {
    Link::org(org).to("sso").with(TEST, "yes")
}

async fn error_page(app: &App, org: &OrgId, is_test: bool, error: Error) -> Reply {
    let (Error::Forbidden(why) | Error::Upstream(why)) = &error else { return Err(error.into()) };
    tracing::warn!("single sign-on did not work: {why}");
    branding::provide(app, org).await?;
    let (caption, again, back) = match is_test {
        true => {
            let back = view! {
                <a class="aside-link" href=settings::sso_link(org).to_string()>
                    "Back to the settings"
                </a>
            };
            ("This was a test, and nothing has changed.", test_link(org), back.into_any())
        }
        false => (
            "Nobody was signed in. If this happens again, pass this message on to an Admin.",
            Link::org(org).to("sso"),
            view! { <BackToSignIn org /> }.into_any(),
        ),
    };
    let body = view! {
        <Notice tone=Tone::Danger text=sentence(why) />
        <Caption text=caption />
        <LinkButton class="wide" href=again.with(AFRESH, "yes") label="Try again" />
        {back}
    };
    Ok(layout::standalone(http::status_of(&error), "Single sign-on did not work", body.into_any()))
}
