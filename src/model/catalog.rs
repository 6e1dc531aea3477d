//! The catalog: the things that roles allow, block or grant.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::{Capability, CatalogId, Plan, Settings, Upstream, UserId, keywords};

keywords! {
    /// The resource types that every organization has. `catalog.resources` adds more.
    ResourceType {
        Scope = "scope",
        AgentTool = "agent_tool",
        Server = "server",
        Node = "node",
        Policy = "policy",
        Model = "model",
        Feature = "feature",
        Permission = "permission",
        System = "system",
        SavedTool = "saved_tool",
        Capability = "capability",
        OrgRole = "org_role",
        Team = "team",
        Item = "item",
    }
}

/// Declares a catalog entry: an id, a name and a description, then its own fields.
macro_rules! catalog_entry {
    ($(#[$meta:meta])* $name:ident { $($(#[$field_meta:meta])* $field:ident: $type:ty),* $(,)? }) => {
        $(#[$meta])*
        #[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
        #[serde(expecting = "an object with an `id`")]
        #[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
        pub struct $name {
            pub id: CatalogId,
            #[serde(default)]
            pub name: String,
            #[serde(default, skip_serializing_if = "String::is_empty")]
            pub description: String,
            $($(#[$field_meta])* pub $field: $type,)*
            /// In a managed child: it is the parent's, and changes only by a publication.
            #[serde(default, skip_serializing_if = "is_false")]
            pub published: bool,
        }
    };
}

catalog_entry! {
    /// A third-party product, with its OAuth scopes and the tools of its MCP server.
    App {
        #[serde(default)]
        scopes: Vec<AppPart>,
        #[serde(default)]
        tools: Vec<AppPart>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        upstream: Option<Upstream>,
        /// What the gateway charges a user for each call of one of its tools.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        credits_per_call: Option<u64>,
        /// Whose server it is. Its tools are reviewed, whatever the organization's setting.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        owner: Option<UserId>,
    }
}

/// One of an app's scopes or tools.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(expecting = "an object with an `id`")]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct AppPart {
    pub id: CatalogId,
    #[serde(default)]
    pub name: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub description: String,
    #[serde(default, skip_serializing_if = "is_false")]
    pub read_only: bool,
    #[serde(default, skip_serializing_if = "is_false")]
    pub destructive: bool,
    /// A tool that is denied to everyone until it has been reviewed. A write that leaves this out keeps it.
    #[serde(default, skip_serializing_if = "is_not_held")]
    pub held: Option<bool>,
}

/// One of an app's two lists. Scopes and agent tools follow the same rules, so most code takes this as an argument.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum AppList {
    Scopes,
    Tools,
}

impl AppList {
    pub const BOTH: [Self; 2] = [Self::Scopes, Self::Tools];

    pub fn noun(self) -> &'static str {
        match self {
            Self::Scopes => "scope",
            Self::Tools => "tool",
        }
    }

    /// The role's field that holds the selections for this list.
    pub fn role_field(self) -> &'static str {
        match self {
            Self::Scopes => "scopes",
            Self::Tools => "agent_tools",
        }
    }
}

impl AppPart {
    pub fn new(id: CatalogId, name: String, description: String) -> Self {
        Self { id, name, description, read_only: false, destructive: false, held: None }
    }

    pub fn is_held(&self) -> bool {
        self.held == Some(true)
    }
}

impl App {
    /// Fills in `held` where it is left out. `Some(false)` stays only where it releases a tool.
    pub fn keep_holds_of(&mut self, old: &Self) {
        let held: BTreeSet<&CatalogId> = old.tools.iter().filter(|tool| tool.is_held()).map(|tool| &tool.id).collect();
        for tool in &mut self.tools {
            tool.held = if held.contains(&tool.id) { tool.held.or(Some(true)) } else { tool.held.filter(|it| *it) };
        }
    }

    pub fn releases_a_tool(&self) -> bool {
        self.tools.iter().any(|tool| tool.held == Some(false))
    }

    /// `held: false` is an instruction. What remains of it is a tool that is not held.
    pub fn as_stored(&self) -> Self {
        let mut stored = self.clone();
        stored.tools.iter_mut().for_each(|tool| tool.held = tool.held.filter(|it| *it));
        stored
    }

    /// Whether its new and changed tools wait for a person.
    pub fn is_reviewed(&self, settings: &Settings) -> bool {
        settings.tool_review || self.owner.is_some()
    }

    /// Whether each member reaches its upstream with an account of their own.
    pub fn needs_own_account(&self) -> bool {
        self.upstream.as_ref().is_some_and(|upstream| !upstream.auth.is_shared())
    }

    /// Empty without an upstream.
    pub fn upstream_url(&self) -> &str {
        self.upstream.as_ref().map_or("", |upstream| &upstream.url)
    }

    pub fn parts(&self, list: AppList) -> &[AppPart] {
        match list {
            AppList::Scopes => &self.scopes,
            AppList::Tools => &self.tools,
        }
    }
}

catalog_entry! {
    /// A step of a workflow. `server` is the app that it runs on.
    Node {
        category: CatalogId,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        server: Option<CatalogId>,
    }
}

catalog_entry! {
    Model {
        #[serde(default, skip_serializing_if = "String::is_empty")]
        provider: String,
    }
}

catalog_entry! {
    System {}
}

catalog_entry! {
    /// Usable only together with every system that it references.
    SavedTool {
        #[serde(default)]
        systems: BTreeSet<CatalogId>,
    }
}

catalog_entry! {
    Permission {
        #[serde(default, skip_serializing_if = "String::is_empty")]
        group: String,
        #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
        implies: BTreeSet<CatalogId>,
        #[serde(default, skip_serializing_if = "is_false")]
        required: bool,
        #[serde(default, skip_serializing_if = "is_false")]
        default: bool,
        #[serde(default, skip_serializing_if = "is_false")]
        hidden: bool,
        #[serde(default, skip_serializing_if = "is_false")]
        administrative: bool,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        confers: Option<Capability>,
    }
}

catalog_entry! {
    Feature {}
}

catalog_entry! {
    Policy {
        mode: PolicyMode,
    }
}

keywords! {
    PolicyMode {
        DeniedIfAllDeny = "denied_if_all_deny",
        DeniedIfNoneAllow = "denied_if_none_allow",
    }
}

impl PolicyMode {
    /// Whether a held role must say `allow`. Otherwise the policy follows the overlay.
    pub fn needs_grant_on(self, plan: Plan) -> bool {
        self == Self::DeniedIfNoneAllow && plan == Plan::Enterprise
    }
}

catalog_entry! {
    /// A resource of the host product's own type. Each action names the permission that it needs.
    Resource {
        #[serde(rename = "type")]
        type_name: CatalogId,
        #[serde(default)]
        actions: BTreeMap<CatalogId, CatalogId>,
    }
}

pub(super) fn is_false(value: &bool) -> bool {
    !value
}

fn is_not_held(held: &Option<bool>) -> bool {
    *held != Some(true)
}
