//! Create Role.

use leptos::prelude::*;

use super::{role_link, summary, tabs::limits::parse_cap};
use crate::{
    model::{validate::values, *},
    service::{Error, NewRole, Start},
    web::{
        components::*,
        errors::FormErrors,
        failure::Reply,
        fields::Fields,
        layout::{Page, Section},
        request::PageRequest,
    },
};

const COPY: &str = "copy:";

/// With `?copy=ID`, the form starts as a duplicate of that role.
pub async fn show(request: PageRequest) -> Reply {
    request.context.check_manages_roles()?;
    let mut start = Fields::default();
    if let Some(original) = request.query.get("copy") {
        let original = request.context.role(original)?;
        start.add("name", &format!("Copy of {}", original.name));
        start.add("description", &original.description);
        start.add(summary::KIND_FIELD, if original.add_on { summary::ADD_ON } else { "" });
        start.add("start", &format!("{COPY}{}", original.id));
    }
    page(&request, &start, &FormErrors::default()).await
}

pub async fn submit(request: PageRequest, form: Fields) -> Reply {
    request.context.check_manages_roles()?;
    let created = async { request.service().create_role(request.caller(), read(&form)?).await };
    match created.await {
        Ok(role) => {
            let message = format!(
                "Created the role {}. Nobody holds it yet: shape it here, then grant it under Users.",
                role.name
            );
            request.done(&role_link(&request, &role), message).await
        }
        Err(error) => page(&request, &form, &FormErrors::of(error)?).await,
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

async fn page(request: &PageRequest, typed: &Fields, errors: &FormErrors) -> Reply {
    let snapshot = request.context.for_roles()?;
    let field = |name, label| Field::new(name, label, errors).value(typed.raw(name));
    let starts = [("default", "Default permissions"), ("nothing", "Nothing: only the required permissions")];
    let starts = starts.into_iter().map(|(value, label)| (value.to_owned(), label.to_owned()));
    let copies = summary::in_display_order(&snapshot.org)
        .into_iter()
        .map(|role| (format!("{COPY}{}", role.id), format!("A copy of {}", role.name)));
    let warning = summary::standard_warning(snapshot, None);
    let add_ons: Vec<String> =
        snapshot.org.roles.iter().filter(|role| role.add_on).map(|role| format!("{COPY}{}", role.id)).collect();
    let form = view! {
        <form class="card narrow" method="post" action=request.here.path() novalidate data-add-on-starts=add_ons.join("\n")>
            <div class="card-body stack">
                {field("name", "Name").required().autofocus().placeholder("Sales, EMEA").input()}
                {field("description", "Description").hint("Optional. Who is it for, and why?").textarea()}
                {summary::kind_choice(typed.text(summary::KIND_FIELD) == summary::ADD_ON, snapshot.org.settings.role_mode)}
                {warning}
                {field("start", "Start from").hint("You can change everything afterwards.").select(starts.chain(copies))}
                {field("monthly_credits", "Monthly credit limit").numeric().hint("Optional, for each holder. 0 allows no spending.").input()}
            </div>
            <div class="card-footer">
                {link_button("", &request.link("roles"), None, "Cancel")}
                <button class="button primary">"Create Role"</button>
            </div>
        </form>
    }
    .into_any();
    let body = view! {
        {page_header("Create Role", "Nobody's access changes until you grant it.", ())}
        <div class="narrow">{errors.summary("The role was not created")}</div>
        {form}
    };
    Page::new(Section::Roles, body).titled("Create Role").status(errors.status()).show(request).await
}
