//! The two dialogs of the Settings tab: making a role the default, and deleting it.

use leptos::prelude::*;

use super::{settings::RoleSettings, summary::promised};
use crate::{
    model::{text::count, *},
    service::{Error, access},
    web::{
        components::*,
        fields::Fields,
        form_errors::FormErrors,
        layout::Section,
        page_error::Reply,
        request::PageRequest,
        review,
        roles::{
            Tab,
            editor::{self, Editing, Pending},
            summary,
        },
    },
};

pub const MAKE_DEFAULT: &str = "default";
pub const DELETE: &str = "delete";
const TAKE_OLD: &str = "take_old";

pub fn dialog(editing: &Editing<'_>) -> Option<AnyView> {
    access::check_manages_roles(&editing.request.context).ok()?;
    match editing.request.query.text(DIALOG) {
        MAKE_DEFAULT if editing.stored.id != editing.catalog.settings.default_role => make_default_dialog(editing),
        DELETE if !editing.is_locked && editing.stored.id != editing.catalog.settings.default_role => {
            delete_dialog(editing)
        }
        _ => None,
    }
}

pub async fn submit(request: &PageRequest, posted: &Fields) -> Reply {
    access::check_manages_roles(&request.context)?;
    let role = access::visible_role(&request.context, request.parameter("role"))?;
    let outcome = match request.query.text(DIALOG) {
        MAKE_DEFAULT => make_default(request, role, posted.has(TAKE_OLD))
            .await
            .map(|message| (request.here.without(DIALOG), message)),
        DELETE => delete(request, role, posted.raw("to")).await.map(|message| (request.link("roles"), message)),
        other => Err(Error::not_found("dialog", other)),
    };
    match outcome {
        Ok((next, message)) => request.redirect_with_message(&next, message).await,
        Err(Error::Preview(preview)) if !review::is_cancelled(posted) => {
            review::show(request, Section::Roles, posted, &preview).await
        }
        Err(error) => {
            let pending = Pending { errors: FormErrors::of(error)?, typed: Some(posted), ..Pending::default() };
            editor::render(request, Tab::Settings, &RoleSettings, pending).await
        }
    }
}

async fn make_default(request: &PageRequest, role: &Role, take_old: bool) -> Result<String, Error> {
    let old = &access::visible_role(&request.context, &request.context.settings().default_role)?.name;
    let holders = count(request.service().access.make_default(request.caller(), &role.id, take_old).await?, "user");
    let fate = if take_old {
        format!("was taken from {holders}")
    } else {
        format!("stays with {holders} as an ordinary role")
    };
    Ok(format!("{} is now the default role. {old} {fate}.", role.name))
}

async fn delete(request: &PageRequest, role: &Role, successor: &str) -> Result<String, Error> {
    let successor = Some(successor).filter(|id| !id.is_empty());
    let holders = request.service().access.delete_role(request.caller(), &role.id, successor).await?;
    let fate = match successor.and_then(|id| access::visible_role(&request.context, id).ok()) {
        _ if holders == 0 => "Nobody held it".to_owned(),
        Some(successor) => format!("Reassigned {} to {}", count(holders, "user"), successor.name),
        None => format!("It was taken from {}", count(holders, "user")),
    };
    Ok(format!("Deleted the role {}. {fate}.", role.name))
}

fn make_default_dialog(editing: &Editing<'_>) -> Option<AnyView> {
    let (role, settings) = (editing.stored, &editing.catalog.settings);
    let old = editing.roles.all.get(&settings.default_role)?;
    let holders = editing.roles.holder_count(&old.id);
    let held_by = count(holders, "user");
    let effect = match settings.role_mode {
        RoleMode::Multiple => format!("Everyone will hold {}, now and when they join.", role.name),
        RoleMode::Single => format!("New members, and anyone whose role is revoked, will hold {}.", role.name),
    };
    let add_on_warning = role.add_on.then(|| {
        view! {
            <Notice
                tone=Tone::Warning
                text="This role is an add-on. As the default, it restricts only what it blocks explicitly."
            />
        }
    });
    let take_old = (holders > 0).then(|| {
        let checked = editing.typed.is_some_and(|typed| typed.has(TAKE_OLD));
        let label = format!("Also take {} from its {held_by}", old.name);
        view! {
            <Checkbox
                name=TAKE_OLD
                checked
                label
                about="Otherwise they keep it as an ordinary role, with all that it allows."
            />
        }
    });
    let dialog = view! {
        <Dialog title=format!("Make {} the default role?", role.name) confirm="Make default" intent=MAKE_DEFAULT>
            <p>{effect}</p>
            {add_on_warning}
            {take_old}
        </Dialog>
    };
    Some(dialog.into_any())
}

fn delete_dialog(editing: &Editing<'_>) -> Option<AnyView> {
    let role = editing.stored;
    let holders = access::for_holders(&editing.request.context).ok()?.holders(&role.id);
    let promised = promised(editing.promises);
    let held = match holders.len() {
        0 => view! { <p>"Nobody holds it."</p> }.into_any(),
        size => {
            let names = text::list(holders.by_id("", size).into_iter().map(|member| &member.user.name));
            view! { <p>"It is held by "<span class="strong">{count(size, "user")}</span>{format!(": {names}.")}</p> }
                .into_any()
        }
    };
    let reassignment = (!holders.is_empty() || promised.is_some()).then(|| {
        let is_needed = editing.catalog.settings.role_mode == RoleMode::Single && !holders.is_empty();
        let first = if is_needed { "Choose a role…" } else { "Nothing: just take this role away" };
        let value = editing.typed.map_or("", |typed| typed.raw("to"));
        view! {
            {promised.map(|by| view! { <p>{format!("It is given by {by}.")}</p> })}
            <SelectField
                name="to"
                label="Reassign them to"
                value
                options=summary::other_roles(editing.roles.choices, role, first)
            />
        }
        .into_any()
    });
    let dialog = view! {
        <Dialog title=format!("Delete {}?", role.name) confirm="Delete Role" intent=DELETE danger=true>
            {held}
            {reassignment}
            <Caption text="Deleting a role cannot be undone." />
        </Dialog>
    };
    Some(dialog.into_any())
}
