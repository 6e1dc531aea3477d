//! The pages that someone reaches without being signed in: an invitation, a reset link, and asking for one.

use axum::{
    extract::{Path, RawQuery, State},
    http::StatusCode,
};
use leptos::prelude::*;

use super::{
    branding,
    components::*,
    fields::Fields,
    form_state::FormState,
    layout,
    link::Link,
    members::OfferSummary,
    page_error::Reply,
    sign_in::{BackToSignIn, Browser, SsoButton},
};
use crate::{
    http::{App, ClientAddress},
    model::{OrgId, validate::values},
    service::{Error, people},
};

pub async fn show_invitation(State(app): State<App>, Path(link): Path<String>) -> Reply {
    invitation_page(&app, &link, FormState::default()).await
}

pub async fn accept_invitation(
    State(app): State<App>,
    Path(link): Path<String>,
    RawQuery(query): RawQuery,
    browser: Browser,
    posted: Fields,
) -> Reply {
    match app
        .service
        .auth
        .accept_invitation(
            (&link, &query.unwrap_or_default()),
            posted.text("name"),
            posted.raw("password"),
            browser.address(),
        )
        .await
    {
        Ok(step) => {
            let next = Link::org(step.org()).to("me").to_string();
            browser.continue_sign_in(step, &next).await
        }
        Err(error) => invitation_page(&app, &link, FormState::rejected(posted, error)?).await,
    }
}

async fn invitation_page(app: &App, link: &str, form: FormState) -> Reply {
    let status = form.provide().status();
    let (invitation, inviter) = app.service.people.open_invitation(link).await?;
    let policy = app.service.auth.policy_for_visitor(&invitation.org).await?;
    let form = view! {
        <Form class="stack" novalidate=true>
            <AccountName email=&invitation.email />
            <TextField name="name" label="Your name" autocomplete="name" autofocus=true />
            <NewPasswordField label="Password" />
            <Button class="primary wide" label="Accept invitation" />
        </Form>
    };
    branding::provide(app, &invitation.org).await?;
    let inviter_name = inviter.authority().person().map_or(&inviter.home_settings().name, |user| &user.name);
    let assignable = people::for_assigning(&inviter)?;
    let body = view! {
        <Caption text=format!("{inviter_name} has invited you.") />
        <OfferSummary assignable offer=&invitation.offer />
        <ErrorSummary />
        <SsoButton org=&invitation.org policy=&policy next="" />
        {(!policy.requires_sso()).then_some(form)}
    };
    Ok(layout::standalone(status, &format!("Join {}", inviter.settings().name), body.into_any()))
}

pub async fn show_reset(State(app): State<App>, Path(link): Path<String>) -> Reply {
    reset_page(&app, &link, FormState::default()).await
}

pub async fn reset(State(app): State<App>, Path(link): Path<String>, browser: Browser, posted: Fields) -> Reply {
    match app.service.auth.reset_password(&link, posted.raw("password"), browser.address()).await {
        Ok(step) => browser.continue_sign_in(step, "").await,
        Err(error) => reset_page(&app, &link, FormState::rejected(posted, error)?).await,
    }
}

async fn reset_page(app: &App, link: &str, form: FormState) -> Reply {
    let status = form.provide().status();
    let context = app.service.auth.open_reset_link(link).await?;
    branding::provide(app, &context.caller.org).await?;
    let email = &context.own_access()?.user().email;
    let body = view! {
        <Caption text=format!("For your account at {}. This signs you out everywhere else.", context.settings().name) />
        <ErrorSummary />
        <Form class="stack" novalidate=true>
            <AccountName email />
            <NewPasswordField label="New password" autofocus=true />
            <Button class="primary wide" label="Set password" />
        </Form>
    };
    Ok(layout::standalone(status, "Set your password", body.into_any()))
}

/// Tells the person, and their password manager, whose password this is.
#[component]
fn AccountName<'a>(email: &'a str) -> AnyView {
    view! { <TextField name="email" label="Email" value=email autocomplete="username" readonly=true /> }.into_any()
}

pub async fn show_forgot(State(app): State<App>, Path(org): Path<OrgId>) -> Reply {
    forgot_page(&app, &org, FormState::default()).await
}

pub async fn forgot(
    State(app): State<App>,
    Path(org): Path<OrgId>,
    ClientAddress(address): ClientAddress,
    posted: Fields,
) -> Reply {
    app.service.auth.organization_name(&org).await?;
    if let Err(message) = values::email(posted.text("email")) {
        return forgot_page(&app, &org, FormState::rejected(posted, Error::bad_field("email", message))?).await;
    }
    if !app.service.mail.sends_mail() || app.service.auth.policy_for_visitor(&org).await?.requires_sso() {
        return forgot_page(&app, &org, FormState::default()).await;
    }
    branding::provide(&app, &org).await?;
    app.service.auth.forgot_password(&org, posted.text("email"), address);
    let body = view! {
        <Caption text="If that address has an account here, a link is on its way. It works once, for an hour." />
        <Caption text="Only three are sent in an hour. If you have asked more often, use one that you already have." />
        <BackToSignIn org=&org />
    };
    Ok(layout::standalone(StatusCode::OK, "Check your mail", body.into_any()))
}

async fn forgot_page(app: &App, org: &OrgId, form: FormState) -> Reply {
    let status = form.provide().status();
    let name = app.service.auth.organization_name(org).await?;
    branding::provide(app, org).await?;
    let requires_sso = app.service.auth.policy_for_visitor(org).await?.requires_sso();
    let content = match app.service.mail.sends_mail() {
        _ if requires_sso => {
            view! { <Caption text=format!("{name} requires single sign-on, so no password is needed here.") /> }
                .into_any()
        }
        false => {
            view! { <Caption text=format!("This server sends no mail. Ask an Admin of {name} for a reset link.") /> }
                .into_any()
        }
        true => view! {
            <Caption text="We will mail you a link that sets a new one." />
            <Form class="stack" novalidate=true>
                <TextField
                    name="email"
                    label="Email"
                    kind="email"
                    autocomplete="username"
                    required=true
                    autofocus=true
                />
                <Button class="primary wide" label="Send the link" />
            </Form>
        }
        .into_any(),
    };
    Ok(layout::standalone(
        status,
        "Forgot your password?",
        view! {
            {content}
            <BackToSignIn org />
        }
        .into_any(),
    ))
}
