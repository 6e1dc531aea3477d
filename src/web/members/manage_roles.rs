//! Manage Roles: a user's organization roles and custom roles, with those that the actor may not assign locked.

use std::collections::BTreeSet;

use leptos::prelude::*;

use crate::{
    model::*,
    service::{
        Error,
        access::{RoleChoices, give},
        people,
    },
    web::{
        components::*,
        fields::Fields,
        form_state::edited,
        request::{PageRequest, use_request},
        roles,
    },
};

pub const ORG_ROLES: &str = "org_roles";
pub const ROLES: &str = "roles";
/// In `single` mode.
pub const ONE_ROLE: &str = "role";

#[component]
pub fn OrgRoleChoices<'a>(
    /// Empty for an invitation.
    held: &'a BTreeSet<OrgRole>,
) -> Option<AnyView> {
    let request = use_request()?;
    let authority = request.context.authority();
    let choice = |role: &OrgRole| {
        let is_held = held.contains(role);
        let why_locked = match (authority.may_take(*role), is_held || authority.may_give(*role)) {
            (false, _) => Some("You may not assign this role."),
            (true, false) => Some("Needs the enterprise plan."),
            (true, true) => None,
        };
        let about = why_locked.unwrap_or(role.about());
        view! {
            <Checkbox
                name=ORG_ROLES
                item=role.as_str()
                stored=is_held
                disabled=why_locked.is_some()
                label=role.label()
                about
            />
        }
    };
    let choices = OrgRole::assignable().iter().map(choice).collect_view();
    Some(view! { <CheckboxGroup legend="Organization roles">{choices}</CheckboxGroup> }.into_any())
}

#[component]
pub fn RoleFields<'a>(roles: RoleChoices<'a>, user: &'a User) -> Option<AnyView> {
    let request = &*use_request()?;

    let (authority, settings, now) = (request.context.authority(), roles.settings, request.context.now);
    let may_change = authority.has(Capability::CustomRoles);
    let mut all = roles::in_display_order(roles);
    all.retain(|role| !user.is_service() || roles.suits_service_accounts(role));
    let custom = if settings.role_mode == RoleMode::Single {
        let current = held_role(user, request);
        let open = all
            .into_iter()
            .filter(|role| *role.id == *current || (may_change && roles.ungrantable_in(role).is_empty()));
        let hint = if may_change { "Everyone holds exactly one." } else { "You may not change custom roles." };
        let none = user.is_service().then(|| ("".to_owned(), "None".to_owned()));
        let options = none
            .into_iter()
            .chain(open.map(|role| roles::as_option(roles, role)).map(|(id, label)| (id.to_string(), label)));
        view! { <SelectField name=ONE_ROLE label="Custom role" stored=current hint options /> }.into_any()
    } else {
        let choice = |role: &Role| {
            let until = user.holds_until(&role.id, settings, now);
            let why_locked = match () {
                () if role.id == settings.default_role => Some("Everyone holds the default role."),
                () if !may_change => Some("You may not change custom roles."),
                () if until.is_none() && !roles.ungrantable_in(role).is_empty() => {
                    Some("It has administrative permissions that you lack.")
                }
                () => None,
            };
            let end = until.filter(|end| *end != jiff::Timestamp::MAX).map(|end| format!("Until {}.", moment(end)));
            let effect =
                || if user.is_service() { role.description.clone() } else { roles::effect_of_adding(roles, role) };
            let about = why_locked.map(str::to_owned).or(end).unwrap_or_else(effect);
            view! {
                <Checkbox
                    name=ROLES
                    item=&role.id
                    stored=until.is_some()
                    disabled=why_locked.is_some()
                    label=&role.name
                    about
                />
            }
        };
        let shown = all.into_iter().filter(|role| may_change || user.holds(&role.id, settings, now));
        view! { <CheckboxGroup legend="Custom roles">{shown.map(choice).collect_view()}</CheckboxGroup> }.into_any()
    };
    Some(
        view! {
            {(!user.is_service()).then(|| view! { <OrgRoleChoices held=&user.org_roles /> })}
            {custom}
        }
        .into_any(),
    )
}

/// Changes only what was ticked or unticked, so that a role given meanwhile is kept.
pub fn read(posted: &Fields, request: &PageRequest, user: &User) -> Result<User, Error> {
    let (mut user, settings) = (user.clone(), request.context.settings());
    for (role, is_ticked) in
        posted.toggled(ORG_ROLES).filter_map(|(id, is_ticked)| Some((OrgRole::parse(id)?, is_ticked)))
    {
        if is_ticked {
            user.org_roles.insert(role);
        } else {
            user.org_roles.remove(&role);
        }
    }
    let chosen = edited(posted, ONE_ROLE, held_role(&user, request))?.map(|role| (role, true));
    for (role, is_ticked) in posted.toggled(ROLES).chain(chosen) {
        if role.is_empty() && user.is_service() {
            user.roles.clear();
        } else if is_ticked {
            give(&mut user, Assignment::lasting(role.into()), settings);
        } else {
            user.unassign(&role.into());
        }
    }
    Ok(user)
}

pub fn outcome(request: &PageRequest, saved: &User) -> String {
    if saved.is_service() {
        return format!(
            "Saved. {} has {}.",
            saved.name,
            text::count(saved.live_assignments(request.context.now).count(), "role")
        );
    }
    let roles = people::for_assigning(&request.context).ok().map(|assignable| assignable.roles.all);
    let custom = match roles.and_then(|roles| roles.get(held_role(saved, request))) {
        Some(role) if request.context.settings().role_mode == RoleMode::Single => {
            format!("the custom role {}", role.name)
        }
        _ => {
            text::count(saved.live_assignments(request.context.now).count(), "custom role") + ", apart from the default"
        }
    };
    format!("Saved. {} has {} and {custom}.", saved.name, text::count(saved.org_roles.len(), "organization role"))
}

fn held_role<'a>(user: &'a User, request: &'a PageRequest) -> &'a str {
    let otherwise = if user.is_service() { "" } else { &request.context.settings().default_role };
    user.live_assignments(request.context.now).next().map_or(otherwise, |held| &held.role)
}
