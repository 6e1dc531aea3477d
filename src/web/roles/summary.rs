//! Short descriptions of a role, shared by the list, the tabs and the forms.

use leptos::prelude::*;

use crate::{
    model::{text::count, *},
    service::access::{CatalogReader, RoleChoices, RoleReader},
    web::components::*,
};

/// Built-in roles come last, the default first, and the rest by name.
pub fn in_display_order(roles: RoleChoices<'_>) -> Vec<&Role> {
    let mut sorted: Vec<&Role> = roles.all.iter().collect();
    sorted.sort_by_cached_key(|role| {
        (role.id != roles.settings.default_role, role.is_builtin(), text::sort_key(&role.name))
    });
    sorted
}

#[component]
pub fn RoleBadges<'a>(role: &'a Role, settings: &'a Settings) -> AnyView {
    view! {
        <Badge when=role.id == settings.default_role tone=Tone::Accent text="Default" />
        <Badge when=role.is_builtin() text="Built-in" />
        <Badge when=role.template text="Template" />
        <Badge when=settings.is_parents_entry(role.published) text="Published" />
        <Badge when=role.add_on tone=Tone::Success text="Add-on" />
    }
    .into_any()
}

/// What the role says, in one line.
pub fn one_line(role: &Role, catalog: CatalogReader<'_>) -> String {
    let mut apps: Vec<_> = role.scopes.keys().chain(role.agent_tools.keys()).chain(&role.disabled_servers).collect();
    apps.sort();
    apps.dedup();
    let counted = [
        (apps.len() + AppList::BOTH.into_iter().filter_map(|list| role.others(list)).count(), "app rule"),
        (role.models.iter().count(), "model rule"),
        (role.nodes.len() + role.node_categories.len(), "node rule"),
        (role.features.len(), "feature"),
        (role.policies.len(), "policy rule"),
        (catalog.with_implied(&role.permissions).len(), "permission"),
        (role.tools.listed().count(), "saved tool"),
    ];
    let mut parts: Vec<String> =
        counted.iter().filter(|(size, _)| *size > 0).map(|(size, noun)| count(*size, noun)).collect();
    if role.tools == Allowlist::All {
        parts.push("all saved tools".to_owned());
    }
    match role.limits.monthly_credits {
        Some(Cap::Unlimited) => parts.push("unlimited credits".to_owned()),
        Some(cap) => parts.push(format!("{cap} credits a month")),
        None if role.limits != Limits::default() => parts.push("concurrency limits".to_owned()),
        None => {}
    }
    if parts.is_empty() {
        "No rules yet".to_owned()
    } else {
        text::capitalised(&parts.iter().map(|part| part.replace(' ', "\u{a0}")).collect::<Vec<_>>().join(" · "))
    }
}

pub const KIND_FIELD: &str = "kind";
pub const ADD_ON: &str = "add_on";

/// Standard or Add-on.
#[component]
pub fn KindChoice(is_add_on: bool, mode: RoleMode) -> AnyView {
    let add_on = match mode {
        RoleMode::Multiple => "Changes only what it mentions. Holders keep every other restriction of their roles.",
        RoleMode::Single => {
            "Changes only what it mentions. Holders keep the default role's other restrictions and caps."
        }
    };
    let standard = "Allows everything that it does not block, so it also lifts what other roles restrict.";
    view! {
        <RadioCards name=KIND_FIELD legend="Type" value=if is_add_on { ADD_ON } else { "standard" }>
            <RadioCard slot value="standard" title="Standard" about=standard />
            <RadioCard slot value=ADD_ON title="Add-on" about=add_on />
        </RadioCards>
    }
    .into_any()
}

/// Shown while Standard is chosen. `role` is `None` for a new one.
#[component]
pub fn StandardWarning<'a>(roles: RoleReader<'a>, #[prop(optional)] role: Option<&'a Role>) -> Option<AnyView> {
    let lifted = roles.lifted_if_standard(role);
    let text = match role {
        None => format!(
            "The default role has {}. A standard role lifts each one that it does not repeat, even if all it sets is a credit limit. Choose Add-on to keep them.",
            count(lifted, "restriction")
        ),
        Some(_) => format!(
            "As a standard role, this would lift {} of the default role for all of its holders.",
            count(lifted, "restriction")
        ),
    };
    (lifted > 0).then(|| {
        view! {
            <div class="if-standard">
                <Notice tone=Tone::Warning text />
            </div>
        }
        .into_any()
    })
}

/// How many of the default role's restrictions this role lifts by not mentioning them, if any.
pub fn lifts(roles: RoleChoices<'_>, role: &Role) -> Option<String> {
    let lifted = roles.lifted_by_silence(role);
    (lifted > 0).then(|| format!("lifts {} of the default role", count(lifted, "restriction")))
}

/// The note beside a role's checkbox, on what granting it does. Empty for most roles.
pub fn effect_of_adding(roles: RoleChoices<'_>, role: &Role) -> String {
    match lifts(roles, role) {
        Some(lifts) => format!("A standard role: it {lifts}."),
        None if role.is_builtin() => "Adds to their roles, and takes nothing away.".to_owned(),
        None => String::new(),
    }
}

/// A role's id and its label in a `<select>`.
pub fn as_option<'a>(roles: RoleChoices<'_>, role: &'a Role) -> (&'a str, String) {
    (&role.id, lifts(roles, role).map_or_else(|| role.name.clone(), |lifts| format!("{} ({lifts})", role.name)))
}

/// The options for reassigning a role's holders. The first is empty, and is labelled `none`.
pub fn other_roles<'a>(roles: RoleChoices<'a>, role: &Role, none: &str) -> Vec<(&'a str, String)> {
    let others = in_display_order(roles).into_iter().filter(|other| other.id != role.id);
    [("", none.to_owned())].into_iter().chain(others.map(|other| as_option(roles, other))).collect()
}

/// For forms. A custom role of this name would pass for the organization role, which the list of roles shows too.
pub fn check_name(name: &str) -> Result<(), String> {
    match text::fold(name) == text::fold(OrgRole::Admin.label()) {
        true => {
            Err("the list of roles has a locked row for the organization role Admin: choose another name".to_owned())
        }
        false => Ok(()),
    }
}
