//! Who may change the catalog, and what goes with a deleted entry.

use serde_json::Value;

use super::{Authority, Error, OrgContext, Result, authority::allow_if};
use crate::{
    model::{text::quoted, *},
    outbound,
};

impl OrgContext {
    /// The organization, for those who may read its catalog.
    pub fn for_catalog(&self) -> Result<&Organization> {
        allow_if(self.authority().may_view_catalog(), || {
            "the catalog is open to those who may view roles, block apps or models, or manage MCP servers".to_owned()
        })?;
        Ok(&self.snapshot().org)
    }

    pub fn check_may_change_catalog(&self, kind: Kind) -> Result<()> {
        match kind {
            Kind::App | Kind::Node | Kind::Model | Kind::SavedTool | Kind::System => {
                self.authority().require(Capability::CustomRoles)
            }
            _ => self.authority().require_admin(),
        }
    }

    /// `old` is `None` for a new entry.
    pub(super) fn check_catalog_edit(&self, old: Option<&Entry>, new: &Entry) -> Result<()> {
        let upstream_of =
            |entry: Option<&Entry>| if let Some(Entry::App(app)) = entry { app.upstream.clone() } else { None };
        if upstream_of(old) != upstream_of(Some(new)) {
            self.authority().require(Capability::McpManagement)?;
            if let Some(Err(why)) = upstream_of(Some(new)).map(|upstream| outbound::parse_url(&upstream.url)) {
                let mut problems = Problems::none();
                problems.bad_value(Place::new(Origin::File).field("upstream").field("url"), why);
                return Err(problems.into());
            }
        }
        match (old, new) {
            (Some(Entry::App(old)), Entry::App(new))
                if self.authority().has(Capability::McpManagement)
                    && **old == (App { upstream: old.upstream.clone(), ..App::clone(new) }) =>
            {
                return Ok(());
            }
            (Some(Entry::Node(old)), Entry::Node(new)) if old.server != new.server => {
                self.check_may_unblock(old.server.as_ref())?
            }
            _ => {}
        }
        self.check_may_change_catalog(new.kind())
    }

    /// The entries that have to go with this one, because they would be open to more people without it.
    pub(super) fn catalog_dependents(&self, entry: &Entry) -> Result<Vec<Key>> {
        let org = &self.snapshot().org;
        match entry {
            Entry::App(app) => {
                self.check_may_unblock(Some(&app.id))?;
                if app.upstream.is_some() {
                    self.authority().require(Capability::McpManagement)?;
                }
                let nodes = org.nodes.iter().filter(|node| node.server.as_ref() == Some(&app.id));
                return Ok(nodes.map(|node| Key::new(Kind::Node, &node.id)).collect());
            }
            Entry::Node(node) => self.check_may_unblock(node.server.as_ref())?,
            Entry::Model(model) if org.settings.blocked_models.contains(&model.id) => {
                self.authority().require(Capability::ModelAccess)?
            }
            Entry::System(system) => {
                let tools = org.saved_tools.iter().filter(|tool| tool.systems.contains(&system.id));
                let tools = text::list(tools.map(|tool| quoted(&tool.name)));
                if !tools.is_empty() {
                    return Err(Error::conflict(format!(
                        "{} is needed by {tools}: edit or delete them first",
                        quoted(&system.name)
                    )));
                }
            }
            _ => {}
        }
        Ok(Vec::new())
    }

    /// Deleting what is blocked and adding it again would lift the block, and so would moving a node off its app.
    fn check_may_unblock(&self, app: Option<&CatalogId>) -> Result<()> {
        match app {
            Some(app) if self.settings().blocked_apps.contains(app) => {
                self.authority().require(Capability::AppPolicies)
            }
            _ => Ok(()),
        }
    }

    /// Whoever registers a saved tool or system, with it added to their personal role. That is the caller unless named.
    pub(super) fn creator_with_grant(&self, entry: &Entry, created_by: Option<&Value>) -> Result<Option<User>> {
        let mut creator = match (created_by, self.authority()) {
            (Some(named), _) => {
                let handle = named.as_str().ok_or_else(|| Error::bad_field("created_by", "expected a string"))?;
                self.user(handle).map_err(|unknown| Error::bad_field("created_by", unknown.to_string()))?.clone()
            }
            (None, Authority::Member(access)) => access.user().clone(),
            (None, _) => return Ok(None),
        };
        match entry {
            Entry::SavedTool(tool) => creator.personal.tools.add(&tool.id),
            Entry::System(system) => creator.personal.systems.add(&system.id),
            _ => {}
        }
        Ok(Some(creator))
    }
}
