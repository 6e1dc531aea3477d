//! What can be done to a member, from the list and from their own page.

use leptos::prelude::*;

use super::{
    end_date::{self, EndField},
    manage_roles::{self, RoleFields},
    service_accounts::OwnerField,
};
use crate::{
    model::*,
    service::{
        Error,
        access::{self, UserReader},
        auth::ResetSent,
        people,
    },
    web::{
        components::*,
        fields::Fields,
        form_errors::sentence,
        form_state::{edit_text, edited},
        layout::Section,
        request::{PageRequest, use_request},
        screen::{FormOutcome, unknown_action},
    },
};

keywords! {
    DialogKind {
        Roles = "roles",
        Details = "details",
        End = "end",
        Reset = "reset",
        Deactivate = "deactivate",
        Reactivate = "reactivate",
        Remove = "remove",
    }
}

/// The Manage Roles button, and the menu of other actions.
#[component]
pub fn MemberActions<'a>(
    user: &'a User,
    /// Further classes for the button.
    #[prop(optional)]
    class: &'static str,
) -> Option<AnyView> {
    let context = &use_request()?.context;
    let authority = context.authority();
    let may_manage_roles =
        authority.may_assign_some_role() && !user.is_service() || authority.has(Capability::CustomRoles);
    let menu = authority.has(if user.is_service() { Capability::CustomRoles } else { Capability::Members }).then(|| {
        let locked = &people::check_may_change_account(context, user).err().map(|why| sentence(&why.to_string()));
        view! {
            <Menu name=&user.name target=&user.id>
                <MenuItem slot label="Edit details" dialog=DialogKind::Details.as_str() locked=locked.clone() />
                <MenuItem
                    slot
                    when=user.is_active(context.now) && !user.is_service()
                    label="Reset sign-in"
                    dialog=DialogKind::Reset.as_str()
                    locked=locked.clone()
                />
                <MenuItem
                    slot
                    when=user.active
                    label="Deactivate"
                    dialog=DialogKind::Deactivate.as_str()
                    locked=locked.clone()
                />
                <MenuItem
                    slot
                    when=!user.active
                    label="Reactivate"
                    dialog=DialogKind::Reactivate.as_str()
                    locked=locked.clone()
                />
                <MenuItem
                    slot
                    when=!authority.is(user)
                    label="Set an end"
                    dialog=DialogKind::End.as_str()
                    locked=locked.clone()
                />
                <MenuItem slot label="Remove" dialog=DialogKind::Remove.as_str() danger=true locked=locked.clone() />
            </Menu>
        }
    });
    let button = view! {
        <DialogButton
            when=may_manage_roles
            label="Manage Roles"
            dialog=DialogKind::Roles.as_str()
            target=&user.id
            class
        />
    };
    Some(view! { <div class="row-actions">{button}{menu}</div> }.into_any())
}

pub fn dialog(request: &PageRequest) -> Option<AnyView> {
    let (opened, id) = request.dialog();
    let (opened, reader) = (DialogKind::parse(opened)?, access::for_user(&request.context, id).ok()?);
    let (user, name) = (reader.user, &reader.user.name);
    let question = |title: String, text: String, confirm, danger| {
        view! {
            <Dialog title confirm danger>
                <p>{text}</p>
            </Dialog>
        }
        .into_any()
    };
    Some(match opened {
        DialogKind::Roles => {
            let roles = people::for_assigning(&request.context).ok()?.roles;
            view! {
                <Dialog title=format!("Manage roles of {name}") confirm="Save roles">
                    <RoleFields roles user />
                </Dialog>
            }
            .into_any()
        }
        DialogKind::Details => details_dialog(request, user),
        DialogKind::End => {
            let caption = "Roles, teams and items are kept, so a later end, or none, lets them back in. Someone with an end hands out no organization role or administrative permission.";
            view! {
                <Dialog title=format!("When does the account of {name} end?") caption confirm="Save">
                    <EndField end=user.expires_at />
                </Dialog>
            }
            .into_any()
        }
        DialogKind::Deactivate if user.is_service() => {
            let text = "Its tokens stop working at once, and every decision about it is a denial. You can undo this.";
            question(format!("Deactivate {name}?"), text.to_owned(), "Deactivate", true)
        }
        DialogKind::Reset => {
            let how = match (request.service().mail.sends_mail(), request.context.authority().is_admin()) {
                (true, true) => "We will mail them a link that sets a new password, and show it to you once.",
                (true, false) => "We will mail them a link that sets a new password.",
                (false, true) => "No mail server is set up, so you will get a link to pass on. It sets a new password.",
                (false, false) => {
                    let why = "No mail server is set up, and only an Admin may see a reset link. Ask one to do this.";
                    let title = format!("You cannot reset the sign-in of {name}");
                    return Some(
                        view! {
                            <Dialog title>
                                <p>{why}</p>
                            </Dialog>
                        }
                        .into_any(),
                    );
                }
            };
            let text = format!("{how} Their password works until they use it.");
            question(format!("Reset the sign-in of {name}?"), text, "Make a reset link", false)
        }
        DialogKind::Deactivate if request.context.authority().is(user) => {
            let text = "You are signed out at once, and your tokens stop working. You cannot undo this: only someone else who manages members can let you back in.";
            question("Deactivate your own account?".to_owned(), text.to_owned(), "Deactivate", true)
        }
        DialogKind::Deactivate => {
            let text = "They are signed out at once, their tokens and the invitations that they sent stop working, and every decision about them is a denial. Their roles, teams and items are kept, so you can undo this.";
            question(format!("Deactivate {name}?"), text.to_owned(), "Deactivate", true)
        }
        DialogKind::Reactivate => {
            let text = "They get back their sign-in, tokens, roles and teams.";
            question(format!("Reactivate {name}?"), text.to_owned(), "Reactivate", false)
        }
        DialogKind::Remove => view! {
            <Dialog title=format!("Remove {name}?") confirm="Remove" danger=true>
                <RemovalFields reader />
            </Dialog>
        }
        .into_any(),
    })
}

fn owner_email<'a>(request: &'a PageRequest, user: &User) -> &'a str {
    user.owner.as_ref().and_then(|id| access::for_user(&request.context, id).ok()).map_or("", |owner| &owner.user.email)
}

fn details_dialog(request: &PageRequest, user: &User) -> AnyView {
    if user.is_service() {
        return view! {
            <Dialog title=format!("Edit {}", user.name) confirm="Save">
                <TextField name="name" label="Name" stored=&user.name autofocus=true />
                <OwnerField email=owner_email(request, user) />
            </Dialog>
        }
        .into_any();
    }
    let locked = (!request.context.authority().is_admin()).then_some("Only an Admin may change this.");
    view! {
        <Dialog title=format!("Edit {}", user.name) confirm="Save">
            <TextField name="name" label="Name" stored=&user.name autofocus=true />
            <TextField
                name="email"
                label="Email"
                stored=&user.email
                hint="They sign in with it. Changing it voids their reset links."
                locked
            />
            <TextField
                name="external_id"
                label="External id"
                stored=user.external_id.as_deref().unwrap_or_default()
                hint="Optional. Their id in the host product or your directory."
                locked
            />
        </Dialog>
    }
    .into_any()
}

/// Explains what removing a user does. An Admin, or the user, also chooses who gets their items.
#[component]
pub fn RemovalFields<'a>(reader: UserReader<'a>) -> Option<AnyView> {
    let user = reader.user;
    let request = use_request()?;
    let authority = request.context.authority();
    let owned = people::possessions(&request.context, user);
    let new_owner = people::default_new_owner(&request.context, user).zip(owned).map(|(new_owner, items)| {
        match authority.is_admin() || authority.is(user) {
            true => {
                let hint = format!("An email. Left empty, they go to {}, an Admin.", new_owner.name);
                view! { <TextField name="transfer_to" label=format!("Give {items} to") hint /> }.into_any()
            }
            false => view! { <p>{format!("Their {items} will go to {}, an Admin. None is lost.", new_owner.name)}</p> }
                .into_any(),
        }
    });
    let text =
        "This deletes the account with its roles, teams, shares, tokens and pending invitations. It cannot be undone.";
    Some(
        view! {
            <p>{text}</p>
            {new_owner}
        }
        .into_any(),
    )
}

/// Returns what became of the items, as a sentence or nothing.
pub async fn remove(request: &PageRequest, posted: &Fields, reader: UserReader<'_>) -> Result<String, Error> {
    let user = reader.user;
    let named = Some(posted.text("transfer_to")).filter(|new_owner| !new_owner.is_empty());
    request.service().people.remove_user(request.caller(), &user.id, named).await?;
    let new_owner = named
        .or(people::default_new_owner(&request.context, user).map(|new_owner| &*new_owner.name))
        .unwrap_or_default();
    Ok(people::possessions(&request.context, user)
        .map(|owned| format!(" {owned} went to {new_owner}."))
        .unwrap_or_default())
}

pub async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
    let (service, caller) = (request.service(), request.caller());
    let (opened, id) = request.dialog();
    let opened = DialogKind::parse(opened).ok_or_else(unknown_action)?;
    let reader = access::for_user(&request.context, id)?;
    let user = reader.user;
    match opened {
        DialogKind::Roles => {
            let saved = service.entries.edit(caller, id, |user| manage_roles::read(posted, request, user)).await?;
            let message = manage_roles::outcome(request, &saved);
            // The person may just have given up their own access to this page.
            match saved.is_service()
                || Section::Members.is_open_to(service.core.context(caller.clone()).await?.authority())
            {
                true => FormOutcome::same_page(request, message),
                false => Ok(FormOutcome::Redirect(Section::MyAccess.link(request), message)),
            }
        }
        DialogKind::Details => {
            let saved = service.entries.edit(caller, id, |user| with_details(request, posted, user)).await?;
            FormOutcome::same_page(request, format!("Saved the details of {}.", saved.name))
        }
        DialogKind::End => {
            let edit = |user: &User| Ok(User { expires_at: end_date::read(posted, user.expires_at)?, ..user.clone() });
            let saved = service.entries.edit(caller, id, edit).await?;
            let fate = match saved.expires_at {
                Some(end) if end <= request.context.now => format!("ended on {}", moment(end)),
                Some(end) => format!("ends on {}", moment(end)),
                None => "has no end".to_owned(),
            };
            FormOutcome::same_page(request, format!("The account of {} {fate}.", saved.name))
        }
        DialogKind::Reset => match service.auth.send_reset_link(caller, id).await? {
            ResetSent { url: None, .. } => {
                FormOutcome::same_page(request, format!("A reset link is on its way to {}.", user.email))
            }
            ResetSent { url: Some(url), mailed } => {
                let advice = if mailed { "It is on its way by mail too." } else { "Pass it on to them alone." };
                let advice = format!("{advice} It works once, for 24 hours, and is not shown again.");
                let title = format!("Made a reset link for {}", user.name);
                let notice = view! {
                    <Notice tone=Tone::Success title text=advice>
                        <Secret label="Reset link" value=&url />
                    </Notice>
                };
                Ok(FormOutcome::ShowOnce(notice.into_any()))
            }
        },
        DialogKind::Deactivate | DialogKind::Reactivate => {
            let active = opened == DialogKind::Reactivate;
            people::check_may_change_account(&request.context, user)?;
            service.entries.edit(caller, id, |user: &User| Ok(User { active, ..user.clone() })).await?;
            if !active && request.context.authority().is(user) {
                return Ok(FormOutcome::SignOut(request.link("sign-in")));
            }
            FormOutcome::same_page(
                request,
                format!("{} {}.", if active { "Reactivated" } else { "Deactivated" }, user.name),
            )
        }
        DialogKind::Remove => {
            let items = remove(request, posted, reader).await?;
            if request.context.authority().is(user) {
                return Ok(FormOutcome::SignOut(request.link("sign-in")));
            }
            let list = if request.parameter("user").is_empty() {
                request.here.without(DIALOG)
            } else {
                if user.is_service() { Section::ServiceAccounts } else { Section::Members }.link(request)
            };
            Ok(FormOutcome::Redirect(list, format!("Removed {}.{items}", user.name)))
        }
    }
}

fn with_details(request: &PageRequest, posted: &Fields, user: &User) -> Result<User, Error> {
    let mut user = user.clone();
    edit_text(posted, "name", &mut user.name)?;
    edit_text(posted, "email", &mut user.email)?;
    if let Some(owner) = edited(posted, "owner", owner_email(request, &user))? {
        user.owner = Some(owner.into());
    }
    validate::values::required_label(&user.name).map_err(|message| Error::bad_field("name", message))?;
    if let Some(typed) = edited(posted, "external_id", user.external_id.as_deref().unwrap_or_default())? {
        user.external_id = Some(typed.to_owned()).filter(|id| !id.is_empty());
    }
    Ok(user)
}
