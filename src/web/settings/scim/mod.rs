//! SCIM: what an identity provider needs in order to connect, and how its groups map to roles and teams.

mod edits;

use leptos::prelude::*;

use self::edits::Deed;
use super::frame;
use crate::{
    model::{text::count, *},
    service::{Error, directory::DirectoryStatus},
    store::tokens::{ServiceKind, TokenHolder},
    web::{
        components::*,
        fields::Fields,
        layout::Page,
        request::PageRequest,
        roles,
        screen::{Done, Form, Screen},
        tokens,
    },
};

pub struct Scim;

impl Screen for Scim {
    async fn page(request: &PageRequest, form: &Form) -> Result<Page, Error> {
        let (org, status) = (request.context.for_sso()?, request.service().directory_status(&request.context).await?);
        let mut own_tokens = request.service().tokens(&request.context).await?;
        own_tokens.retain(|listed| listed.token.service() == Some(ServiceKind::Scim));
        let received =
            format!("{} and {}", count(status.provisioned_users, "user"), count(status.groups.len(), "group"));
        let connection = view! {
            {facts([("SCIM URL", copyable(&request.service().scim_url())), ("Received", received.into_any())])}
            {tokens::list(request, &own_tokens, "Create one, and give it to the identity provider with the URL above.")}
        };
        let create = Opener::new(&request.here, "Create SCIM token", tokens::NEW, "").button("");
        let lead = "The identity provider adds, updates and deactivates members. It never gives an organization role.";
        let content = view! { <div class="stack">{card("Provisioning", lead, create, connection)}{rules(request, org, &status)}{options(request, org, &status.mapping)}</div> };
        let dialog = match Deed::parse(request.dialog().0) {
            Some(deed) => edits::dialog(request, form, org, &status, deed),
            None => tokens::dialog(request, form, &own_tokens, tokens::Sort::Scim),
        };
        Ok(frame(request, "scim", content).dialog(dialog))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<Done, Error> {
        match request.dialog() {
            (tokens::NEW, _) => tokens::create(request, posted, TokenHolder::Service(ServiceKind::Scim)).await,
            (tokens::REVOKE, id) => tokens::revoke(request, id).await,
            _ => edits::act(request, posted).await,
        }
    }
}

fn rules(request: &PageRequest, org: &Organization, status: &DirectoryStatus) -> AnyView {
    let opener = |label, deed: Deed, group: &str| Opener::new(&request.here, label, deed.as_str(), group);
    let row = |(rule, position): (&GroupRule, usize)| {
        let group = status.groups.iter().find(|group| group.id == rule.group)?;
        let team = rule
            .team
            .as_ref()
            .and_then(|id| org.teams.get(id))
            .map(|team| badge(Tone::Success, &format!("Team {}", team.name)));
        let actions =
            [opener("Edit or move", Deed::Rule, &group.id), opener("Remove", Deed::Remove, &group.id).dangerous()];
        Some([
            muted(position.to_string()),
            heading_cell(&group.name, None, (), &count(group.members, "member")),
            cluster(role_badge(request, org, rule.role.as_ref()).into_iter().chain(team)),
            menu(&group.name, &actions),
        ])
    };
    let why_locked = match status.groups.len() {
        0 => Some("Push groups from the identity provider first."),
        all if all == status.mapping.rules.len() => Some("Every group is mapped."),
        _ => None,
    };
    let list = match status.mapping.rules.as_slice() {
        [] => {
            empty("No group is mapped", why_locked.unwrap_or("Map a group to give its members a role, a team or both."))
        }
        all => table(
            [("Order", "position wide-only"), ("Group", ""), ("Gives", ""), ("Actions", "actions")],
            all.iter().zip(1..).filter_map(row),
        ),
    };
    let add = opener("Map a group", Deed::Rule, "").locked_by(why_locked.map(str::to_owned)).button("primary");
    card(
        "Group mapping",
        "Sync takes away only what it gave. You see who gains and loses before a change is saved.",
        add,
        list,
    )
}

fn options(request: &PageRequest, org: &Organization, mapping: &GroupMapping) -> AnyView {
    let several = match mapping.all_matching && org.settings.role_mode == RoleMode::Multiple {
        true => "Each group gives its role and its team.",
        false => "The first group in the list gives its role. Each gives its team.",
    };
    let fallback =
        role_badge(request, org, mapping.fallback_role.as_ref()).unwrap_or_else(|| muted("The default role alone"));
    let about = facts([("In several groups", several.into_any()), ("In no group with a role", fallback)]);
    card("Matching", "", Opener::new(&request.here, "Edit matching", Deed::Options.as_str(), "").button(""), about)
}

fn role_badge(request: &PageRequest, org: &Organization, role: Option<&RoleId>) -> Option<AnyView> {
    let role = org.roles.get(role?)?;
    Some(linked_badge(
        &role.name,
        request.context.authority().may_view_roles().then(|| roles::role_link(request, role)),
    ))
}
