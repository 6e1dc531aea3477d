//! Reviewing the tools that are held or have changed.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::ToSchema;

use super::{GatewayService, apps::find_app};
use crate::{
    formats::catalog::{self, Entries, mcp::Hints},
    model::{
        text::{count, quoted},
        *,
    },
    records::{AuditAction, DefinitionWrite, Difference, Party, Standing, ToolDefinition, ToolDefinitions},
    secret,
    service::{
        access,
        core::{Change, Error, OrgContext, Result},
        imports::{self, KeepDefinitions},
    },
};

keywords! {
    ToolMark {
        ReadOnly = "read_only",
        Writing = "writing",
        Destructive = "destructive",
    }
}

impl ToolMark {
    /// None is milder than what the server itself says, since the next check would hold the tool again.
    pub fn choices(definition: Option<&Value>) -> &'static [Self] {
        match definition.map(Hints::of).unwrap_or_default() {
            Hints { destructive: Some(true), .. } => &[Self::Destructive],
            Hints { read_only: Some(false), .. } => &[Self::Writing, Self::Destructive],
            Hints { .. } => Self::ALL,
        }
    }
}

#[derive(Serialize, ToSchema)]
pub struct WaitingTool {
    pub id: CatalogId,
    pub name: String,
    pub held: bool,
    /// What approving makes it.
    pub mark: ToolMark,
    /// The definition to approve. Null if its server has never listed it.
    #[schema(value_type = Option<Object>)]
    pub definition: Option<Value>,
    /// The one that it would replace, where they differ.
    #[schema(value_type = Option<Object>)]
    pub replaces: Option<Value>,
    /// Of `definition`.
    pub fingerprint: String,
}

#[derive(Default, Deserialize, ToSchema)]
pub struct ToolApproval {
    pub tools: BTreeSet<CatalogId>,
    /// By tool: the fingerprint of the definition that was read. If its server has changed it again, nothing is approved.
    #[serde(default)]
    #[schema(value_type = HashMap<String, String>)]
    pub seen: BTreeMap<CatalogId, String>,
    /// By tool: the mark to give it, in place of the server's.
    #[serde(default)]
    #[schema(value_type = HashMap<String, ToolMark>)]
    pub marks: BTreeMap<CatalogId, ToolMark>,
}

impl GatewayService {
    /// Their ids, in the catalog's order.
    pub async fn waiting_tool_ids<'a>(&self, context: &'a OrgContext, app: &str) -> Result<Vec<&'a CatalogId>> {
        access::for_catalog(context)?;
        let (app, known) = (find_app(context, app)?, self.tools_under_review(context).await?);
        let waiting: BTreeSet<&CatalogId> = known.waiting(context.settings(), app).map(|tool| &tool.id).collect();
        Ok(app.tools.iter().map(|tool| &tool.id).filter(|id| waiting.contains(id)).collect())
    }

    pub async fn waiting_tools(&self, context: &OrgContext, app: &str, ids: &[&CatalogId]) -> Result<Vec<WaitingTool>> {
        access::for_catalog(context)?;
        let (app, ids) = (find_app(context, app)?, BTreeSet::from_iter(ids.iter().copied()));
        let stored = self.definitions_of(context, app, ids.iter().copied()).await?;
        let describe = |tool: &AppPart| {
            let (stored, mut approved) = (stored.get(&tool.id), tool.clone());
            release(&mut approved, stored);
            let mark = match approved {
                AppPart { destructive: true, .. } => ToolMark::Destructive,
                AppPart { read_only: true, .. } => ToolMark::ReadOnly,
                _ => ToolMark::Writing,
            };
            WaitingTool {
                id: tool.id.clone(),
                name: tool.name.clone(),
                held: tool.is_held(),
                mark,
                definition: stored.map(|it| it.latest().clone()),
                replaces: stored.filter(|it| it.changed.is_some()).map(|it| it.approved.clone()),
                fingerprint: fingerprint(stored),
            }
        };
        Ok(app.tools.iter().filter(|tool| ids.contains(&tool.id)).map(describe).collect())
    }

    /// Returns the app as it is afterwards.
    pub async fn approve_tools(&self, context: &OrgContext, app: &str, approval: &ToolApproval) -> Result<App> {
        access::check_may_change_catalog(context, Kind::App)?;
        let app = find_app(context, app)?;
        check_names(app, approval)?;
        let stored = self.definitions_of(context, app, approval.tools.iter()).await?;
        if let Some((tool, _)) = approval.seen.iter().find(|(tool, seen)| **seen != fingerprint(stored.get(*tool))) {
            return Err(Error::conflict(format!(
                "the server has changed {} again since you read it: read it once more",
                quoted(tool)
            )));
        }
        self.core.write(&context.caller, |context| approving(context, app, approval, &stored)).await
    }

    async fn definitions_of(
        &self,
        context: &OrgContext,
        app: &App,
        tools: impl Iterator<Item = &CatalogId>,
    ) -> Result<ToolDefinitions> {
        let ids: Vec<&str> = tools.map(|id| &**id).collect();
        Ok(self.core.store.tool_definitions(&context.caller.org, &app.id, &ids).await?)
    }
}

fn check_names(app: &App, ToolApproval { tools, seen, marks }: &ToolApproval) -> Result<()> {
    let known: BTreeSet<&CatalogId> = app.tools.iter().map(|tool| &tool.id).collect();
    let unknown = tools.iter().find(|tool| !known.contains(tool));
    let stray = seen.keys().chain(marks.keys()).find(|tool| !tools.contains(*tool));
    match (unknown, stray) {
        _ if tools.is_empty() => Err(Error::bad_field("tools", "choose at least one tool to approve")),
        (Some(tool), _) => Err(Error::bad_field("tools", format!("{} has no tool {}", app.name, quoted(tool)))),
        (_, Some(tool)) => {
            Err(Error::bad_field("tools", format!("{} has a mark or a fingerprint, and is not listed", quoted(tool))))
        }
        (None, None) => Ok(()),
    }
}

/// `read` is the app as it was when `stored` was read.
fn approving(
    context: &OrgContext,
    read: &App,
    approval: &ToolApproval,
    stored: &ToolDefinitions,
) -> Result<(Change, App)> {
    access::check_may_change_catalog(context, Kind::App)?;
    let (mut app, mut writes, mut details) = (App::clone(find_app(context, &read.id)?), Vec::new(), Vec::new());
    // A check may have held one of them again, for a definition that nobody has read.
    let is_named = |tool: &&AppPart| approval.tools.contains(&tool.id);
    if app.tools.iter().filter(is_named).ne(read.tools.iter().filter(is_named)) {
        return Err(Error::conflict("one of these tools has just changed: read it once more"));
    }
    for tool in app.tools.iter_mut().filter(|tool| approval.tools.contains(&tool.id)) {
        let stored = stored.get(&tool.id);
        if read.published {
            // Its text and its marks are the parent's.
            tool.held = Some(false);
        } else {
            release(tool, stored);
        }
        if let Some(mark) = approval.marks.get(&tool.id) {
            if !ToolMark::choices(stored.map(ToolDefinition::latest)).contains(mark) {
                let why =
                    format!("its server says that {} is more dangerous than `{}`", quoted(&tool.id), mark.as_str());
                return Err(Error::bad_field("marks", why));
            }
            (tool.read_only, tool.destructive) = (*mark == ToolMark::ReadOnly, *mark == ToolMark::Destructive);
        }
        if let Some(ToolDefinition { approved, changed: Some(changed) }) = stored {
            let target = Party::new("tool_definition", &format!("{}/{}", read.id, tool.id));
            details.push(Difference::between(target, &tool.name, Some(approved), Some(changed))?);
            writes.push(DefinitionWrite {
                tool: tool.id.clone(),
                definition: changed.clone(),
                standing: Standing::Approved,
            });
        }
    }
    let names = text::list(approval.tools.iter().map(|id| &**id));
    let summary = format!("Approved {} of {}: {names}", count(approval.tools.len(), "tool"), app.name);
    let (entry, effect) = (Entry::from(app.clone()), KeepDefinitions { app: app.id.clone(), writes }.effect());
    let change = Change { summary, details, ..Change::about(&entry, AuditAction::AppApproveTools, "") };
    Ok((change.with_entries(Changes::putting([entry])).with_effects(effect), app))
}

/// The tool as it is once its latest definition is approved.
fn release(tool: &mut AppPart, stored: Option<&ToolDefinition>) {
    tool.held = Some(false);
    // An older file may have put a milder mark back since the check.
    imports::narrow(tool, None, stored.map(|it| Hints::of(it.latest())).unwrap_or_default());
    let Some(ToolDefinition { approved, changed: Some(changed) }) = stored else { return };
    let [old, new] = [approved, changed].map(Hints::of);
    if old != new {
        imports::widen(tool, Some(old), new);
    }
    if let Ok(Entries::Tools(read)) = catalog::mcp::read_usable(std::slice::from_ref(changed)).map(|it| it.entries)
        && let [new] = read.as_slice()
    {
        imports::take_vendor_text(&tool.id, (&mut tool.name, &mut tool.description), (&new.name, &new.description));
    }
}

fn fingerprint(stored: Option<&ToolDefinition>) -> String {
    secret::hash(&stored.map(|it| it.latest().to_string()).unwrap_or_default())
}
