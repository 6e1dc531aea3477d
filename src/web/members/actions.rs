//! What can be done to a member, from the list and from their own page.

use leptos::prelude::*;

use super::manage_roles;
use crate::{
    model::{text::count, *},
    service::{Error, ResetSent},
    web::{
        components::*,
        errors::sentence,
        fields::Fields,
        layout::Section,
        request::PageRequest,
        screen::{Done, Form, edit_text, edited, unknown_action},
    },
};

keywords! {
    Deed {
        Roles = "roles",
        Details = "details",
        Reset = "reset",
        Deactivate = "deactivate",
        Reactivate = "reactivate",
        Remove = "remove",
    }
}

pub fn controls(request: &PageRequest, user: &User, size: &str) -> AnyView {
    let authority = request.context.authority();
    let action = |label, deed: Deed| Opener::new(&request.here, label, deed.as_str(), &user.id);
    let may_manage_roles = authority.may_assign_some_role() || authority.has(Capability::CustomRoles);
    let mut more = Vec::new();
    if authority.has(Capability::Members) {
        let locked = request.context.check_may_change_account(user).err().map(|why| sentence(&why.to_string()));
        more.push(action("Edit details", Deed::Details));
        more.extend(user.active.then(|| action("Reset sign-in", Deed::Reset)));
        more.push(if user.active {
            action("Deactivate", Deed::Deactivate)
        } else {
            action("Reactivate", Deed::Reactivate)
        });
        more.push(action("Remove", Deed::Remove).dangerous());
        more = more.into_iter().map(|action| action.locked_by(locked.clone())).collect();
    }
    view! { <div class="row-actions">{may_manage_roles.then(|| action("Manage Roles", Deed::Roles).button(size))}{menu(&user.name, &more)}</div> }.into_any()
}

pub fn dialog(request: &PageRequest, form: &Form) -> Option<AnyView> {
    let (deed, id) = request.dialog();
    let (deed, (snapshot, access)) = (Deed::parse(deed)?, request.context.access_of(id).ok()?);
    let (user, name) = (access.user(), &access.user().name);
    let said = |text: &str| view! { <p>{text}</p> }.into_any();
    let (title, body, confirm) = match deed {
        Deed::Roles => (
            format!("Manage roles of {name}"),
            manage_roles::fields(request, form, snapshot, user),
            ("primary", "Save roles"),
        ),
        Deed::Details => (format!("Edit {name}"), details(request, form, user), ("primary", "Save")),
        Deed::Reset => {
            let how = match (request.service().sends_mail(), request.context.authority().is_admin()) {
                (true, true) => "We will mail them a link that sets a new password, and show it to you once.",
                (true, false) => "We will mail them a link that sets a new password.",
                (false, true) => "No mail server is set up, so you will get a link to pass on. It sets a new password.",
                (false, false) => {
                    let why = "No mail server is set up, and only an Admin may see a reset link. Ask one to do this.";
                    let title = format!("You cannot reset the sign-in of {name}");
                    return Some(crate::web::components::dialog(&title, &request.here, said(why), None));
                }
            };
            (
                format!("Reset the sign-in of {name}?"),
                said(&format!("{how} Their password works until they use it.")),
                ("primary", "Make a reset link"),
            )
        }
        Deed::Deactivate => (
            format!("Deactivate {name}?"),
            said(
                "They are signed out at once, their tokens stop working and every decision about them is a denial. Their roles, teams and items are kept, so you can undo this.",
            ),
            ("danger solid", "Deactivate"),
        ),
        Deed::Reactivate => (
            format!("Reactivate {name}?"),
            said("They get back their sign-in, tokens, roles and teams."),
            ("primary", "Reactivate"),
        ),
        Deed::Remove => {
            (format!("Remove {name}?"), removal(request, form, &snapshot.org, user), ("danger solid", "Remove"))
        }
    };
    Some(form.dialog(request, &title, body, confirm))
}

fn details(request: &PageRequest, form: &Form, user: &User) -> AnyView {
    let for_admins =
        |field: Field| field.locked_unless(request.context.authority().is_admin(), "Only an Admin may change this.");
    view! {
        {form.editing("name", "Name", &user.name).autofocus().input()}
        {for_admins(form.editing("email", "Email", &user.email).hint("They sign in with it. Changing it voids their reset links.")).input()}
        {for_admins(form.editing("external_id", "External id", user.external_id.as_deref().unwrap_or_default()).hint("Optional. Their id in the host product or your directory.")).input()}
    }
    .into_any()
}

/// What removing or leaving does, with the choice of who gets the items for those who may make it.
pub fn removal(request: &PageRequest, form: &Form, org: &Organization, user: &User) -> AnyView {
    let authority = request.context.authority();
    let owned = org.items.iter().filter(|item| item.owner == user.id).count();
    let new_owner = request.context.default_new_owner(user).filter(|_| owned > 0).map(|new_owner| {
        let items = count(owned, "item");
        match authority.is_admin() || authority.is(user) {
            true => form
                .field("transfer_to", &format!("Give {items} to"))
                .hint(&format!("An email. Left empty, they go to {}, an Admin.", new_owner.name))
                .input(),
            false => view! { <p>{format!("Their {items} will go to {}, an Admin. None is lost.", new_owner.name)}</p> }
                .into_any(),
        }
    });
    view! { <p>"This deletes the account with its roles, teams, shares, tokens and pending invitations. It cannot be undone."</p>{new_owner} }.into_any()
}

/// Returns what became of the items, as a sentence or nothing.
pub async fn remove(request: &PageRequest, posted: &Fields, org: &Organization, user: &User) -> Result<String, Error> {
    let named = Some(posted.text("transfer_to")).filter(|new_owner| !new_owner.is_empty());
    request.service().remove_user(request.caller(), &user.id, named).await?;
    let new_owner =
        named.or(request.context.default_new_owner(user).map(|new_owner| &*new_owner.name)).unwrap_or_default();
    Ok(match org.items.iter().filter(|item| item.owner == user.id).count() {
        0 => String::new(),
        owned => format!(" {} went to {new_owner}.", count(owned, "item")),
    })
}

pub async fn act(request: &PageRequest, posted: &Fields) -> Result<Done, Error> {
    let (service, caller) = (request.service(), request.caller());
    let (deed, id) = request.dialog();
    let deed = Deed::parse(deed).ok_or_else(unknown_action)?;
    let (snapshot, access) = request.context.access_of(id)?;
    let user = access.user();
    match deed {
        Deed::Roles => {
            let saved = service.edit(caller, id, |user| manage_roles::read(posted, request, user)).await?;
            let message = manage_roles::outcome(request, &snapshot.org, &saved);
            // The person may just have given up their own access to this page.
            match Section::Members.is_open_to(service.context(caller.clone()).await?.authority()) {
                true => Done::here(request, message),
                false => Ok(Done::Said(Section::MyAccess.link(request), message)),
            }
        }
        Deed::Details => {
            let saved = service.edit(caller, id, |user| with_details(posted, user)).await?;
            Done::here(request, format!("Saved the details of {}.", saved.name))
        }
        Deed::Reset => match service.send_reset_link(caller, id).await? {
            ResetSent { url: None, .. } => {
                Done::here(request, format!("A reset link is on its way to {}.", user.email))
            }
            ResetSent { url: Some(url), mailed } => {
                let advice = if mailed { "It is on its way by mail too." } else { "Pass it on to them alone." };
                let advice = format!("{advice} It works once, for 24 hours, and is not shown again.");
                Ok(Done::Shown(secrets(
                    &format!("Made a reset link for {}", user.name),
                    &advice,
                    [("Reset link", &*url)],
                )))
            }
        },
        Deed::Deactivate | Deed::Reactivate => {
            let active = deed == Deed::Reactivate;
            request.context.check_may_change_account(user)?;
            service.edit(caller, id, |user: &User| Ok(User { active, ..user.clone() })).await?;
            Done::here(request, format!("{} {}.", if active { "Reactivated" } else { "Deactivated" }, user.name))
        }
        Deed::Remove => {
            let items = remove(request, posted, &snapshot.org, user).await?;
            let list = if request.parameter("user").is_empty() {
                request.here.without(DIALOG)
            } else {
                request.link("members")
            };
            Ok(Done::Said(list, format!("Removed {}.{items}", user.name)))
        }
    }
}

fn with_details(posted: &Fields, user: &User) -> Result<User, Error> {
    let mut user = user.clone();
    edit_text(posted, "name", &mut user.name)?;
    edit_text(posted, "email", &mut user.email)?;
    validate::values::required_label(&user.name).map_err(|message| Error::bad_field("name", message))?;
    if let Some(typed) = edited(posted, "external_id", user.external_id.as_deref().unwrap_or_default())? {
        user.external_id = Some(typed.to_owned()).filter(|id| !id.is_empty());
    }
    Ok(user)
}
