//! What a member has allowed an MCP client, through OAuth.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{LastUse, NotedMinute};
use crate::model::{CatalogId, UserId};

/// One of an organization's addresses at the gateway.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub enum McpAddress {
    /// `/o/{org}/mcp`
    AllApps,
    /// `/o/{org}/mcp/{app}`
    App(CatalogId),
    /// `/mcp/{app}`
    Short(CatalogId),
}

#[derive(Clone)]
pub struct Grant {
    pub id: String,
    pub user: UserId,
    pub terms: GrantTerms,
    /// Of its one valid refresh token. `None` until its code is used.
    pub refresh_hash: Option<String>,
    /// When its code, or else its refresh token, runs out.
    pub idle_until: Timestamp,
    pub last_use: Option<LastUse>,
}

/// What was agreed to. It never changes.
#[derive(Clone, Serialize, Deserialize)]
pub struct GrantTerms {
    pub client_id: String,
    /// As the client calls itself.
    pub client_name: String,
    pub redirect_uri: String,
    pub address: McpAddress,
    /// PKCE's.
    pub challenge: String,
    pub created_at: Timestamp,
    pub expires_at: Option<Timestamp>,
}

pub struct AccessToken {
    pub secret_hash: String,
    pub expires_at: Timestamp,
    pub grant: Grant,
    pub noted_minute: NotedMinute,
}

impl McpAddress {
    pub fn app(&self) -> Option<&CatalogId> {
        match self {
            Self::AllApps => None,
            Self::App(app) | Self::Short(app) => Some(app),
        }
    }

    /// From the decoded segments of a path. It also returns the organization that they name.
    pub fn read<'a>(path: &[&'a str]) -> Option<(Option<&'a str>, Self)> {
        match *path {
            ["o", org, "mcp"] => Some((Some(org), Self::AllApps)),
            ["o", org, "mcp", app] if !app.is_empty() => Some((Some(org), Self::App(app.into()))),
            ["mcp", app] if !app.is_empty() => Some((None, Self::Short(app.into()))),
            _ => None,
        }
    }
}

impl Grant {
    /// The word for a grant in the audit log.
    pub const KIND: &str = "client";
}

impl AccessToken {
    /// Lets a secret scanner recognise one. Its organization's id follows, in hexadecimal, then `_` and the secret.
    pub const PREFIX: &str = "rca_";
}
