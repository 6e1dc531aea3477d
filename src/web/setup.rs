//! The first page of an empty store: the organization and its first Admin.

use axum::{
    extract::{Path, State},
    response::Response,
};
use leptos::prelude::*;

use super::{
    components::{Field, Tick},
    errors::FormErrors,
    failure::Reply,
    fields::Fields,
    layout,
    sign_in::Browser,
};
use crate::{http::App, service::NewOrganization};

pub async fn show(State(app): State<App>, Path(link): Path<String>) -> Reply {
    app.service.check_setup_link(&link).await?;
    Ok(page(&Fields::parse(b"starter_catalog=on"), &FormErrors::default()))
}

pub async fn submit(State(app): State<App>, Path(link): Path<String>, browser: Browser, form: Fields) -> Reply {
    let new = NewOrganization {
        name: form.text("organization"),
        admin_name: form.text("name"),
        email: form.text("email"),
        password: form.raw("password"),
        starter_catalog: form.has("starter_catalog"),
    };
    match app.service.set_up(&link, &new, browser.address()).await {
        Ok(admin) => Ok(browser.sign_in(admin).await?.redirect()),
        Err(error) => Ok(page(&form, &FormErrors::of(error)?)),
    }
}

fn page(typed: &Fields, errors: &FormErrors) -> Response {
    let field = |name, label| Field::new(name, label, errors).value(typed.text(name)).required();
    let starter = Tick::new("starter_catalog", typed.has("starter_catalog"))
        .labelled("Add a starter catalog", "Well-known apps, workflow nodes and models. You can change it later.");
    let form = view! {
        <form class="stack" method="post" novalidate>
            {field("organization", "Organization name").autofocus().input()}
            {field("name", "Your name").autocomplete("name").input()}
            {field("email", "Email").kind("email").autocomplete("username").input()}
            {Field::new_password("password", "Password", errors).input()}
            {starter}
            <button class="button primary wide">"Create organization"</button>
        </form>
    }
    .into_any();
    let body = view! {
        <p class="muted">"Name your organization, and create the account of its first Admin."</p>
        {errors.summary("Nothing was created")}
        {form}
    };
    layout::standalone(errors.status(), "Set up Rolecall", body.into_any())
}
