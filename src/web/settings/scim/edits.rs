//! The dialogs that change the group mapping. Each changes one thing, so edits by several people are all kept.

use leptos::prelude::*;

use crate::{
    model::*,
    service::{Error, directory::DirectoryStatus},
    web::{
        components::*,
        fields::Fields,
        request::PageRequest,
        roles,
        screen::{Done, Form, edited, unknown_action},
    },
};

keywords! {
    Deed {
        Rule = "rule",
        Remove = "remove-rule",
        Options = "matching",
    }
}

pub fn dialog(
    request: &PageRequest,
    form: &Form,
    org: &Organization,
    status: &DirectoryStatus,
    deed: Deed,
) -> Option<AnyView> {
    let (mapping, id) = (&status.mapping, request.dialog().1);
    let name = || status.groups.iter().find(|group| group.id == id).map(|group| &group.name);
    let (title, body, confirm) = match deed {
        Deed::Rule if id.is_empty() => {
            let unmapped = status.groups.iter().filter(|group| position_of(mapping, &group.id).is_none());
            let groups = form.field("group", "Group").select(unmapped.map(|group| (&group.id, &group.name)));
            (
                "Map a group".to_owned(),
                view! { {groups}{rule_fields(form, org, status, None)} }.into_any(),
                ("primary", "Save"),
            )
        }
        Deed::Rule => (
            format!("Mapping of {}", name()?),
            rule_fields(form, org, status, Some(position_of(mapping, id)?)),
            ("primary", "Save"),
        ),
        Deed::Remove => (
            format!("Stop mapping {}?", name()?),
            caption("Its members lose what it gave them."),
            ("danger solid", "Remove"),
        ),
        Deed::Options => ("Matching".to_owned(), option_fields(form, org, mapping), ("primary", "Save")),
    };
    Some(form.dialog(request, &title, body, confirm))
}

/// `position` is `None` for a new rule.
fn rule_fields(form: &Form, org: &Organization, status: &DirectoryStatus, position: Option<usize>) -> AnyView {
    let rules = &status.mapping.rules;
    let rule = position.and_then(|position| rules.get(position));
    let role = form.editing("role", "Role", rule.and_then(|rule| rule.role.as_deref()).unwrap_or_default());
    let team = form.editing("team", "Team", rule.and_then(|rule| rule.team.as_deref()).unwrap_or_default());
    let teams = [("", "No team")].into_iter().chain(org.teams.iter().map(|team| (&*team.id, &*team.name)));
    let order = form.editing("order", "Order", &(position.unwrap_or(rules.len()) + 1).to_string());
    let places = (1..=rules.len() + usize::from(rule.is_none())).map(|place| (place.to_string(), place.to_string()));
    view! {
        {role.select(role_options(org, "No role"))}
        {team.hint("They join as plain members.").select(teams)}
        {order.hint("For someone in several groups, the first one with a role decides.").select(places)}
    }
    .into_any()
}

fn option_fields(form: &Form, org: &Organization, mapping: &GroupMapping) -> AnyView {
    let is_multiple = org.settings.role_mode == RoleMode::Multiple;
    let several = form.editing("all_matching", "In several groups", &(mapping.all_matching && is_multiple).to_string());
    let several = several.locked_unless(is_multiple, "In Single role mode everyone holds one role.");
    let fallback =
        form.editing("fallback_role", "In no group with a role", mapping.fallback_role.as_deref().unwrap_or_default());
    view! {
        {several.select([("false", "The first group gives its role"), ("true", "Each group gives its role")])}
        {fallback.hint("Only for people whom the identity provider has provisioned.").select(role_options(org, "The default role alone"))}
    }
    .into_any()
}

fn role_options<'a>(org: &'a Organization, none: &'a str) -> impl Iterator<Item = (&'a str, &'a str)> {
    [("", none)].into_iter().chain(roles::in_display_order(org).into_iter().map(|role| (&*role.id, &*role.name)))
}

pub async fn act(request: &PageRequest, posted: &Fields) -> Result<Done, Error> {
    let (deed, group) = request.dialog();
    let deed = Deed::parse(deed).ok_or_else(unknown_action)?;
    let edit = |mapping: &mut GroupMapping| match deed {
        Deed::Rule => edit_rule(mapping, posted, group),
        Deed::Remove => {
            mapping.rules.retain(|rule| rule.group != group);
            Ok(())
        }
        Deed::Options => {
            let all_matching = edited(posted, "all_matching", &mapping.all_matching.to_string())?;
            mapping.all_matching = all_matching.map_or(mapping.all_matching, |chosen| chosen == "true");
            edit_choice(posted, "fallback_role", &mut mapping.fallback_role)
        }
    };
    let saved = request.service().edit_group_mapping(request.caller(), edit).await?;
    Done::here(
        request,
        format!("Saved the mapping of {}, and synced everyone by it.", text::count(saved.rules.len(), "group")),
    )
}

fn edit_rule(mapping: &mut GroupMapping, posted: &Fields, group: &str) -> Result<(), Error> {
    let (mut rule, position) = match position_of(mapping, group) {
        Some(position) => (mapping.rules.remove(position), position),
        None if group.is_empty() => {
            (GroupRule { group: posted.text("group").to_owned(), role: None, team: None }, mapping.rules.len())
        }
        None => return Err(Error::conflict("someone removed this group's mapping while you were editing")),
    };
    edit_choice(posted, "role", &mut rule.role)?;
    edit_choice(posted, "team", &mut rule.team)?;
    let chosen = edited(posted, "order", &(position + 1).to_string())?.and_then(|place| place.parse::<usize>().ok());
    mapping.rules.insert(chosen.map_or(position, |place| place.saturating_sub(1)).min(mapping.rules.len()), rule);
    Ok(())
}

fn edit_choice<Id>(posted: &Fields, name: &str, choice: &mut Option<Id>) -> Result<(), Error>
where
    Id: std::ops::Deref<Target = str> + for<'a> From<&'a str>,
{
    if let Some(chosen) = edited(posted, name, choice.as_deref().unwrap_or_default())? {
        *choice = Some(chosen).filter(|id| !id.is_empty()).map(Id::from);
    }
    Ok(())
}

fn position_of(mapping: &GroupMapping, group: &str) -> Option<usize> {
    mapping.rules.iter().position(|rule| rule.group == group)
}
