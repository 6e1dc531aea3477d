//! Showing and saving any tab that edits a role.
//!
//! A form names the revision that it was loaded at. Its input is read against the role as it was then, so only what
//! the person touched counts as their edit. If the role has changed since, they see how before anything is saved.

use axum::http::StatusCode;
use leptos::prelude::*;

use super::{Tab, edit_count, frame, summary};
use crate::{
    model::{Problems, Role, merge, text::count},
    resolve::compare::Comparison,
    service::{
        Error,
        access::{self, CatalogReader, Promises, RoleReader},
    },
    web::{
        components::*, fields::Fields, form_errors::FormErrors, form_state::FormState, layout::Section, link::Link,
        page_error::Reply, request::PageRequest, review,
    },
};

pub const VERSION: &str = "version";

pub trait TabForm: Sync {
    /// The tab's content, with its controls inside a [`RoleForm`].
    fn render(&self, editing: &Editing<'_>) -> AnyView;

    /// Makes the posted changes in `role`.
    fn read(
        &self,
        posted: &Fields,
        request: &PageRequest,
        catalog: CatalogReader<'_>,
        role: &mut Role,
    ) -> Result<Next, Error>;

    fn dialog(&self, _: &Editing<'_>) -> Option<AnyView> {
        None
    }

    /// The page that the form was sent from, or asks for, where that is not the one that it was posted to.
    fn place(&self, _: &Fields, _: &PageRequest) -> Option<Link> {
        None
    }
}

pub enum Next {
    Save,
    /// Save, and add this sentence to the confirmation.
    SaveAndSay(String),
    /// A button changed the form, and it is not yet to be saved.
    KeepEditing,
}

pub struct Editing<'a> {
    pub request: &'a PageRequest,
    pub roles: RoleReader<'a>,
    pub catalog: CatalogReader<'a>,
    pub stored: &'a Role,
    /// The stored role with the person's unsaved input.
    pub draft: &'a Role,
    /// Text as typed, where it could not be read into the draft.
    pub typed: Option<&'a Fields>,
    pub is_locked: bool,
    /// On the Usage Limits tab, by cap: how many holders already use more than the draft gives them.
    pub holders_over: Vec<usize>,
    /// On the Settings tab.
    pub promises: Promises,
    version: i64,
}

impl<'a> Editing<'a> {
    /// For the part of a tab that Create Role shows.
    pub fn of_new_role(request: &'a PageRequest, start: &'a Role, draft: &'a Role) -> Result<Self, Error> {
        let (roles, version) = (access::for_roles(&request.context)?, request.context.revision());
        let (typed, holders_over, promises) = Default::default();
        Ok(Self {
            request,
            roles,
            catalog: roles.catalog,
            stored: start,
            draft,
            typed,
            is_locked: false,
            holders_over,
            promises,
            version,
        })
    }
}

/// A tab's form, with the bar that saves it. It posts to the page's own URL, whatever has been searched since.
#[component]
pub fn RoleForm<'a>(editing: &'a Editing<'a>, children: EagerChildren) -> AnyView {
    // What was typed in a dialog is no change to the form behind it.
    let unsaved = editing.draft != editing.stored || (editing.typed.is_some() && !editing.request.query.has(DIALOG));
    // Enter presses a form's first button, which must not be one of the tab's own.
    let on_enter = (!editing.is_locked).then(|| view! { <button hidden></button> });
    // Without an action the URL would keep its fragment, and the outcome would be scrolled out of view.
    view! {
        <EditorForm unsaved read_only=editing.is_locked action="#">
            {on_enter}
            <Hidden name=VERSION value=editing.version.to_string() />
            {children.view()}
        </EditorForm>
    }
    .into_any()
}

/// Disables the controls in it for someone who may only view the role.
#[component]
pub fn Lockable(locked: bool, children: EagerChildren) -> AnyView {
    view! {
        <fieldset role="presentation" disabled=locked>
            {children.view()}
        </fieldset>
    }
    .into_any()
}

/// The unsaved input and the errors of a form that is shown again.
#[derive(Default)]
pub struct Pending<'a> {
    pub draft: Option<Role>,
    pub version: Option<i64>,
    pub typed: Option<&'a Fields>,
    pub errors: FormErrors,
    pub conflict: Option<AnyView>,
}

pub async fn show(request: &PageRequest, tab: Tab, form: &dyn TabForm) -> Reply {
    render(request, tab, form, Pending::default()).await
}

pub async fn submit(mut request: PageRequest, tab: Tab, form: &dyn TabForm, posted: &Fields) -> Reply {
    if request.query.has(DIALOG) && tab == Tab::Settings {
        return super::tabs::lifecycle::submit(&request, posted).await;
    }
    let id = access::editable_role(&request.context, request.parameter("role"))?.id.clone();
    let version = posted
        .text(VERSION)
        .parse()
        .map_err(|_| Error::bad_field(VERSION, "the form is incomplete: reload the page"))?;
    let base = request.service().access.role_at(&request.context, &id, version).await?.ok_or(Error::Stale)?.role;

    let mut mine = base.clone();
    let next = form.read(posted, &request, access::for_roles(&request.context)?.catalog, &mut mine);
    let next = next.and_then(|next| {
        let verdict = if mine.name == base.name { Ok(()) } else { summary::check_name(&mine.name) };
        Ok(Problems::of_fields([("name", verdict)]).map(|()| next)?)
    });
    if let Some(place) = form.place(posted, &request) {
        request.move_to(place);
    }
    let mut pending = Pending { version: Some(version), ..Pending::default() };
    let saved = match next {
        Ok(Next::KeepEditing) => return render(&request, tab, form, Pending { draft: Some(mine), ..pending }).await,
        Ok(_) if mine == base => {
            return request
                .redirect_with_message(&request.here, "Nothing had changed, so nothing was saved.".to_owned())
                .await;
        }
        Ok(next) => request.service().access.update_role(request.caller(), &base, &mine).await.map(|()| next),
        Err(error) => Err(error),
    };
    match saved {
        Ok(next) => {
            return request.redirect_with_message(&request.here, saved_message(&request, &base, &mine, next)?).await;
        }
        Err(Error::Preview(_)) if review::is_cancelled(posted) => pending.draft = Some(mine),
        Err(Error::Preview(preview)) => return review::show(&request, Section::Roles, posted, &preview).await,
        Err(Error::Stale) => {
            request.refresh().await?;
            let newest = request
                .service()
                .access
                .role_at(&request.context, &id, request.context.revision())
                .await?
                .ok_or(Error::Stale)?;
            let theirs = access::for_roles(&request.context)?.compare_versions(&base, &newest.role);
            pending.conflict = Some(view! { <Conflict author=&newest.author theirs=&theirs /> }.into_any());
            (pending.draft, pending.version) = (Some(merge::roles(&base, &mine, &newest.role)), None);
        }
        Err(error) => {
            (pending.draft, pending.typed, pending.errors) = (Some(mine), Some(posted), FormErrors::of(error)?)
        }
    }
    render(&request, tab, form, pending).await
}

pub async fn render(request: &PageRequest, tab: Tab, form: &dyn TabForm, pending: Pending<'_>) -> Reply {
    let stored = access::visible_role(&request.context, request.parameter("role"))?;
    let draft = pending.draft.as_ref().unwrap_or(stored);
    let holders_over = if tab == Tab::UsageLimits {
        request.service().usage.holders_over_caps(&request.context, draft).await?
    } else {
        Vec::new()
    };
    let promises = match tab {
        Tab::Settings => request.service().access.promises(&request.context, &stored.id).await?,
        _ => Promises::default(),
    };
    let form_status = FormState { errors: pending.errors, ..FormState::default() }.provide().status();
    let editing = Editing {
        request,
        roles: access::for_roles(&request.context)?,
        catalog: access::for_roles(&request.context)?.catalog,
        stored,
        draft,
        holders_over,
        promises,
        typed: pending.typed,
        is_locked: access::editable_role(&request.context, &stored.id).is_err(),
        version: pending.version.unwrap_or(request.context.revision()),
    };
    let about_use = super::used_by::provide(request, stored, tab).await?;
    let (content, dialog) = (form.render(&editing), form.dialog(&editing));
    let errors = dialog.is_none().then(|| view! { <ErrorSummary title="Nothing was saved" /> });
    let status = if pending.conflict.is_some() { StatusCode::CONFLICT } else { form_status };
    frame::page(
        request,
        stored,
        tab,
        view! {
            {errors}
            {pending.conflict}
            {about_use}
            {content}
        }
        .into_any(),
    )
    .await?
    .status(status)
    .dialog(dialog)
    .show(request)
    .await
}

fn saved_message(request: &PageRequest, before: &Role, after: &Role, next: Next) -> Result<String, Error> {
    let roles = access::for_roles(&request.context)?;
    let holders = roles.holder_count(&after.id);
    let changes = count(edit_count::between(before, after, roles.catalog), "change");
    let reach = if holders == 0 {
        "Nobody holds it yet.".to_owned()
    } else {
        format!("In force now for {}.", count(holders, "holder"))
    };
    let more = if let Next::SaveAndSay(more) = next { format!(" {more}") } else { String::new() };
    Ok(format!("Saved {changes} to {}. {reach}{more}", after.name))
}

/// What someone else changed in the role since the form was loaded.
#[component]
fn Conflict<'a>(author: &'a str, theirs: &'a Comparison) -> AnyView {
    view! {
        <Notice tone=Tone::Danger title=format!("{author} changed this role while you were editing")>
            <RoleDifferences versions=theirs />
            <p>"Nothing was saved. Your input is kept below, on top of theirs: check it, then save again."</p>
        </Notice>
    }
    .into_any()
}
