//! Create Role.

use leptos::prelude::*;

use super::{
    editor::{Editing, TabForm},
    role_link,
    summary::{self, KindChoice, StandardWarning},
    tabs::{
        limits::parse_cap,
        permissions::{PermissionPicker, Permissions},
    },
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
/// The button that opens the permission picker, and the field that says that it is open.
const PICKER: &str = "picker";

/// With `?copy=ID`, the form starts as a duplicate of that role.
pub async fn show(request: PageRequest) -> Reply {
    access::check_manages_roles(&request.context)?;
    let mut start = Fields::default();
    if let Some(original) = request.query.get("copy") {
        let original = access::visible_role(&request.context, original)?;
        start.add("name", &format!("Copy of {}", original.name));
        start.add("description", &original.description);
        start.add(summary::KIND_FIELD, if original.add_on { summary::ADD_ON } else { "standard" });
        start.add("start", &format!("{COPY}{}", original.id));
    }
    page(&request, FormState { typed: start, ..FormState::default() }).await
}

pub async fn submit(request: PageRequest, form: Fields) -> Reply {
    access::check_manages_roles(&request.context)?;
    if form.intent().0 == PICKER {
        return page(&request, FormState { typed: form, ..FormState::default() }).await;
    }
    let created = async { request.service().access.create_role(request.caller(), read(&request, &form)?).await };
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

fn read(request: &PageRequest, form: &Fields) -> Result<NewRole, Error> {
    let credits = Some(form.text("monthly_credits")).filter(|typed| !typed.is_empty()).map(parse_cap).transpose();
    Problems::of_fields([
        ("name", values::role_name(form.text("name")).and_then(|()| summary::check_name(form.text("name")))),
        ("description", values::role_description(form.text("description"))),
        ("monthly_credits", credits.clone().map(drop)),
    ])?;
    Ok(NewRole {
        name: form.text("name").to_owned(),
        description: form.text("description").to_owned(),
        add_on: form.text(summary::KIND_FIELD) == summary::ADD_ON,
        monthly_credits: credits.unwrap_or_default(),
        start: start_in(form),
        permissions: picked(request, form)?.map(|(_, role)| role.permissions),
    })
}

fn start_in(form: &Fields) -> Start {
    match form.raw("start") {
        "nothing" => Start::Nothing,
        start => start.strip_prefix(COPY).map_or(Start::DefaultPermissions, |role| Start::CopyOf(role.into())),
    }
}

/// The role that it starts from, and that role with the ticked permissions. `None` while the picker is closed.
fn picked(request: &PageRequest, form: &Fields) -> Result<Option<(Role, Role)>, Error> {
    if !form.has(PICKER) && form.intent().0 != PICKER {
        return Ok(None);
    }
    let start = access::starting_role(&request.context, &start_in(form))?;
    let mut role = start.clone();
    Permissions.read(form, request, access::for_roles(&request.context)?.catalog, &mut role)?;
    Ok(Some((start, role)))
}

async fn page(request: &PageRequest, form: FormState) -> Reply {
    let (roles, picked) = (access::for_roles(&request.context)?, picked(request, &form.typed)?);
    // Built first, since the ticks are in its draft already and must not be read from the form again.
    let picker = match &picked {
        Some((start, draft)) => {
            let editing = &Editing::of_new_role(request, start, draft)?;
            view! {
                <Hidden name=PICKER value="open" />
                <Hidden name="start" value=form.typed.raw("start") />
                <PermissionPicker editing />
            }
            .into_any()
        }
        None => view! {
            <div>
                <Button intent=PICKER label="Choose permissions now" />
            </div>
        }
        .into_any(),
    };
    let start_locked = picked.is_some().then_some("The permissions below began as these.");
    let class = if picked.is_some() { "card" } else { "card narrow" };
    let is_add_on = match form.provide().typed.get(summary::KIND_FIELD) {
        Some(kind) => kind == summary::ADD_ON,
        None => {
            roles.lifted_if_standard(None) > 0
                || roles.all.get(&roles.settings.default_role).is_some_and(|it| it.add_on)
        }
    };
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
        <SearchForm />
        <Form class action=request.here.path() novalidate=true attr:data-add-on-starts=add_ons.join("\n")>
            // Enter presses a form's first button, which must be the one that creates the role.
            <button hidden></button>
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
                    locked=start_locked
                />
                <TextField
                    name="monthly_credits"
                    label="Monthly credit limit"
                    hint="Optional, for each holder. 0 allows no spending."
                    numeric=true
                />
                {picker}
            </div>
            <div class="card-footer">
                <LinkButton href=request.link("roles") label="Cancel" />
                <Button class="primary" label="Create Role" />
            </div>
        </Form>
    };
    Page::new(Section::Roles, body).titled("Create Role").show(request).await
}
