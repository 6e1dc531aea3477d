//! To the identity provider, and back.

use axum::{
    extract::{Path, RawQuery, State},
    response::{IntoResponse, Redirect},
};
use leptos::prelude::*;

use super::{Browser, Keepsake, back_to_sign_in, destination, fields_of};
use crate::{
    http::{self, App},
    model::OrgId,
    service::{Error, sso::Callback},
    store::sign_in::SignInPolicy,
    web::{components::*, errors::sentence, failure::Reply, layout, link::Link},
};

/// A browser keeps no cookie past 4 KiB.
const LONGEST_NEXT: usize = 1_500;
const AFRESH: &str = "afresh";
const CLEARED: &str = "This account was opened with an invitation's link, which its sender also saw. \
    So its password, second factor and personal tokens have been cleared.";

/// A link, because a form may not lead to another site. Nothing where there is no provider.
pub fn sso_button(org: &OrgId, policy: &SignInPolicy, next: &str) -> AnyView {
    let button =
        link_button("primary wide", &Link::org(org).to("sso").with("next", next), None, "Sign in with single sign-on");
    let or = (!policy.requires_sso()).then(|| view! { <p class="divider">"or"</p> });
    policy.provider.is_some().then(|| view! { {button}{or} }).into_any()
}

pub(super) async fn begin(State(app): State<App>, Path(org): Path<OrgId>, browser: Browser, query: RawQuery) -> Reply {
    let query = fields_of(query);
    let next = hex::encode(Some(query.raw("next")).filter(|next| next.len() <= LONGEST_NEXT).unwrap_or_default());
    match app.service.begin_sso(&org, query.has(AFRESH)).await {
        Ok((url, secret)) => {
            browser.keep(Keepsake::Flow, &format!("{secret}.{next}"), Redirect::to(&url).into_response())
        }
        Err(error) => refusal(&org, error),
    }
}

pub(super) async fn finish(State(app): State<App>, Path(org): Path<OrgId>, browser: Browser, query: RawQuery) -> Reply {
    let (query, kept) = (fields_of(query), browser.kept(Keepsake::Flow));
    let (secret, next) = kept.as_deref().and_then(|kept| kept.split_once('.')).unzip();
    let next = next.and_then(|next| String::from_utf8(hex::decode(next).ok()?).ok()).unwrap_or_default();
    let [state, code, issuer, error] = ["state", "code", "iss", "error"].map(|name| query.raw(name));
    let callback = Callback { state, code, issuer, error };
    let arrival = match app.service.finish_sso(&org, secret, &callback, browser.address()).await {
        Ok(arrival) => arrival,
        Err(error) => return refusal(&org, error),
    };
    browser.sign_in(arrival.signed_in).await?;
    if arrival.was_cleared {
        browser.warn(CLEARED).await?;
    }
    browser.keep(Keepsake::Flow, "", destination(&org, &next).redirect())
}

fn refusal(org: &OrgId, error: Error) -> Reply {
    let (Error::Forbidden(why) | Error::Upstream(why)) = &error else { return Err(error.into()) };
    tracing::warn!("single sign-on did not work: {why}");
    let body = view! {
        {notice(Tone::Danger, "", view! { <p>{sentence(why)}</p> })}
        {caption("Nobody was signed in. If this happens again, pass this message on to an Admin.")}
        {link_button("wide", &Link::org(org).to("sso").with(AFRESH, "yes"), None, "Try again")}
        {back_to_sign_in(org)}
    };
    Ok(layout::standalone(http::status_of(&error), "Single sign-on did not work", body.into_any()))
}
