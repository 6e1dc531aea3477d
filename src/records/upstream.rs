//! What is kept about an app's upstream MCP server, beside its URL in the catalog.

use std::collections::HashMap;

use jiff::Timestamp;
use serde_json::Value;

use crate::model::CatalogId;

pub struct UpstreamCredential {
    /// The only URL that it is sent to.
    pub url: String,
    pub header: String,
    pub sealed: String,
    pub set_at: Timestamp,
}

#[derive(Clone, serde::Serialize, utoipa::ToSchema)]
pub struct UpstreamFailure {
    #[serde(skip)]
    pub url: String,
    pub message: String,
    #[schema(value_type = String, format = DateTime)]
    pub at: Timestamp,
}

/// A tool's whole definition, as its server lists it.
#[derive(Clone)]
pub struct ToolDefinition {
    pub approved: Value,
    /// What the server has listed since, if that differs.
    pub changed: Option<Value>,
}

pub type ToolDefinitions = HashMap<CatalogId, ToolDefinition>;

impl ToolDefinition {
    pub fn latest(&self) -> &Value {
        self.changed.as_ref().unwrap_or(&self.approved)
    }
}

/// A definition to store.
pub struct DefinitionWrite {
    pub tool: CatalogId,
    pub definition: Value,
    pub standing: Standing,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Standing {
    /// It counts as approved, unless one has been stored meanwhile.
    First,
    Approved,
    Changed,
    /// The server lists the approved one again.
    Reverted,
}

/// When an upstream last listed its tools for the hourly check or a sync.
#[derive(Clone, Copy, Default)]
pub struct UpstreamCheck {
    pub checked_at: Option<Timestamp>,
    pub synced_at: Option<Timestamp>,
}
