//! The dialogs that change the group mapping. Each changes one thing, so edits by several people are all kept.

use leptos::prelude::*;

use crate::{
    model::*,
    service::{Error, directory::DirectoryStatus, people::Assignable},
    web::{
        components::*,
        fields::Fields,
        form_state::edited,
        request::PageRequest,
        roles,
        screen::{FormOutcome, unknown_action},
    },
};

keywords! {
    DialogKind {
        Rule = "rule",
        Remove = "remove-rule",
        Options = "matching",
    }
}

pub fn dialog(
    request: &PageRequest,
    assignable: Assignable<'_>,
    status: &DirectoryStatus,
    opened: DialogKind,
) -> Option<AnyView> {
    let (mapping, id) = (&status.mapping, request.dialog().1);
    let name = || status.groups.iter().find(|group| group.id == id).map(|group| &group.name);
    let dialog = match opened {
        DialogKind::Rule if id.is_empty() => {
            let unmapped = status.groups.iter().filter(|group| position_of(mapping, &group.id).is_none());
            view! {
                <Dialog title="Map a group" confirm="Save">
                    <SelectField name="group" label="Group" options=unmapped.map(|group| (&group.id, &group.name)) />
                    <RuleFields assignable mapping />
                </Dialog>
            }
        }
        DialogKind::Rule => {
            let (title, position) = (format!("Mapping of {}", name()?), position_of(mapping, id)?);
            view! {
                <Dialog title confirm="Save">
                    <RuleFields assignable mapping position />
                </Dialog>
            }
        }
        DialogKind::Remove => {
            let title = format!("Stop mapping {}?", name()?);
            view! { <Dialog title caption="Its members lose what it gave them." confirm="Remove" danger=true /> }
        }
        DialogKind::Options => {
            view! {
                <Dialog title="Matching" confirm="Save">
                    <MatchingFields assignable mapping />
                </Dialog>
            }
        }
    };
    Some(dialog.into_any())
}

#[component]
fn RuleFields<'a>(
    assignable: Assignable<'a>,
    mapping: &'a GroupMapping,
    /// Of the rule that is edited. A new rule has none.
    #[prop(optional)]
    position: Option<usize>,
) -> AnyView {
    let rules = &mapping.rules;
    let rule = position.and_then(|position| rules.get(position));
    let role = rule.and_then(|rule| rule.role.as_deref()).unwrap_or_default();
    let team = rule.and_then(|rule| rule.team.as_deref()).unwrap_or_default();
    let teams = [("", "No team")].into_iter().chain(assignable.teams.iter().map(|team| (&*team.id, &*team.name)));
    let order = (position.unwrap_or(rules.len()) + 1).to_string();
    let places = (1..=rules.len() + usize::from(rule.is_none())).map(|place| (place.to_string(), place.to_string()));
    view! {
        <SelectField name="role" label="Role" stored=role options=role_options(assignable, "No role") />
        <SelectField name="team" label="Team" stored=team options=teams hint="They join as plain members." />
        <SelectField
            name="order"
            label="Order"
            stored=order
            options=places
            hint="For someone in several groups, the first one with a role decides."
        />
    }
    .into_any()
}

#[component]
fn MatchingFields<'a>(assignable: Assignable<'a>, mapping: &'a GroupMapping) -> AnyView {
    let is_multiple = assignable.roles.settings.role_mode == RoleMode::Multiple;
    let several = [("false", "The first group gives its role"), ("true", "Each group gives its role")];
    view! {
        <SelectField
            name="all_matching"
            label="In several groups"
            stored=(mapping.all_matching && is_multiple).to_string()
            options=several
            locked=(!is_multiple).then_some("In Single role mode everyone holds one role.")
        />
        <SelectField
            name="fallback_role"
            label="In no group with a role"
            stored=mapping.fallback_role.as_deref().unwrap_or_default()
            options=role_options(assignable, "The default role alone")
            hint="Only for people whom the identity provider has provisioned."
        />
    }
    .into_any()
}

fn role_options<'a>(assignable: Assignable<'a>, none: &'a str) -> impl Iterator<Item = (&'a str, &'a str)> {
    [("", none)]
        .into_iter()
        .chain(roles::in_display_order(assignable.roles).into_iter().map(|role| (&*role.id, &*role.name)))
}

pub async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
    let (opened, group) = request.dialog();
    let opened = DialogKind::parse(opened).ok_or_else(unknown_action)?;
    let edit = |mapping: &mut GroupMapping| match opened {
        DialogKind::Rule => edit_rule(mapping, posted, group),
        DialogKind::Remove => {
            mapping.rules.retain(|rule| rule.group != group);
            Ok(())
        }
        DialogKind::Options => {
            let all_matching = edited(posted, "all_matching", &mapping.all_matching.to_string())?;
            mapping.all_matching = all_matching.map_or(mapping.all_matching, |chosen| chosen == "true");
            edit_choice(posted, "fallback_role", &mut mapping.fallback_role)
        }
    };
    let saved = request.service().directory.edit_group_mapping(request.caller(), edit).await?;
    FormOutcome::same_page(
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
