//! Checks of a server's tools, hourly and whenever a list passes. A check never makes a tool more open.

use std::collections::{HashMap, HashSet};

use futures_util::{StreamExt, stream};

use super::{GatewayService, apps::find_app, error::GatewayError, mcp_client::McpClient};
use crate::{
    clock,
    formats::catalog::{self, Entries, Listing},
    model::{text::count, *},
    records::{AuditAction, DefinitionWrite, ToolDefinitions},
    service::{
        core::{Caller, Change, Error, OrgContext, Result},
        imports::{self, KeepDefinitions, ToolFollower},
    },
    store::activity::Sighting,
};

/// Checks add no more to an app, so that a server cannot fill the catalog. A sync still does.
const MOST_HELD: usize = 500;
const AT_ONCE: usize = 8;
const CLAIMED_TOGETHER: i64 = 32;

/// What a check has found.
pub struct Checked {
    /// As they were before it.
    pub stored: ToolDefinitions,
    pub has_changed_catalog: bool,
}

impl GatewayService {
    pub(in crate::service) async fn check_due_upstreams(&self) -> Result<()> {
        loop {
            let due = self.core.store.claim_checks(clock::now(), CLAIMED_TOGETHER).await?;
            if due.is_empty() {
                return Ok(());
            }
            let check = |(org, app): (OrgId, CatalogId)| async move {
                if let Err(error) = self.check_upstream(org, &app).await {
                    tracing::warn!("could not check the tools of {}: {error}", text::quoted(&app));
                }
            };
            stream::iter(due).for_each_concurrent(AT_ONCE, check).await;
        }
    }

    async fn check_upstream(&self, org: OrgId, app: &str) -> Result<()> {
        let context = &self.core.context(Caller::system(org)).await?;
        let app = find_app(context, app)?;
        // Nobody's own account is borrowed for it. Such a server is checked whenever a member's list passes.
        if app.needs_own_account() {
            return Ok(());
        }
        let tools = async { McpClient::new(self.upstream_client(context, app)?, self.timeout).tools().await };
        let listing = match tools.await {
            Ok(tools) => catalog::mcp::read_usable(&tools)?,
            Err(failure) => {
                self.counter.note_failure(context, app, GatewayError::describe_failure(&app.name, &failure));
                return Ok(());
            }
        };
        self.check_tools(context, app, &listing).await?;
        let known: HashSet<&CatalogId> = app.tools.iter().map(|tool| &tool.id).collect();
        for tool in listing.definitions.keys().filter(|tool| !known.contains(tool)) {
            self.counter.note_unsynced(context, app, Sighting::Listed, tool);
        }
        Ok(self.core.store.note_check(&context.caller.org, &app.id, clock::now(), false).await?)
    }

    /// It writes only if the list differs from what is known.
    pub(super) async fn check_tools(&self, context: &OrgContext, app: &App, listing: &Listing) -> Result<Checked> {
        let (org, stored) =
            (&context.caller.org, imports::stored_definitions(&self.core, context, listing, Some(&app.id)).await?);
        let (followed, writes) = follow(context, app, listing, &stored, MOST_HELD);
        if followed == *app {
            if !writes.is_empty() {
                self.core.store.keep_definitions(org, &app.id, &writes).await?;
            }
            return Ok(Checked { stored, has_changed_catalog: false });
        }
        let plan = |context: &OrgContext, most_held| {
            let current = find_app(context, &app.id)?;
            // The list is another server's by now.
            let (followed, writes) = match current.upstream == app.upstream {
                true => follow(context, current, listing, &stored, most_held),
                false => (App::clone(current), Vec::new()),
            };
            let is_changed = |(position, tool): &(usize, &AppPart)| current.tools.get(*position) != Some(tool);
            let changed: Vec<&str> =
                followed.tools.iter().enumerate().filter(is_changed).map(|(_, it)| &*it.id).collect();
            let done = if current.is_reviewed(context.settings()) { "held" } else { "marked as more dangerous" };
            let summary =
                format!("Checked {}, and {done} {}: {}", app.name, count(changed.len(), "tool"), text::list(changed));
            let (entry, effect) = (Entry::from(followed), KeepDefinitions { app: app.id.clone(), writes }.effect());
            let change = Change { summary, ..Change::about(&entry, AuditAction::AppCheck, "") };
            Ok((change.with_entries(Changes::putting([entry])).with_effects(effect), ()))
        };
        let system = Caller::system(org.clone());
        match self.core.write(&system, |context| plan(context, MOST_HELD)).await {
            // The catalog is full, and the tools that it has must still be held.
            Err(Error::Invalid(_)) => self.core.write(&system, |context| plan(context, 0)).await?,
            outcome => outcome?,
        }
        Ok(Checked { stored, has_changed_catalog: true })
    }
}

fn follow(
    context: &OrgContext,
    app: &App,
    listing: &Listing,
    stored: &ToolDefinitions,
    most_held: usize,
) -> (App, Vec<DefinitionWrite>) {
    let (mut app, is_reviewed) = (app.clone(), app.is_reviewed(context.settings()));
    let mut follower = ToolFollower { stored, is_reviewed, is_by_person: false, writes: Vec::new() };
    let Entries::Tools(listed) = &listing.entries else { return (app, Vec::new()) };
    let mut unmatched: HashMap<&CatalogId, &AppPart> = listed.iter().map(|tool| (&tool.id, tool)).collect();
    for tool in &mut app.tools {
        if let Some(listed) = unmatched.remove(&tool.id) {
            follower.follow(tool, listed, listing.definitions.get(&listed.id));
        }
    }
    // A parent that has left a tool out of a published app did not mean its children to approve it.
    let room = if is_reviewed && !app.published {
        most_held.saturating_sub(app.tools.iter().filter(|tool| tool.is_held()).count())
    } else {
        0
    };
    let new = listed.iter().filter(|tool| unmatched.contains_key(&tool.id)).take(room);
    app.tools.extend(new.map(|tool| follower.add(tool, listing.definitions.get(&tool.id))));
    (app, follower.writes)
}
