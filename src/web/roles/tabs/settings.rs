//! Settings: a role's name and type, and the ways into making it the default, duplicating it and deleting it.

use leptos::prelude::*;

use super::lifecycle;
use crate::{
    model::*,
    service::Error,
    web::{
        components::*,
        fields::Fields,
        request::PageRequest,
        roles::{
            editor::{Editing, Next, TabForm},
            frame, summary,
        },
    },
};

const FLAGS: &str = "flags";
const INVITABLE: &str = "invitable";

pub struct RoleSettings;

impl TabForm for RoleSettings {
    fn render(&self, editing: &Editing<'_>) -> AnyView {
        let role = editing.draft;
        let field = |name, label, value: &str| Field::new(name, label, editing.errors).value(value);
        let is_administrative = !editing.org.administrative_in(role).is_empty();
        let invitable_about = match is_administrative {
            true => "Not possible, because this role has administrative permissions.",
            false => "Managers may give this role to the people whom they invite.",
        };
        let invitable =
            Tick::in_list(FLAGS, INVITABLE, role.invitable).switch().locked_if(is_administrative && !role.invitable);
        let general = editing.lockable(view! {
            <div class="card-body stack narrow">
                {field("name", "Name", &role.name).hint(&format!("Its id, {}, never changes.", role.id)).required().input()}
                {field("description", "Description", &role.description).textarea()}
                {summary::kind_choice(role.add_on, editing.org.settings.role_mode)}
                {editing.stored.add_on.then(|| summary::standard_warning(editing.snapshot, Some(editing.stored)))}
                {invitable.labelled("Invitable", invitable_about)}
            </div>
        });
        let may_manage = editing.request.context.check_manages_roles().is_ok();
        view! { <div class="stack">{editing.form(card("General", "", (), general))}{may_manage.then(|| actions(editing))}</div> }.into_any()
    }

    fn read(&self, posted: &Fields, _: &PageRequest, _: &Organization, role: &mut Role) -> Result<Next, Error> {
        for (field, text) in [("name", &mut role.name), ("description", &mut role.description)] {
            // A file's text may have outer spaces or other line endings, and saving beside it is not an edit.
            if posted.has(field) && posted.text(field) != text.replace("\r\n", "\n").trim() {
                *text = posted.text(field).to_owned();
            }
        }
        role.add_on = posted.get(summary::KIND_FIELD).map_or(role.add_on, |kind| kind == summary::ADD_ON);
        role.invitable = posted.ticks(FLAGS).next().map_or(role.invitable, |(_, is_on)| is_on);
        Ok(Next::Save)
    }

    fn dialog(&self, editing: &Editing<'_>) -> Option<AnyView> {
        lifecycle::dialog(editing)
    }
}

fn actions(editing: &Editing<'_>) -> AnyView {
    let (request, role) = (editing.request, editing.stored);
    let is_default = role.id == editing.org.settings.default_role;
    let opens = |class, dialog, label| link_button(class, &request.here.with(DIALOG, dialog), None, label);
    let locked =
        |label: &'static str| view! { <button class="button" type="button" disabled>{label}</button> }.into_any();

    let withheld = request.context.authority().withheld_in(editing.org, role);
    let (default_about, make_default) = match (is_default, withheld.is_empty()) {
        (true, _) => (
            "This is the default role. To change that, make another role the default.",
            badge(Tone::Accent, "Current default"),
        ),
        (false, true) => (
            "Everyone falls back on the default role, and new members start with it.",
            opens("", lifecycle::MAKE_DEFAULT, "Make default"),
        ),
        (false, false) => (
            "You cannot make it the default, because it has administrative permissions that you lack.",
            locked("Make default"),
        ),
    };
    let duplicate = link_button("", &frame::duplicate_link(request, role), None, "Duplicate");
    let (delete_about, delete) = match (role.is_builtin(), is_default) {
        (true, _) => ("Built-in roles cannot be deleted.", locked("Delete Role")),
        (_, true) => {
            ("The default role cannot be deleted. Make another role the default first.", locked("Delete Role"))
        }
        _ => (
            "Takes it from everyone who holds it. You can reassign them in the same step.",
            opens("danger", lifecycle::DELETE, "Delete Role"),
        ),
    };
    view! {
        <div class="card">
            {setting("Default Role", default_about, make_default)}
            {setting("Duplicate", "Start a new role with the same rules and no holders.", duplicate)}
            {setting("Delete Role", delete_about, delete)}
        </div>
    }
    .into_any()
}
