//! An organization's own settings: the `organization` object of the file.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::catalog::is_false;

use super::{CatalogId, Limits, OrgId, RoleId, keywords};

/// The id of the role that a new organization starts with as its default.
pub const FIRST_DEFAULT_ROLE: &str = "default";

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, expecting = "an object with an `id`")]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct Settings {
    pub id: OrgId,
    pub name: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub description: String,
    pub parent: Option<OrgId>,
    pub plan: Plan,
    pub role_mode: RoleMode,
    pub default_role: RoleId,
    pub billing_day: u32,
    /// The caps of a user whose roles set none.
    pub user_defaults: Limits,
    /// The ceiling for each user, and for all of them together.
    pub limits: Limits,
    pub blocked_apps: BTreeSet<CatalogId>,
    pub blocked_models: BTreeSet<CatalogId>,
    /// Offered to someone who is blocked from another model, if they may use it.
    pub fallback_model: Option<CatalogId>,
    /// Whether new and changed tools wait for a person before clients see them.
    pub tool_review: bool,
    /// The MCP clients that may connect with OAuth: URLs of metadata documents, hosts that they are sent back to, or schemes
    /// such as `cursor://`. Null allows all.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub allowed_clients: Option<BTreeSet<String>>,
    /// The longest that a new token or a client's grant lasts.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_token_days: Option<u32>,
    /// How long the record of a single call through the gateway is kept. Null is 90 days.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub call_record_days: Option<u32>,
    /// Whether its parent runs it. Only the operator turns this off again.
    #[serde(skip_serializing_if = "is_false")]
    pub managed: bool,
    /// In a managed child: everyone is inactive, and nothing is lost.
    #[serde(skip_serializing_if = "is_false")]
    pub suspended: bool,
    /// In a managed child: what its parent blocks. Rolecall keeps it in step.
    #[serde(skip_serializing_if = "ParentBlocks::is_empty")]
    pub parent_blocks: ParentBlocks,
    /// The way back to the host product, which the pages of its managed children link to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub return_url: Option<String>,
    /// The colour of buttons and links, as `#rrggbb`. Null takes the parent's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub accent: Option<String>,
}

/// They may name what the child lacks, so that adding it does not get round them.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, expecting = "an object with `apps` and `models`")]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct ParentBlocks {
    pub apps: BTreeSet<CatalogId>,
    pub models: BTreeSet<CatalogId>,
}

impl ParentBlocks {
    pub fn is_empty(&self) -> bool {
        self.apps.is_empty() && self.models.is_empty()
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            id: OrgId::default(),
            name: String::new(),
            description: String::new(),
            parent: None,
            plan: Plan::Enterprise,
            role_mode: RoleMode::Multiple,
            default_role: FIRST_DEFAULT_ROLE.into(),
            billing_day: 1,
            user_defaults: Limits::default(),
            limits: Limits::default(),
            blocked_apps: BTreeSet::new(),
            blocked_models: BTreeSet::new(),
            fallback_model: None,
            tool_review: false,
            allowed_clients: None,
            max_token_days: None,
            call_record_days: None,
            managed: false,
            suspended: false,
            parent_blocks: ParentBlocks::default(),
            return_url: None,
            accent: None,
        }
    }
}

impl Settings {
    /// By itself, or by its parent.
    pub fn blocks_app(&self, id: &str) -> bool {
        self.blocked_apps.contains(id) || self.parent_blocks.apps.contains(id)
    }

    pub fn blocks_model(&self, id: &str) -> bool {
        self.blocked_models.contains(id) || self.parent_blocks.models.contains(id)
    }

    /// Whether an entry with this `published` mark is the parent's. The mark outlasts being managed, and then means nothing.
    pub fn is_parents_entry(&self, published: bool) -> bool {
        self.managed && published
    }

    pub fn is_managed_by(&self, parent: &OrgId) -> bool {
        self.managed && self.parent.as_ref() == Some(parent)
    }

    /// Whether a change from `self` to `new` has to be followed by a change of `parent_blocks`, here or in its children.
    pub fn moves_parent_blocks(&self, new: &Self) -> bool {
        match new.managed {
            true => !self.managed,
            false => (&self.blocked_apps, &self.blocked_models) != (&new.blocked_apps, &new.blocked_models),
        }
    }

    pub fn days_of_call_records(&self) -> u32 {
        self.call_record_days.unwrap_or(90)
    }
}

keywords! {
    Plan {
        Enterprise = "enterprise",
        Pro = "pro",
    }
}

keywords! {
    RoleMode {
        Multiple = "multiple",
        Single = "single",
    }
}
