//! The page after a right password: a code, or setting a second factor up where one is required.

use axum::{
    extract::{Path, RawQuery, State},
    http::StatusCode,
};
use leptos::prelude::*;

use super::{Browser, Keepsake, back_to_sign_in, destination, fields_of, with_retry_after};
use crate::{
    http::App,
    model::OrgId,
    service::{Error, OrgContext},
    web::{
        components::*,
        errors::FormErrors,
        failure::{PageError, Reply},
        fields::Fields,
        layout,
        link::Link,
        screen::Form,
        second_factor,
    },
};

pub(super) async fn show(State(app): State<App>, Path(org): Path<OrgId>, browser: Browser, query: RawQuery) -> Reply {
    let (context, _) = opened(&app, &org, &browser).await?;
    page(&app, &context, &Form { typed: fields_of(query), errors: FormErrors::default() }).await
}

pub(super) async fn submit(State(app): State<App>, Path(org): Path<OrgId>, browser: Browser, posted: Fields) -> Reply {
    let (context, secret) = opened(&app, &org, &browser).await?;
    let (code, next) = (posted.text("code"), destination(&org, posted.raw("next")));
    let outcome = match posted.get(second_factor::TICKET) {
        Some(ticket) => app.service.enrol_at_sign_in(&context, &secret, ticket, code).await,
        None => app.service.answer_challenge(&context, &secret, code).await.map(|signed_in| (signed_in, Vec::new())),
    };
    let (signed_in, recovery_codes) = match outcome {
        Ok(admitted) => admitted,
        Err(error) => {
            let form = Form { typed: posted, errors: FormErrors::of(error.clone())? };
            return Ok(with_retry_after(page(&app, &context, &form).await?, &error));
        }
    };
    browser.sign_in(signed_in).await?;
    if recovery_codes.is_empty() {
        return browser.keep(Keepsake::Challenge, "", next.redirect());
    }
    let body = view! { {second_factor::recovery_codes(&recovery_codes)}{link_button("primary wide", &next, None, "Continue")} };
    browser.keep(
        Keepsake::Challenge,
        "",
        layout::standalone(StatusCode::OK, "Your second factor is set up", body.into_any()),
    )
}

async fn opened(app: &App, org: &OrgId, browser: &Browser) -> Result<(OrgContext, String), PageError> {
    let secret = browser.kept(Keepsake::Challenge).unwrap_or_default();
    match app.service.open_challenge(org, &secret, browser.address()).await {
        Err(Error::Unauthenticated(_)) => Err(PageError::SignInAt(Link::org(org).to("sign-in"))),
        context => Ok((context?, secret)),
    }
}

async fn page(app: &App, context: &OrgContext, form: &Form) -> Reply {
    let (title, fields) = if app.service.sign_in_methods(context, &context.own_access()?.user().id).await?.second_factor
    {
        ("Enter your code", second_factor::proof_field(form))
    } else {
        let enrolment = app.service.enrolment(context, form.typed.raw(second_factor::TICKET))?;
        let why = caption(&format!("{} requires one for signing in with a password.", context.settings().name));
        ("Set up a second factor", view! { {why}{second_factor::enrolment_fields(form, &enrolment)} }.into_any())
    };
    let body = view! {
        {form.errors.summary("")}
        <form class="stack" method="post" novalidate>
            {hidden("next", form.typed.raw("next"))}
            {fields}
            <button class="button primary wide">"Verify"</button>
        </form>
        {back_to_sign_in(&context.caller.org)}
    };
    Ok(layout::standalone(form.errors.status(), title, body.into_any()))
}
