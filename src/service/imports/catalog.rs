//! Merges a vendor's list into the catalog, and says what is new, what has gone and which roles allow the new.
//!
//! Descriptions follow the vendor, and `tools.rs` says how marks do. Names, categories and a node's app stay as the catalog has them.

use std::collections::{HashMap, HashSet};

use serde::{Deserialize, Serialize};

use super::{
    report::{AllowingRole, ImportReport, Imported},
    tools::{KeepDefinitions, ToolFollower},
};
use crate::{
    formats::catalog::{Entries, Listing},
    model::{text::quoted, validate::values, *},
    records::{AuditAction, ORGANIZATION, Party, ToolDefinitions},
    service::{
        access,
        core::{Change, Core, Error, OrgContext, Result, validate_changes},
    },
};

#[derive(Default, Serialize, Deserialize)]
pub struct CatalogOptions {
    /// The app that the entries belong to, or that new nodes run on. It is created if missing.
    pub app: Option<String>,
    /// Also delete the entries that the file no longer lists.
    pub prune: bool,
}

/// The stored definitions of the tools that `listing` has.
pub async fn stored_definitions(
    core: &Core,
    context: &OrgContext,
    listing: &Listing,
    app: Option<&str>,
) -> Result<ToolDefinitions> {
    let (Entries::Tools(tools), Some(app)) =
        (&listing.entries, app.filter(|app| context.snapshot().org.apps.contains(app)))
    else {
        return Ok(ToolDefinitions::new());
    };
    let ids: Vec<&str> = tools.iter().map(|tool| &*tool.id).collect();
    Ok(core.store.tool_definitions(&context.caller.org, app, &ids).await?)
}

/// The change that merges `listing` into the catalog, and its report.
pub fn catalog_import(
    context: &OrgContext,
    listing: &Listing,
    options: &CatalogOptions,
    stored: &ToolDefinitions,
) -> Result<(Change, ImportReport)> {
    access::check_may_change_catalog(context, Kind::App)?;
    catalog_merge(context, listing, options, stored)
}

/// The same, with no check of authority.
pub fn catalog_merge(
    context: &OrgContext,
    listing: &Listing,
    options: &CatalogOptions,
    stored: &ToolDefinitions,
) -> Result<(Change, ImportReport)> {
    let org = &context.snapshot().org;
    let mut report = ImportReport { source: listing.format.label().to_owned(), ..ImportReport::default() };
    (report.pruned, report.warnings) = (options.prune, listing.warnings.clone());
    let mut app = app_for(org, listing, options)?;
    let mut changes = Changes::default();
    let is_reviewed = app.as_ref().is_some_and(|app| app.is_reviewed(&org.settings));
    let mut follower = ToolFollower { stored, is_reviewed, is_by_person: true, writes: Vec::new() };
    let resource_type = match (&listing.entries, &mut app) {
        (Entries::Nodes(nodes), app) => {
            changes = merge_nodes(context, nodes, app.as_ref().map(|app| &app.id), &mut report)?;
            ResourceType::Node
        }
        (Entries::Scopes(scopes), Some(app)) => {
            merge_parts(&mut app.scopes, scopes, None, &mut report);
            ResourceType::Scope
        }
        (Entries::Tools(tools), Some(app)) => {
            merge_parts(&mut app.tools, tools, Some((&mut follower, listing)), &mut report);
            ResourceType::AgentTool
        }
        (_, None) => return Err(Error::bad_field("app", "is required: the file does not say which app it is for")),
    };
    if listing.is_partial {
        let cause = "the reply has a `nextCursor`, so it is one page of several and cannot tell what has gone";
        if options.prune {
            return Err(Error::bad_field("prune", cause));
        }
        report.gone.clear();
        report.warnings.push(cause.to_owned());
    }

    let (target, into) = match &app {
        Some(app) => (Party::new(Kind::App.as_str(), &app.id), format!(" into {}", app.name)),
        None => (Party::new(ORGANIZATION, &org.settings.id), String::new()),
    };
    report.app = app.as_ref().map(|app| app.id.to_string());
    report.creates_app = app.as_ref().is_some_and(|app| !org.apps.contains(&app.id));
    let definitions =
        app.as_ref().and_then(|app| KeepDefinitions { app: app.id.clone(), writes: follower.writes }.effect());
    changes.put.extend(app.map(Entry::from));
    if options.prune {
        changes = changes.without_dangling_references(org);
    }
    changes.drop_unchanged(org);
    report.allowed_by = Some(roles_allowing_added(context, &changes, resource_type, &report)?);
    let summary = format!("Imported{into} {}", report.tally());
    Ok((
        Change::new(AuditAction::CatalogImport, target, summary).with_entries(changes).with_effects(definitions),
        report,
    ))
}

fn merge_nodes(
    context: &OrgContext,
    listed: &[Node],
    app: Option<&CatalogId>,
    report: &mut ImportReport,
) -> Result<Changes> {
    report.noun = Kind::Node.noun();
    let stored = &context.snapshot().org.nodes;
    let mut changes = Changes::default();
    let mut ids = HashSet::new();
    for node in listed.iter().filter(|node| ids.insert(&node.id)) {
        let mut merged = match stored.get(&node.id) {
            Some(old) => Node::clone(old),
            None => Node { server: app.cloned(), ..node.clone() },
        };
        let details =
            take_vendor_text(&node.id, (&mut merged.name, &mut merged.description), (&node.name, &node.description));
        if !stored.contains(&node.id) {
            report.added.push(Imported::new(&node.id, &node.name, vec![text::title(&node.category)]));
        } else {
            report.note_kept(&node.id, &merged.name, details);
        }
        changes.put.push(merged.into());
    }

    // The catalog's other nodes come from other packages or apps, or from a parent, of which this file says nothing.
    let packages: HashSet<&str> = listed.iter().map(package_of).collect();
    let is_covered =
        |node: &&Node| !node.published && node.server.as_ref() == app && packages.contains(package_of(node));
    for node in stored.iter().filter(is_covered).filter(|node| !ids.contains(&node.id)) {
        report.gone.push(Imported::new(&node.id, &node.name, Vec::new()));
        if report.pruned {
            changes.removed.extend(access::catalog_dependents(context, &node.clone().into())?);
            changes.removed.push(Key::new(Kind::Node, &node.id));
        }
    }
    Ok(changes)
}

fn roles_allowing_added(
    context: &OrgContext,
    changes: &Changes,
    resource_type: ResourceType,
    report: &ImportReport,
) -> Result<Vec<AllowingRole>> {
    let after = validate_changes(context, changes).map(|_| context.snapshot().with(changes))?;
    let ids = report.added.iter().map(|added| match &report.app {
        Some(app) if resource_type != ResourceType::Node => format!("{app}/{}", added.id),
        _ => added.id.clone(),
    });
    let ids: Vec<String> = ids.collect();
    let holders = after.holder_counts(after.org.roles.iter().map(|role| &role.id), context.now);
    let allowing = after.roles_allowing(resource_type, &ids.iter().map(String::as_str).collect::<Vec<_>>());
    let roles = allowing.into_iter().map(|it| AllowingRole {
        role: it.role.id.clone(),
        name: it.role.name.clone(),
        holders: holders.get(&it.role.id).copied().unwrap_or_default(),
        by_rule: it.by_rule,
        by_silence: it.by_silence,
    });
    let mut roles: Vec<AllowingRole> = roles.collect();
    roles.sort_by_key(|role| std::cmp::Reverse(role.holders));
    Ok(roles)
}

/// The app that was asked for, or else one that the file suggests and the catalog has, or else a new one.
fn app_for(org: &Organization, listing: &Listing, options: &CatalogOptions) -> Result<Option<App>> {
    let suggested = listing.app_ids.iter().find(|id| org.apps.contains(id)).or(listing.app_ids.first());
    let Some(id) = options.app.as_ref().or(suggested) else { return Ok(None) };
    values::prefix_id(id).map_err(|message| Error::bad_field("app", message))?;
    if let Some(app) = org.apps.get(id) {
        return Ok(Some(App::clone(app)));
    }
    if let Some(twin) = org.apps.iter().find(|app| app.id.eq_ignore_ascii_case(id)) {
        let message = format!("ids are case-sensitive, and the catalog has {}, not {}", quoted(&twin.id), quoted(id));
        return Err(Error::bad_field("app", message));
    }
    let name = if listing.app_name.is_empty() { id } else { &listing.app_name }.clone();
    let (description, scopes, tools) = Default::default();
    Ok(Some(App {
        id: id.as_str().into(),
        name,
        description,
        scopes,
        tools,
        upstream: None,
        credits_per_call: None,
        owner: None,
        published: false,
    }))
}

/// `tools` is `None` for scopes. No format has hints for those, so their marks were set by hand.
fn merge_parts(
    stored: &mut Vec<AppPart>,
    listed: &[AppPart],
    mut tools: Option<(&mut ToolFollower<'_>, &Listing)>,
    report: &mut ImportReport,
) {
    report.noun = if tools.is_some() { AppList::Tools } else { AppList::Scopes }.noun();
    let mut unmatched: HashMap<&CatalogId, &AppPart> = listed.iter().map(|part| (&part.id, part)).collect();
    let mut kept_marks = Vec::new();
    stored.retain_mut(|part| {
        let Some(new) = unmatched.remove(&part.id) else {
            report.gone.push(Imported::new(&part.id, &part.name, Vec::new()));
            return !report.pruned;
        };
        let before = marks(part);
        let is_accepted = tools
            .as_mut()
            .is_none_or(|(follower, listing)| follower.follow(part, new, listing.definitions.get(&new.id)));
        let mut details = match is_accepted {
            true => take_vendor_text(&part.id, (&mut part.name, &mut part.description), (&new.name, &new.description)),
            false => vec!["changed, and waits for review".to_owned()],
        };
        let is_doubted = tools.as_ref().is_some_and(|(follower, _)| !follower.is_reviewed || new.read_only);
        if is_accepted && is_doubted && part.destructive && !new.destructive {
            kept_marks.push(quoted(&part.name));
        }
        for ((mark, was), (_, is)) in before.into_iter().zip(marks(part)) {
            details.extend((was != is).then(|| format!("{} {mark}", if is { "now" } else { "no longer" })));
        }
        report.note_kept(&part.id, &part.name, details);
        true
    });
    if !kept_marks.is_empty() {
        let tools = text::list(kept_marks);
        report.warnings.push(format!("the Destructive mark stays on {tools}, although the vendor does not give it"));
    }
    for part in listed.iter().filter(|part| unmatched.contains_key(&part.id)) {
        let part = match &mut tools {
            Some((follower, listing)) => follower.add(part, listing.definitions.get(&part.id)),
            None => part.clone(),
        };
        let details = marks(&part).into_iter().filter(|(_, is_set)| *is_set).map(|(mark, _)| mark.to_owned());
        report.added.push(Imported::new(&part.id, &part.name, details.collect()));
        stored.push(part);
    }
}

fn marks(part: &AppPart) -> [(&'static str, bool); 3] {
    [("read-only", part.read_only), ("destructive", part.destructive), ("held", part.is_held())]
}

/// Takes the vendor's description, and their name for an entry that has none. Returns what changed.
pub fn take_vendor_text(
    id: &str,
    (name, description): (&mut String, &mut String),
    listed: (&str, &str),
) -> Vec<String> {
    let mut details = Vec::new();
    if name == id && listed.0 != id {
        listed.0.clone_into(name);
        details.push("new name".to_owned());
    }
    if description != listed.1 && !listed.1.is_empty() {
        listed.1.clone_into(description);
        details.push("new description".to_owned());
    }
    details
}

/// `n8n-nodes-base` in `n8n-nodes-base.slack`.
fn package_of(node: &Node) -> &str {
    node.id.rsplit_once('.').map_or("", |(package, _)| package)
}
