//! The catalog as a page or a route may read it.

use std::collections::BTreeMap;

use crate::{
    model::*,
    service::core::{OrgContext, Result, allow_if},
};

/// The catalog, and the settings that block parts of it. It gives no way to users, teams or items.
#[derive(Clone, Copy)]
pub struct CatalogReader<'a> {
    org: &'a Organization,
    pub settings: &'a Settings,
    pub apps: &'a Table<App>,
    pub nodes: &'a Table<Node>,
    pub models: &'a Table<Model>,
    pub systems: &'a Table<System>,
    pub saved_tools: &'a Table<SavedTool>,
}

pub fn for_catalog(context: &OrgContext) -> Result<CatalogReader<'_>> {
    allow_if(context.authority().may_view_catalog(), || {
        "the catalog is open to those who may view roles, block apps or models, or manage MCP servers".to_owned()
    })?;
    Ok(CatalogReader::new(context))
}

impl<'a> CatalogReader<'a> {
    pub(super) fn new(context: &'a OrgContext) -> Self {
        let org = &context.snapshot().org;
        Self {
            org,
            settings: &org.settings,
            apps: &org.apps,
            nodes: &org.nodes,
            models: &org.models,
            systems: &org.systems,
            saved_tools: &org.saved_tools,
        }
    }

    /// `None` for a kind that is not in the catalog.
    pub fn get(self, key: &Key) -> Option<Entry> {
        self.org.get(key).filter(|_| key.kind.is_catalog())
    }

    /// Empty for a kind that is not in the catalog.
    pub fn entries(self, kind: Kind) -> impl Iterator<Item = Entry> + 'a {
        self.org.entries(kind).take_while(move |_| kind.is_catalog())
    }

    pub fn permissions(self) -> impl Iterator<Item = &'a Permission> {
        self.org.permissions()
    }

    pub fn permission(self, id: &str) -> Option<&'a Permission> {
        self.org.permission(id)
    }

    pub fn features(self) -> impl Iterator<Item = &'a Feature> {
        self.org.features()
    }

    pub fn policies(self) -> impl Iterator<Item = &'a Policy> {
        self.org.policies()
    }

    /// The given permissions and all that they imply.
    pub fn with_implied<'id>(self, ids: impl IntoIterator<Item = &'id CatalogId>) -> BTreeMap<&'a str, &'a Permission> {
        self.org.with_implied(ids)
    }

    pub fn is_administrative(self, permission: &Permission) -> bool {
        self.org.is_administrative(permission)
    }

    pub fn administrative_in(self, role: &Role) -> Vec<&'a Permission> {
        self.org.administrative_in(role)
    }

    pub fn needs_of(self, tool: &SavedTool) -> String {
        self.org.needs_of(tool)
    }

    pub fn models_by_provider(self) -> Vec<&'a Model> {
        self.org.models_by_provider()
    }

    pub fn nodes_by_category(self) -> BTreeMap<&'a str, Vec<&'a Node>> {
        self.org.nodes_by_category()
    }

    /// The names of the saved tools and systems that a personal role lists.
    pub fn names_in(self, personal: &'a PersonalRole) -> impl Iterator<Item = &'a str> {
        let tools = personal.tools.listed().filter_map(|id| self.saved_tools.get(id)).map(|tool| &*tool.name);
        tools.chain(personal.systems.listed().filter_map(|id| self.systems.get(id)).map(|system| &*system.name))
    }

    /// The name of each role that lists this scope or tool, and whether it lists no other of that app.
    pub fn roles_listing(self, app: &App, list: AppList, part: &str) -> Vec<(&'a str, bool)> {
        let listing = self.org.roles.iter().filter_map(|role| match role.selections(list).get(&app.id) {
            Some(Selection::Only(ids)) if ids.contains(part) => Some((&*role.name, ids.len() == 1)),
            _ => None,
        });
        listing.collect()
    }
}
