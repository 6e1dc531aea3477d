//! The steps from an empty organization to a working one. Each is ticked by what the organization has, and not by hand.

use leptos::prelude::*;

use crate::{
    model::*,
    service::{Error, access, people},
    web::{components::*, layout::Section, link::Link, request::PageRequest, tokens},
};

struct Step {
    title: &'static str,
    about: &'static str,
    button: (&'static str, Link),
    is_done: bool,
}

/// Nothing once the reader's steps are all done.
pub async fn card(request: &PageRequest) -> Result<Option<AnyView>, Error> {
    let steps = steps(request).await?;
    let Some(next) = steps.iter().position(|step| !step.is_done) else { return Ok(None) };
    let lead = format!("{} of {} steps are done.", steps.iter().filter(|step| step.is_done).count(), steps.len());
    let rows =
        steps.into_iter().enumerate().map(|(position, Step { title, about, button: (label, href), is_done })| {
            let control = match is_done {
                true => view! { <Badge tone=Tone::Success text="Done" /> }.into_any(),
                false => {
                    view! { <LinkButton class=if position == next { "primary" } else { "" } href label /> }.into_any()
                }
            };
            view! {
                <SettingRow title=format!("{}. {title}", position + 1) about>
                    {control}
                </SettingRow>
            }
        });
    Ok(Some(
        view! {
            <Card title="Set-up checklist" lead>
                {rows.collect_view()}
            </Card>
        }
        .into_any(),
    ))
}

async fn steps(request: &PageRequest) -> Result<Vec<Step>, Error> {
    let (service, context, mut steps) = (request.service(), &request.context, Vec::new());
    let roles = access::check_manages_roles(context).and_then(|()| access::for_roles(context)).ok();
    if let Some(roles) = roles {
        steps.push(Step {
            title: "Fill the catalog",
            about: "Add the apps, nodes and models that roles will allow or block. What it lacks is always denied.",
            button: ("Open the catalog", Section::Catalog.link(request)),
            is_done: Kind::ALL.iter().any(|kind| roles.catalog.entries(*kind).next().is_some()),
        });
        let is_shaped = |role: &Role| match role.id == roles.settings.default_role {
            true => role.has_votes(),
            false => !role.is_builtin(),
        };
        steps.push(Step {
            title: "Shape a role",
            about: "Everyone starts with the default role. Say what it allows, or create a role for a group.",
            button: ("Open the roles", Section::Roles.link(request)),
            is_done: roles.all.iter().any(is_shaped),
        });
    }
    if people::check_may_invite(context).is_ok() {
        steps.push(Step {
            title: "Invite people",
            about: "Each gets a link, and joins with the roles that you choose. Members can also import a list.",
            button: ("Invite people", request.link("invitations").to("new")),
            is_done: access::for_members(context)?.everyone().len() > 1
                || !service.people.invitations(context).await?.is_empty(),
        });
    }
    if let Some(roles) = roles.filter(|_| context.authority().is_admin()) {
        let has_token = service.auth.tokens(context).await?.iter().any(|listed| listed.token.service().is_some());
        steps.push(Step {
            title: "Connect your product or an MCP server",
            about: "A product asks for decisions with a service token. For agents, open an app in the catalog and set its upstream.",
            button: ("Create a service token", request.link("settings").to("tokens").with(DIALOG, tokens::NEW)),
            is_done: has_token || roles.catalog.apps.iter().any(|app| app.upstream.is_some()),
        });
    }
    Ok(steps)
}
