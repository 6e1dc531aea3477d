//! Summary: in sentences, what a role allows, blocks, lifts and caps, and who holds it.

use leptos::prelude::*;

use crate::{
    model::{text::count, *},
    service::access::{self, CatalogReader, Promises, RoleReader},
    web::{
        app_policies,
        components::*,
        page_error::Reply,
        request::PageRequest,
        roles::{Tab, frame},
    },
};

/// A sentence, and the tab where that is set.
type Line = (String, Tab);

pub async fn show(request: &PageRequest) -> Reply {
    let context = &request.context;
    let (roles, role) = (access::for_roles(context)?, access::visible_role(context, request.parameter("role"))?);
    let promises = request.service().access.promises(context, &role.id).await?;
    let members = access::for_holders(context)?.holders(&role.id);
    let holders = match members.len() {
        0 => "Nobody holds it.".to_owned(),
        _ if role.id == roles.settings.default_role && roles.settings.role_mode == RoleMode::Multiple => {
            format!("Everyone holds it, since it is the default role: {}.", count(members.len(), "member"))
        }
        size => {
            let more = if size > 5 { format!(" and {} more", text::grouped(size - 5)) } else { String::new() };
            let first: Vec<&str> = members.page(0, 5).map(|member| &*member.user.name).collect();
            format!("{}: {}{more}.", count(size, "member"), if size > 5 { first.join(", ") } else { text::list(first) })
        }
    };
    let inactive = members.and(&access::for_holders(context)?.inactive()).len();
    let inactive = (inactive > 0)
        .then(|| format!("Deactivated among them, and so without its access: {}.", text::grouped(inactive)));
    let holders = [Some(holders), inactive, promised(promises).map(|by| format!("It is also given by {by}."))];
    let parts = [
        ("Allows", [votes(role, roles.catalog, Vote::Allow), grants(role, roles.catalog)].concat(), "Nothing by name."),
        ("Blocks", votes(role, roles.catalog, Vote::Block), "Nothing."),
        ("Lifts", vec![(lifts(role, roles), Tab::Settings)], ""),
        ("Caps", caps(role), "It sets none, so other roles or the organization decide."),
        ("Held by", holders.into_iter().flatten().map(|sentence| (sentence, Tab::Users)).collect(), ""),
    ];
    let policies = app_policies::naming_role(request, &role.id);
    let facts = parts.into_iter().map(|(name, lines, none)| {
        let none = lines.is_empty().then(|| view! { <li class="muted">{none}</li> });
        let lines = lines.into_iter().map(|(sentence, tab)| {
            view! {
                <li>
                    <a href=tab.link(request, &role.id).to_string()>{sentence}</a>
                </li>
            }
        });
        view! {
            <Fact name>
                <ul class="summary-lines">{lines.collect_view()}{none}</ul>
            </Fact>
        }
    });
    let content = view! {
        <Card>
            <Facts>{facts.collect_view()}{policies}</Facts>
        </Card>
    }
    .into_any();
    frame::page(request, role, Tab::Summary, content).await?.show(request).await
}

/// `2 pending invitations and the group mapping`
pub fn promised(Promises { invitations, groups, new_users }: Promises) -> Option<String> {
    let parts = [
        (invitations, count(invitations, "pending invitation")),
        (groups, "the group mapping".to_owned()),
        (new_users.into(), "single sign-on".to_owned()),
    ];
    Some(text::list(parts.into_iter().filter(|(size, _)| *size > 0).map(|(_, words)| words)))
        .filter(|it| !it.is_empty())
}

/// `lead` and the names, if there are any.
fn line(lead: &str, names: impl IntoIterator<Item = String>, tab: Tab) -> Option<Line> {
    let names = text::list(names);
    (!names.is_empty()).then(|| (format!("{lead} {names}."), tab))
}

fn votes(role: &Role, catalog: CatalogReader<'_>, wanted: Vote) -> Vec<Line> {
    let (mut lines, is_allow) = (Vec::new(), wanted == Vote::Allow);
    for (list, tab) in [(AppList::Scopes, Tab::AppScopes), (AppList::Tools, Tab::AgentTools)] {
        let is_disabled = |app: &CatalogId| list == AppList::Tools && role.disabled_servers.contains(app);
        let parts = role.selections(list).iter().filter(|(app, _)| !is_disabled(app)).filter_map(|(app, selection)| {
            let (app, name) = catalog.apps.get(app).map(|app| (app, &app.name))?;
            match (selection, is_allow) {
                (Selection::All, true) | (Selection::None, false) => Some(format!("all of {name}")),
                (Selection::Only(ids), true) => Some(format!("{} of {} in {name}", ids.len(), app.parts(list).len())),
                (Selection::ReadOnly, true) => Some(format!("the read-only ones in {name}")),
                (Selection::Only(_) | Selection::ReadOnly, false) => Some(format!("the rest in {name}")),
                (Selection::All, false) | (Selection::None, true) => None,
            }
        });
        lines.push(line(if list == AppList::Scopes { "Scopes:" } else { "Tools:" }, parts, tab));
        let others = role.others(list).filter(|_| !is_allow).map(|others| match others {
            OtherTools::None => format!("every {}", list.noun()),
            OtherTools::ReadOnly => "every tool that is not read-only".to_owned(),
        });
        lines.push(line("In other apps,", others, tab));
    }
    let models = match (&role.models, is_allow) {
        (Some(Selection::All), true) | (Some(Selection::None), false) => vec!["all".to_owned()],
        (Some(selection @ Selection::Only(_)), _) => {
            let voted = catalog.models.iter().filter(|model| selection.vote_on(&model.id, false) == wanted);
            voted.map(|model| model.name.clone()).chain((!is_allow).then(|| "any added later".to_owned())).collect()
        }
        _ => Vec::new(),
    };
    lines.push(line("Models:", models, Tab::Models));
    let servers = role.disabled_servers.iter().filter(|_| !is_allow).filter_map(|id| catalog.apps.get(id));
    lines.push(line("MCP servers, with their tools and nodes:", servers.map(|app| app.name.clone()), Tab::AgentTools));
    let categories = role.node_categories.iter().filter(|(_, vote)| **vote == wanted);
    lines.push(line("Node categories:", categories.map(|(id, _)| text::title(id)), Tab::Nodes));
    let nodes =
        role.nodes.keys().filter_map(|id| catalog.nodes.get(id)).filter(|it| role.vote_on_node(it) == Some(wanted));
    lines.push(line("Nodes:", nodes.map(|node| node.name.clone()), Tab::Nodes));
    let policies = catalog.policies().filter(|policy| role.policies.get(&policy.id) == Some(&wanted));
    lines.push(line("Policies:", policies.map(|policy| policy.name.clone()), Tab::Features));
    lines.into_iter().flatten().collect()
}

fn grants(role: &Role, catalog: CatalogReader<'_>) -> Vec<Line> {
    let features = catalog.features().filter(|feature| role.features.contains(&feature.id));
    let permissions = catalog.with_implied(&role.permissions).len();
    let administrative = catalog.administrative_in(role).into_iter().map(|permission| permission.name.clone());
    let listed =
        [(&role.tools, "saved tool"), (&role.systems, "system")].into_iter().filter_map(|(list, noun)| match list {
            Allowlist::All => Some(format!("every {noun}")),
            Allowlist::Only(ids) => (!ids.is_empty()).then(|| count(ids.len(), noun)),
        });
    let lines = [
        line("Features:", features.map(|feature| feature.name.clone()), Tab::Features),
        (permissions > 0).then(|| (format!("{}.", count(permissions, "permission")), Tab::Permissions)),
        line("Administrative among them:", administrative, Tab::Permissions),
        line("Tools and systems:", listed, Tab::ToolsAndSystems),
    ];
    lines.into_iter().flatten().collect()
}

fn lifts(role: &Role, roles: RoleReader<'_>) -> String {
    match roles.choices.lifted_by_silence(role) {
        _ if role.add_on => "Nothing but what it allows above, since it is an add-on.".to_owned(),
        0 if roles.settings.role_mode == RoleMode::Single => "Nothing: it is its holders' only role.".to_owned(),
        0 => "As a standard role, whatever a holder's other roles block and it does not.".to_owned(),
        lifted => format!(
            "{} of the default role, since a standard role allows all that it does not block.",
            count(lifted, "restriction")
        ),
    }
}

fn caps(role: &Role) -> Vec<Line> {
    let caps = CapKind::ALL.iter().filter_map(|kind| Some(format!("{}: {}.", kind.label(), role.limits.get(*kind)?)));
    let alerts = line("It notifies at", role.alerts.iter().map(|percent| format!("{percent}%")), Tab::UsageLimits);
    caps.map(|sentence| (sentence, Tab::UsageLimits)).chain(alerts).collect()
}
