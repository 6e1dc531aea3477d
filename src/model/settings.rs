//! An organization's own settings: the `organization` object of the file.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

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
        }
    }
}

impl Settings {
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
