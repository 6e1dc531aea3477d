//! What a vendor's file lists, whichever format it is in.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::model::{AppPart, CatalogId, Node, keywords};

keywords! {
    CatalogFormat {
        Mcp = "mcp",
        GoogleDiscovery = "google_discovery",
        OpenApi = "openapi",
        Swagger = "swagger",
        N8n = "n8n",
    }
}

impl CatalogFormat {
    pub fn label(self) -> &'static str {
        match self {
            Self::Mcp => "a list of MCP tools",
            Self::GoogleDiscovery => "a Google discovery document",
            Self::OpenApi => "an OpenAPI 3 document",
            Self::Swagger => "a Swagger 2 document",
            Self::N8n => "a list of n8n nodes",
        }
    }
}

/// What a vendor's file lists. No id is in it twice.
#[derive(Serialize, Deserialize)]
pub struct Listing {
    pub format: CatalogFormat,
    pub entries: Entries,
    /// The ids that the file suggests for its app, the likeliest first.
    pub app_ids: Vec<String>,
    /// Empty if the file does not say.
    pub app_name: String,
    /// Whether this is one page of several, so that an entry missing from it may still exist.
    pub is_partial: bool,
    /// About what was skipped.
    #[serde(default)]
    pub warnings: Vec<String>,
    /// For MCP tools: all that the file says of each.
    #[serde(default)]
    pub definitions: BTreeMap<CatalogId, Value>,
}

#[derive(Serialize, Deserialize)]
pub enum Entries {
    Scopes(Vec<AppPart>),
    Tools(Vec<AppPart>),
    Nodes(Vec<Node>),
}

impl Listing {
    pub(super) fn new(format: CatalogFormat, entries: Entries) -> Self {
        let (app_ids, app_name, warnings, definitions) = Default::default();
        Self { format, entries, app_ids, app_name, is_partial: false, warnings, definitions }
    }
}
