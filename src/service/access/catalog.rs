//! Who may change the catalog, and what goes with a deleted entry.

#![deny(clippy::wildcard_enum_match_arm, reason = "a new kind must not inherit the authority of another")]

use serde_json::Value;

use crate::{
    model::{text::quoted, *},
    outbound,
    service::core::{Authority, Change, Error, OrgContext, Result, allow_if},
};

pub fn check_may_change_catalog(context: &OrgContext, kind: Kind) -> Result<()> {
    match kind {
        Kind::App | Kind::Node | Kind::Model | Kind::SavedTool | Kind::System => {
            context.authority().require(Capability::CustomRoles)
        }
        Kind::Permission | Kind::Feature | Kind::Policy | Kind::Resource => context.authority().require_admin(),
        Kind::Role | Kind::Team | Kind::User | Kind::Item | Kind::AppPolicy => Err(not_in_catalog()),
    }
}

/// Checks an edit of a catalog entry, field by field.
pub fn catalog_edit(context: &OrgContext, old: &Entry, new: &Entry) -> Result<Change> {
    let change = || {
        let change = Change::updating(new.clone());
        Change { entries: change.entries.without_dangling_references(&context.snapshot().org), ..change }
    };
    // A field that is ignored here needs no more than `check_may_change_catalog`.
    match new {
        Entry::App(new) => {
            let Entry::App(old) = old else { return Err(not_in_catalog()) };
            return check_app_edit(context, Some(old), new).map(|()| change());
        }
        Entry::Node(new) => {
            let Node { id: _, name: _, description: _, category: _, server, published: _ } = &**new;
            if let Entry::Node(old) = old
                && old.server != *server
            {
                check_may_unblock(context, old.server.as_ref())?;
            }
        }
        Entry::Model(new) => {
            let Model { id: _, name: _, description: _, provider: _, published: _ } = **new;
        }
        Entry::System(new) => {
            let System { id: _, name: _, description: _, published: _ } = **new;
        }
        Entry::SavedTool(new) => {
            let SavedTool { id: _, name: _, description: _, systems: _, published: _ } = **new;
        }
        Entry::Permission(new) => {
            let Permission {
                id: _,
                name: _,
                description: _,
                group: _,
                implies: _,
                required: _,
                default: _,
                hidden: _,
                administrative: _,
                confers: _,
                published: _,
            } = **new;
        }
        Entry::Feature(new) => {
            let Feature { id: _, name: _, description: _, published: _ } = **new;
        }
        Entry::Policy(new) => {
            let Policy { id: _, name: _, description: _, mode: _, published: _ } = **new;
        }
        Entry::Resource(new) => {
            let Resource { id: _, name: _, description: _, type_name: _, actions: _, published: _ } = **new;
        }
        Entry::Role(_) | Entry::Team(_) | Entry::User(_) | Entry::Item(_) | Entry::AppPolicy(_) => {
            return Err(not_in_catalog());
        }
    }
    check_may_change_catalog(context, new.kind()).map(|()| change())
}

/// Also to sync it.
pub fn check_may_fill_app(context: &OrgContext, app: &App) -> Result<()> {
    let authority = context.authority();
    let is_own = authority.owns(app) && authority.has(Capability::McpManagement);
    if is_own { Ok(()) } else { check_may_change_catalog(context, Kind::App) }
}

pub fn check_manages_server(context: &OrgContext, app: &App) -> Result<()> {
    context.authority().require(Capability::McpManagement)?;
    allow_if(context.authority().may_manage_server(app), || format!("{} is someone else's server", app.name))
}

/// `old` is `None` for a new app. Whoever manages its server may change the upstream. Its owner may also describe it and
/// add scopes, and has its tools only by a sync.
pub fn check_app_edit(context: &OrgContext, old: Option<&App>, new: &App) -> Result<()> {
    let App { id: _, name, description, scopes, tools, upstream, credits_per_call, owner, published: _ } = new;
    let blank = App { tools: Vec::new(), scopes: Vec::new(), upstream: None, credits_per_call: None, ..new.clone() };
    let was = old.unwrap_or(&blank);
    if was.upstream != *upstream {
        check_manages_server(context, was)?;
        if let Some(upstream) = upstream
            && let Err(why) = check_upstream_url(&upstream.url, upstream.auth)
        {
            let mut problems = Problems::none();
            problems.bad_value(Place::new(Origin::File).field("upstream").field("url"), why);
            return Err(problems.into());
        }
    }
    if was.owner != *owner {
        // An owner may set the upstream, and an app without one may be spared review.
        context.authority().require(Capability::McpManagement)?;
    }
    if (&was.tools, &was.credits_per_call, &was.owner) != (tools, credits_per_call, owner)
        || !scopes.starts_with(&was.scopes)
    {
        check_may_change_catalog(context, Kind::App)
    } else if old.is_none() || (&was.name, &was.description, &was.scopes) != (name, description, scopes) {
        check_may_fill_app(context, was)
    } else {
        check_manages_server(context, was).or_else(|_| check_may_change_catalog(context, Kind::App))
    }
}

/// OAuth's tokens travel only over TLS, or on loopback.
pub fn check_upstream_url(url: &str, auth: UpstreamAuth) -> Result<(), String> {
    outbound::parse_url(url)?;
    match auth {
        UpstreamAuth::OAuth => {
            outbound::parse_https_url(url).map(drop).map_err(|why| format!("{why}, which OAuth needs"))
        }
        UpstreamAuth::Shared | UpstreamAuth::Personal => Ok(()),
    }
}

/// The entries that have to be deleted with this one, because they would be open to more people without it.
pub fn catalog_dependents(context: &OrgContext, entry: &Entry) -> Result<Vec<Key>> {
    let org = &context.snapshot().org;
    match entry {
        Entry::App(app) => {
            check_may_unblock(context, Some(&app.id))?;
            if app.upstream.is_some() {
                context.authority().require(Capability::McpManagement)?;
            }
            let nodes = org.nodes.iter().filter(|node| node.server.as_ref() == Some(&app.id));
            return Ok(nodes.map(|node| Key::new(Kind::Node, &node.id)).collect());
        }
        Entry::Node(node) => check_may_unblock(context, node.server.as_ref())?,
        Entry::Model(model) if org.settings.blocked_models.contains(&model.id) => {
            context.authority().require(Capability::ModelAccess)?
        }
        Entry::System(system) => {
            let tools = org.saved_tools.iter().filter(|tool| tool.systems.contains(&system.id));
            let tools = text::list(tools.map(|tool| quoted(&tool.name)));
            if !tools.is_empty() {
                let message = format!("{} is needed by {tools}: edit or delete them first", quoted(&system.name));
                return Err(Error::conflict(message));
            }
        }
        Entry::Model(_)
        | Entry::SavedTool(_)
        | Entry::Permission(_)
        | Entry::Feature(_)
        | Entry::Policy(_)
        | Entry::Resource(_)
        | Entry::Role(_)
        | Entry::Team(_)
        | Entry::User(_)
        | Entry::Item(_)
        | Entry::AppPolicy(_) => {}
    }
    Ok(Vec::new())
}

/// Deleting what is blocked and adding it again would lift the block, and so would moving a node off its app.
fn check_may_unblock(context: &OrgContext, app: Option<&CatalogId>) -> Result<()> {
    match app {
        Some(app) if context.settings().blocked_apps.contains(app) => {
            context.authority().require(Capability::AppPolicies)
        }
        _ => Ok(()),
    }
}

/// The creator of a new saved tool, with the tool in their personal role. The host product may set each of its fields.
pub fn creator_with_tool(context: &OrgContext, tool: &SavedTool, created_by: Option<&Value>) -> Result<Option<User>> {
    let SavedTool { id, name: _, description: _, systems: _, published: _ } = tool;
    creator_with(context, created_by, |personal| personal.tools.add(id))
}

/// The same for a new system.
pub fn creator_with_system(context: &OrgContext, system: &System, created_by: Option<&Value>) -> Result<Option<User>> {
    let System { id, name: _, description: _, published: _ } = system;
    creator_with(context, created_by, |personal| personal.systems.add(id))
}

/// The creator is the user whom `created_by` names, or else the caller.
fn creator_with(
    context: &OrgContext,
    created_by: Option<&Value>,
    grant: impl FnOnce(&mut PersonalRole),
) -> Result<Option<User>> {
    let mut creator = match (created_by, context.authority()) {
        (Some(named), _) => {
            let handle = named.as_str().ok_or_else(|| Error::bad_field("created_by", "expected a string"))?;
            context.user(handle).map_err(|unknown| Error::bad_field("created_by", unknown.to_string()))?.clone()
        }
        (None, Authority::Member(access)) => access.user().clone(),
        (None, _) => return Ok(None),
    };
    grant(&mut creator.personal);
    Ok(Some(creator))
}

fn not_in_catalog() -> Error {
    Error::internal("not a catalog entry of the expected kind")
}
