//! The page after a right password: a code, or setting a second factor up where one is required.

use axum::{
    extract::{Path, RawQuery, State},
    http::StatusCode,
};
use leptos::prelude::*;

use super::{BackToSignIn, Browser, SignInCookie, destination, fields_of, with_retry_after};
use crate::{
    http::App,
    model::OrgId,
    service::{Error, OrgContext},
    web::{
        branding,
        components::*,
        fields::Fields,
        form_state::FormState,
        layout,
        link::Link,
        page_error::{PageError, Reply},
        second_factor::{self, CodeField, EnrolmentFields, RecoveryCodes},
        submissions::PageKind,
    },
};

pub(super) async fn show(State(app): State<App>, Path(org): Path<OrgId>, browser: Browser, query: RawQuery) -> Reply {
    let (context, _) = opened(&app, &org, &browser).await?;
    page(&app, &context, FormState { typed: fields_of(query), ..FormState::default() }).await
}

pub(super) async fn submit(State(app): State<App>, Path(org): Path<OrgId>, browser: Browser, posted: Fields) -> Reply {
    let (context, secret) = opened(&app, &org, &browser).await?;
    let (code, next) = (posted.text("code"), destination(&org, posted.raw("next")));
    let outcome = match posted.get(second_factor::TICKET) {
        Some(ticket) => app.service.second_factors.enrol_at_sign_in(&context, &secret, ticket, code).await,
        None => app
            .service
            .second_factors
            .answer_challenge(&context, &secret, code)
            .await
            .map(|signed_in| (signed_in, Vec::new())),
    };
    let (signed_in, recovery_codes) = match outcome {
        Ok(outcome) => outcome,
        Err(error) => {
            let form = FormState::rejected(posted, error.clone())?;
            return Ok(with_retry_after(page(&app, &context, form).await?, &error));
        }
    };
    browser.sign_in(signed_in).await?;
    if recovery_codes.is_empty() {
        return browser.set_cookie(SignInCookie::Challenge, "", next.redirect());
    }
    let body = view! {
        <RecoveryCodes codes=&recovery_codes />
        <LinkButton class="primary wide" href=next label="Continue" />
    };
    browser.set_cookie(
        SignInCookie::Challenge,
        "",
        PageKind::ShownOnce.mark(layout::standalone(StatusCode::OK, "Your second factor is set up", body.into_any())),
    )
}

async fn opened(app: &App, org: &OrgId, browser: &Browser) -> Result<(OrgContext, String), PageError> {
    let secret = browser.cookie(SignInCookie::Challenge).unwrap_or_default();
    match app.service.second_factors.open_challenge(org, &secret, browser.address()).await {
        // Back, after the code was taken.
        Err(Error::Unauthenticated(_)) if secret.is_empty() && browser.is_signed_in_to(org).await? => {
            Err(PageError::SignInAt(Link::org(org)))
        }
        Err(Error::Unauthenticated(_)) => Err(PageError::SignInAt(Link::org(org).to("sign-in").with("expired", "yes"))),
        context => {
            let context = context?;
            branding::provide(app, org).await?;
            Ok((context, secret))
        }
    }
}

async fn page(app: &App, context: &OrgContext, form: FormState) -> Reply {
    let form = &*form.provide();
    let (title, fields) =
        if app.service.auth.sign_in_methods(context, &context.own_access()?.user().id).await?.second_factor {
            ("Enter your code", view! { <CodeField /> }.into_any())
        } else {
            let enrolment = app.service.second_factors.enrolment(context, form.typed.raw(second_factor::TICKET))?;
            let text = format!("{} requires one, except with single sign-on.", context.settings().name);
            (
                "Set up a second factor",
                view! {
                    <Caption text />
                    <EnrolmentFields enrolment=&enrolment />
                }
                .into_any(),
            )
        };
    let body = view! {
        <ErrorSummary />
        <Form class="stack" novalidate=true>
            <Hidden name="next" value=form.typed.raw("next") />
            {fields}
            <Button class="primary wide" label="Verify" />
        </Form>
        <BackToSignIn org=&context.caller.org />
    };
    Ok(layout::standalone(form.status(), title, body.into_any()))
}
