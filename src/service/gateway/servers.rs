//! What the gateway offers one member, for setting up their client.

use serde::Serialize;

use super::{
    GatewayService,
    apps::{allowed_tools, gateway_url, open_apps},
};
use crate::{
    model::{App, CatalogId},
    service::core::{OrgContext, Result},
};

/// An MCP server that the member may use.
#[derive(Serialize, utoipa::ToSchema)]
pub struct McpServer {
    /// The app's.
    pub id: CatalogId,
    pub name: String,
    /// At the gateway, for a client that is given a token.
    pub url: String,
    /// The same, for a client that signs in.
    pub oauth_url: String,
    /// The tools that the member may call.
    pub tools: Vec<CatalogId>,
}

impl GatewayService {
    pub fn servers(&self, context: &OrgContext) -> Result<Vec<McpServer>> {
        let server = |app: &App| McpServer {
            id: app.id.clone(),
            name: app.name.clone(),
            url: gateway_url(&self.core.public_url, app),
            oauth_url: self.core.public_url.page(&context.caller.org, &["mcp", &app.id]),
            tools: allowed_tools(context, app),
        };
        Ok(open_apps(context)?.map(server).collect())
    }
}
