//! Settings: a role's name and type, and the buttons that make it the default, duplicate it and delete it.

use leptos::prelude::*;

use super::{
    lifecycle,
    requests::{self, RequestTerms},
};
use crate::{
    model::*,
    service::{
        Error,
        access::{self, CatalogReader},
    },
    web::{
        components::*,
        fields::Fields,
        request::PageRequest,
        roles::{
            editor::{Editing, Lockable, Next, RoleForm, TabForm},
            frame,
            summary::{self, KindChoice, StandardWarning},
        },
    },
};

const FLAGS: &str = "flags";
const INVITABLE: &str = "invitable";
const TEMPLATE: &str = "template";

pub struct RoleSettings;

impl TabForm for RoleSettings {
    fn render(&self, editing: &Editing<'_>) -> AnyView {
        let role = editing.draft;
        let is_administrative = !editing.catalog.administrative_in(role).is_empty();
        let invitable_about = match is_administrative {
            true => "Not possible, because this role has administrative permissions.",
            false => "Managers may give this role to the people whom they invite.",
        };
        let may_manage = access::check_manages_roles(&editing.request.context).is_ok();
        let template = (!editing.catalog.settings.managed && !role.is_builtin()).then(|| {
            view! {
                <Checkbox
                    name=FLAGS
                    item=TEMPLATE
                    checked=role.template
                    switch=true
                    disabled=!editing.request.context.authority().is_admin()
                    label="Template"
                    about="It is published to the child organizations that are managed from here. Only an Admin changes this."
                />
            }
        });
        let general = view! {
            <div class="card-body stack narrow">
                <TextField
                    name="name"
                    label="Name"
                    value=&role.name
                    hint=format!("Its id, {}, never changes.", role.id)
                    required=true
                />
                <TextArea name="description" label="Description" value=&role.description />
                <KindChoice is_add_on=role.add_on mode=editing.catalog.settings.role_mode />
                {editing.stored.add_on.then(|| view! { <StandardWarning roles=editing.roles role=editing.stored /> })}
                <Checkbox
                    name=FLAGS
                    item=INVITABLE
                    checked=role.invitable
                    switch=true
                    disabled=is_administrative && !role.invitable
                    label="Invitable"
                    about=invitable_about
                />
                {template}
            </div>
        };
        view! {
            <Stack>
                <RoleForm editing>
                    <Stack>
                        <Card title="General">
                            <Lockable locked=editing.is_locked>{general}</Lockable>
                        </Card>
                        <RequestTerms editing />
                    </Stack>
                </RoleForm>
                {may_manage.then(|| view! { <RoleActions editing /> })}
            </Stack>
        }
        .into_any()
    }

    fn read(
        &self,
        posted: &Fields,
        request: &PageRequest,
        _: CatalogReader<'_>,
        role: &mut Role,
    ) -> Result<Next, Error> {
        for (field, text) in [("name", &mut role.name), ("description", &mut role.description)] {
            // Text from a file may differ in outer spaces or line endings. Posting it back unchanged is not an edit.
            if posted.has(field) && posted.text(field) != text.replace("\r\n", "\n").trim() {
                *text = posted.text(field).to_owned();
            }
        }
        role.add_on = posted.get(summary::KIND_FIELD).map_or(role.add_on, |kind| kind == summary::ADD_ON);
        for (flag, value) in [(INVITABLE, &mut role.invitable), (TEMPLATE, &mut role.template)] {
            *value = posted.checkbox_states(FLAGS).find(|(item, _)| *item == flag).map_or(*value, |(_, is_on)| is_on);
        }
        requests::read(posted, request, role).map(|()| Next::Save)
    }

    fn dialog(&self, editing: &Editing<'_>) -> Option<AnyView> {
        lifecycle::dialog(editing)
    }
}

#[component]
fn RoleActions<'a>(editing: &'a Editing<'a>) -> AnyView {
    let (request, role) = (editing.request, editing.stored);
    let is_default = role.id == editing.catalog.settings.default_role;
    let locked = |label: &str| view! { <DisabledButton label /> };

    let ungrantable = editing.roles.choices.ungrantable_in(role);
    let (default_about, make_default) = match (is_default, ungrantable.is_empty()) {
        (true, _) => (
            "This is the default role. To change that, make another role the default.",
            view! { <Badge tone=Tone::Accent text="Current default" /> },
        ),
        (false, true) => (
            "Everyone falls back on the default role, and new members start with it.",
            view! { <DialogButton label="Make default" dialog=lifecycle::MAKE_DEFAULT /> },
        ),
        (false, false) => (
            "You cannot make it the default, because it has administrative permissions that you lack.",
            locked("Make default"),
        ),
    };
    let (delete_about, delete) = match (role.is_builtin(), is_default) {
        (true, _) => ("Built-in roles cannot be deleted.", locked("Delete Role")),
        _ if editing.catalog.settings.is_parents_entry(role.published) => {
            ("Published roles cannot be deleted.", locked("Delete Role"))
        }
        (_, true) => {
            ("The default role cannot be deleted. Make another role the default first.", locked("Delete Role"))
        }
        _ => (
            "Takes it from everyone who holds it. You can reassign them in the same step.",
            view! { <DialogButton label="Delete Role" dialog=lifecycle::DELETE class="danger" /> },
        ),
    };
    view! {
        <Card>
            <SettingRow title="Default Role" about=default_about>
                {make_default}
            </SettingRow>
            <SettingRow title="Duplicate" about="Start a new role with the same rules and no holders.">
                <LinkButton href=frame::duplicate_link(request, role) label="Duplicate" />
            </SettingRow>
            <SettingRow title="Delete Role" about=delete_about>
                {delete}
            </SettingRow>
        </Card>
    }
    .into_any()
}
