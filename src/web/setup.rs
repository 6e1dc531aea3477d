//! The first page of an empty store: the organization and its first Admin.

use axum::{
    extract::{Path, State},
    response::Response,
};
use leptos::prelude::*;

use super::{components::*, fields::Fields, form_state::FormState, layout, page_error::Reply, sign_in::Browser};
use crate::{http::App, service::auth::NewOrganization};

const SAFE: &str = "safe";
const OPEN: &str = "open";

pub async fn show(State(app): State<App>, Path(link): Path<String>) -> Reply {
    app.service.auth.check_setup_link(&link).await?;
    Ok(page(FormState { typed: Fields::parse(b"starter_catalog=on"), ..FormState::default() }))
}

pub async fn submit(State(app): State<App>, Path(link): Path<String>, browser: Browser, form: Fields) -> Reply {
    let new = NewOrganization {
        name: form.text("organization"),
        admin_name: form.text("name"),
        email: form.text("email"),
        password: form.raw("password"),
        starter_catalog: form.has("starter_catalog"),
        starts_safe: form.text("start") != OPEN,
    };
    match app.service.auth.set_up(&link, &new, browser.address()).await {
        Ok(admin) => Ok(browser.sign_in(admin).await?.redirect()),
        Err(error) => Ok(page(FormState::rejected(form, error)?)),
    }
}

fn page(form: FormState) -> Response {
    let form = &*form.provide();
    let typed = &form.typed;
    let body = view! {
        <Caption text="Name your organization, and create the account of its first Admin." />
        <ErrorSummary title="Nothing was created" />
        <Form class="stack" novalidate=true>
            <TextField
                name="organization"
                label="Organization name"
                value=typed.text("organization")
                required=true
                autofocus=true
            />
            <TextField name="name" label="Your name" value=typed.text("name") autocomplete="name" required=true />
            <TextField
                name="email"
                label="Email"
                value=typed.text("email")
                kind="email"
                autocomplete="username"
                required=true
            />
            <NewPasswordField label="Password" />
            <RadioCards
                name="start"
                legend="What agents may do at first"
                value=if typed.text("start") == OPEN { OPEN } else { SAFE }
            >
                <RadioCard
                    slot
                    value=SAFE
                    title="Safe"
                    about="Only read-only tools work until a role allows more. New tools wait for review, and destructive ones ask first."
                />
                <RadioCard slot value=OPEN title="Open" about="Everything is allowed until someone restricts it." />
            </RadioCards>
            <Checkbox
                name="starter_catalog"
                checked=typed.has("starter_catalog")
                label="Add a starter catalog"
                about="Well-known apps, workflow nodes and models. You can change it later."
            />
            <Button class="primary wide" label="Create organization" />
        </Form>
    };
    layout::standalone(form.status(), "Set up Rolecall", body.into_any())
}
