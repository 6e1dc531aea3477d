//! What the gateway offers one member, for setting up their client.

use serde::Serialize;

use super::{
    GatewayService,
    apps::{allowed_tools, gateway_url},
};
use crate::{
    model::{App, CatalogId, ResourceType},
    service::core::{OrgContext, Result},
};

/// An MCP server that the member may use.
#[derive(Serialize, utoipa::ToSchema)]

pub struct McpServer {
    /// The app's.
    pub id: CatalogId,
    pub name: String,
    /// At the gateway.
    pub url: String,
    /// The tools that the member may call.
    pub tools: Vec<CatalogId>,
}

impl GatewayService {
    pub fn servers(&self, context: &OrgContext) -> Result<Vec<McpServer>> {
        let access = context.own_access()?;
        let is_open = |app: &&App| app.upstream.is_some() && access.may("use", ResourceType::Server, &app.id);
        let server = |app: &App| McpServer {
            id: app.id.clone(),
            name: app.name.clone(),
            url: gateway_url(&self.core.public_url, app),
            tools: allowed_tools(context, app),
        };
        Ok(context.snapshot().org.apps.iter().filter(is_open).map(server).collect())
    }
}
