//! Single sign-on: the redirect to the identity provider, and its callback.

use axum::{
    extract::{Path, RawQuery, State},
    response::{IntoResponse, Redirect},
};
use leptos::prelude::*;

use super::{BackToSignIn, Browser, SignInCookie, destination, fields_of};
use crate::{
    http::{self, App},
    model::OrgId,
    records::SignInPolicy,
    service::{Error, auth::Callback},
    web::{components::*, form_errors::sentence, layout, link::Link, page_error::Reply},
};

/// A browser keeps no cookie past 4 KiB.
const LONGEST_NEXT: usize = 1_500;
const AFRESH: &str = "afresh";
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
    let next = hex::encode(Some(query.raw("next")).filter(|next| next.len() <= LONGEST_NEXT).unwrap_or_default());
    match app.service.sso.begin(&org, query.has(AFRESH)).await {
        Ok((url, secret)) => {
            browser.set_cookie(SignInCookie::SsoFlow, &format!("{secret}.{next}"), Redirect::to(&url).into_response())
        }
        Err(error) => error_page(&org, error),
    }
}

pub(super) async fn finish(State(app): State<App>, Path(org): Path<OrgId>, browser: Browser, query: RawQuery) -> Reply {
    let (query, cookie) = (fields_of(query), browser.cookie(SignInCookie::SsoFlow));
    let (secret, next) = cookie.as_deref().and_then(|cookie| cookie.split_once('.')).unzip();
    let next = next.and_then(|next| String::from_utf8(hex::decode(next).ok()?).ok()).unwrap_or_default();
    let [state, code, issuer, error] = ["state", "code", "iss", "error"].map(|name| query.raw(name));
    let callback = Callback { state, code, issuer, error };
    let arrival = match app.service.sso.finish(&org, secret, &callback, browser.address()).await {
        Ok(arrival) => arrival,
        Err(error) => return error_page(&org, error),
    };
    browser.sign_in(arrival.signed_in).await?;
    if arrival.was_cleared {
        browser.warn(CLEARED).await?;
    }
    browser.set_cookie(SignInCookie::SsoFlow, "", destination(&org, &next).redirect())
}

fn error_page(org: &OrgId, error: Error) -> Reply {
    let (Error::Forbidden(why) | Error::Upstream(why)) = &error else { return Err(error.into()) };
    tracing::warn!("single sign-on did not work: {why}");
    let body = view! {
        <Notice tone=Tone::Danger text=sentence(why) />
        <Caption text="Nobody was signed in. If this happens again, pass this message on to an Admin." />
        <LinkButton class="wide" href=Link::org(org).to("sso").with(AFRESH, "yes") label="Try again" />
        <BackToSignIn org />
    };
    Ok(layout::standalone(http::status_of(&error), "Single sign-on did not work", body.into_any()))
}
