//! What is kept about an app's upstream MCP server, beside its URL in the catalog.

use jiff::Timestamp;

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
