//! The page that a host's sign-in link opens. Only its button spends the link, since mail scanners and prefetches open pages.

use axum::{
    extract::{Path, State},
    http::StatusCode,
};
use leptos::prelude::*;

use super::Browser;
use crate::{
    http::App,
    web::{branding, components::*, layout, link::Link, page_error::Reply},
};

pub async fn show(State(app): State<App>, Path(secret): Path<String>, browser: Browser) -> Reply {
    let opened = app.service.auth.open_sign_in_link(&secret).await;
    // As after Back. A spent link names no organization, but the session that it began does.
    if let (Err(_), Some(signed_in)) = (&opened, browser.signed_in().await?) {
        branding::provide(&app, &signed_in.org).await?;
    }
    let (link, context) = opened?;
    if app.service.auth.sign_in_policy(&link.org).await?.requires_sso() {
        return Ok(Link::org(&link.org).to("sign-in").with("next", &link.next).redirect());
    }
    branding::provide(&app, &link.org).await?;
    let user = context.own_access()?.user();
    let who = if user.name == user.email { user.name.clone() } else { format!("{} ({})", user.name, user.email) };
    let body = view! {
        <Caption text=format!("You will be signed in as {who}.") />
        <Form class="stack">
            <Button class="primary wide" label="Continue" />
        </Form>
    };
    Ok(layout::standalone(StatusCode::OK, &format!("Continue to {}", context.settings().name), body.into_any()))
}

pub async fn submit(State(app): State<App>, Path(secret): Path<String>, browser: Browser) -> Reply {
    let (step, next) = app.service.auth.use_sign_in_link(&secret, browser.address()).await?;
    browser.continue_sign_in(step, &next).await
}
