//! The pages that someone reaches without being signed in: an invitation, a reset link, and asking for one.

use axum::{
    extract::{Path, State},
    http::StatusCode,
};
use leptos::prelude::*;

use super::{
    components::*,
    errors::FormErrors,
    failure::Reply,
    fields::Fields,
    layout,
    link::Link,
    members::offer_summary,
    screen::Form,
    sign_in::{Browser, back_to_sign_in, sso_button},
};
use crate::{
    http::{App, ClientAddress},
    model::{OrgId, validate::values},
    service::Error,
};

pub async fn show_invitation(State(app): State<App>, Path(link): Path<String>) -> Reply {
    invitation_page(&app, &link, &Form::default()).await
}

pub async fn accept_invitation(
    State(app): State<App>,
    Path(link): Path<String>,
    browser: Browser,
    posted: Fields,
) -> Reply {
    match app.service.accept_invitation(&link, posted.text("name"), posted.raw("password"), browser.address()).await {
        Ok(step) => {
            let next = Link::org(step.org()).to("me").to_string();
            browser.admit(step, &next).await
        }
        Err(error) => invitation_page(&app, &link, &Form { typed: posted, errors: FormErrors::of(error)? }).await,
    }
}

async fn invitation_page(app: &App, link: &str, form: &Form) -> Reply {
    let (invitation, inviter) = app.service.open_invitation(link).await?;
    let policy = app.service.sign_in_policy(&invitation.org).await?;
    let fields = view! {
        {account_name(&invitation.email)}
        {form.field("name", "Your name").autocomplete("name").autofocus().input()}
        {Field::new_password("password", "Password", &form.errors).input()}
    }
    .into_any();
    let body = view! {
        <p class="muted">{format!("{} has invited you.", inviter.own_access()?.user().name)}</p>
        {offer_summary(inviter.check_may_invite()?, &invitation.offer)}
        {form.errors.summary("")}
        {sso_button(&invitation.org, &policy, "")}
        {(!policy.requires_sso()).then(|| view! { <form class="stack" method="post" novalidate>{fields}<button class="button primary wide">"Accept invitation"</button></form> })}
    };
    Ok(layout::standalone(form.errors.status(), &format!("Join {}", inviter.settings().name), body.into_any()))
}

pub async fn show_reset(State(app): State<App>, Path(link): Path<String>) -> Reply {
    reset_page(&app, &link, &FormErrors::default()).await
}

pub async fn reset(State(app): State<App>, Path(link): Path<String>, browser: Browser, posted: Fields) -> Reply {
    match app.service.reset_password(&link, posted.raw("password"), browser.address()).await {
        Ok(step) => browser.admit(step, "").await,
        Err(error) => reset_page(&app, &link, &FormErrors::of(error)?).await,
    }
}

async fn reset_page(app: &App, link: &str, errors: &FormErrors) -> Reply {
    let context = app.service.open_reset_link(link).await?;
    let password = Field::new_password("password", "New password", errors).autofocus().input();
    let body = view! {
        <p class="muted">{format!("For your account at {}. This signs you out everywhere else.", context.settings().name)}</p>
        {errors.summary("")}
        <form class="stack" method="post" novalidate>
            {account_name(&context.own_access()?.user().email)}
            {password}
            <button class="button primary wide">"Set password"</button>
        </form>
    };
    Ok(layout::standalone(errors.status(), "Set your password", body.into_any()))
}

/// Tells the person, and their password manager, whose password this is.
fn account_name(email: &str) -> AnyView {
    Field::new("email", "Email", &FormErrors::default()).value(email).autocomplete("username").read_only().input()
}

pub async fn show_forgot(State(app): State<App>, Path(org): Path<OrgId>) -> Reply {
    forgot_page(&app, &org, &Form::default()).await
}

pub async fn forgot(
    State(app): State<App>,
    Path(org): Path<OrgId>,
    ClientAddress(address): ClientAddress,
    posted: Fields,
) -> Reply {
    app.service.organization_name(&org).await?;
    if let Err(message) = values::email(posted.text("email")) {
        let errors = FormErrors::of(Error::bad_field("email", message))?;
        return forgot_page(&app, &org, &Form { typed: posted, errors }).await;
    }
    if !app.service.sends_mail() {
        return forgot_page(&app, &org, &Form::default()).await;
    }
    app.service.forgot_password(&org, posted.text("email"), address);
    let body = view! {
        <p class="muted">"If that address has an account here, a link is on its way. It works once, for an hour."</p>
        {back_to_sign_in(&org)}
    };
    Ok(layout::standalone(StatusCode::OK, "Check your mail", body.into_any()))
}

async fn forgot_page(app: &App, org: &OrgId, form: &Form) -> Reply {
    let name = app.service.organization_name(org).await?;
    let requires_sso = app.service.sign_in_policy(org).await?.requires_sso();
    let content = match app.service.sends_mail() {
        _ if requires_sso => caption(&format!("{name} requires single sign-on, so no password is needed here.")),
        false => caption(&format!("This server sends no mail. Ask an Admin of {name} for a reset link.")),
        true => view! {
            {caption("We will mail you a link that sets a new one.")}
            <form class="stack" method="post" novalidate>
                {form.field("email", "Email").kind("email").autocomplete("username").required().autofocus().input()}
                <button class="button primary wide">"Send the link"</button>
            </form>
        }
        .into_any(),
    };
    Ok(layout::standalone(
        form.errors.status(),
        "Forgot your password?",
        view! { {content}{back_to_sign_in(org)} }.into_any(),
    ))
}
