//! Create Role.

use leptos::prelude::*;

use super::{
    role_link,
    summary::{self, KindChoice, StandardWarning},
    tabs::limits::parse_cap,
};
use crate::{
    model::{validate::values, *},
    service::{
        Error,
        access::{self, NewRole, Start},
    },
    web::{
        components::*,
        fields::Fields,
        form_state::FormState,
        layout::{Page, Section},
        page_error::Reply,
        request::PageRequest,
    },
};

const COPY: &str = "copy:";

/// With `?copy=ID`, the form starts as a duplicate of that role.
pub async fn show(request: PageRequest) -> Reply {
    access::check_manages_roles(&request.context)?;
    let mut start = Fields::default();
    if let Some(original) = request.query.get("copy") {
        let original = access::visible_role(&request.context, original)?;
        start.add("name", &format!("Copy of {}", original.name));
        start.add("description", &original.description);
        start.add(summary::KIND_FIELD, if original.add_on { summary::ADD_ON } else { "" });
        start.add("start", &format!("{COPY}{}", original.id));
    }
    page(&request, FormState { typed: start, ..FormState::default() }).await
}

pub async fn submit(request: PageRequest, form: Fields) -> Reply {
    access::check_manages_roles(&request.context)?;
    let created = async { request.service().access.create_role(request.caller(), read(&form)?).await };
    match created.await {
        Ok(role) => {
            let message = format!(
                "Created the role {}. Nobody holds it yet: shape it here, then grant it under Users.",
                role.name
            );
            request.redirect_with_message(&role_link(&request, &role), message).await
        }
        Err(error) => page(&request, FormState::rejected(form, error)?).await,
    }
}

fn read(form: &Fields) -> Result<NewRole, Error> {
    let credits = Some(form.text("monthly_credits")).filter(|typed| !typed.is_empty()).map(parse_cap).transpose();
    Problems::of_fields([
        ("name", values::role_name(form.text("name"))),
        ("description", values::role_description(form.text("description"))),
        ("monthly_credits", credits.clone().map(drop)),
    ])?;
    Ok(NewRole {
        name: form.text("name").to_owned(),
        description: form.text("description").to_owned(),
        add_on: form.text(summary::KIND_FIELD) == summary::ADD_ON,
        monthly_credits: credits.unwrap_or_default(),
        start: match form.raw("start") {
            "nothing" => Start::Nothing,
            start => start.strip_prefix(COPY).map_or(Start::DefaultPermissions, |role| Start::CopyOf(role.into())),
        },
    })
}

async fn page(request: &PageRequest, form: FormState) -> Reply {
    let roles = access::for_roles(&request.context)?;
    let is_add_on = form.provide().typed.text(summary::KIND_FIELD) == summary::ADD_ON;
    let starts = [("default", "Default permissions"), ("nothing", "Nothing: only the required permissions")];
    let starts = starts.into_iter().map(|(value, label)| (value.to_owned(), label.to_owned()));
    let copies = summary::in_display_order(roles.choices)
        .into_iter()
        .map(|role| (format!("{COPY}{}", role.id), format!("A copy of {}", role.name)));
    let add_ons: Vec<String> =
        roles.all.iter().filter(|role| role.add_on).map(|role| format!("{COPY}{}", role.id)).collect();
    let body = view! {
        <PageHeader title="Create Role" lead="Nobody's access changes until you grant it." />
        <div class="narrow">
            <ErrorSummary title="The role was not created" />
        </div>
        <Form class="card narrow" action=request.here.path() novalidate=true attr:data-add-on-starts=add_ons.join("\n")>
            <div class="card-body stack">
                <TextField name="name" label="Name" placeholder="Sales, EMEA" required=true autofocus=true />
                <TextArea name="description" label="Description" hint="Optional. Who is it for, and why?" />
                <KindChoice is_add_on mode=roles.settings.role_mode />
                <StandardWarning roles />
                <SelectField
                    name="start"
                    label="Start from"
                    hint="You can change everything afterwards."
                    options=starts.chain(copies)
                />
                <TextField
                    name="monthly_credits"
                    label="Monthly credit limit"
                    hint="Optional, for each holder. 0 allows no spending."
                    numeric=true
                />
            </div>
            <div class="card-footer">
                <LinkButton href=request.link("roles") label="Cancel" />
                <Button class="primary" label="Create Role" />
            </div>
        </Form>
    };
    Page::new(Section::Roles, body).titled("Create Role").show(request).await
}
