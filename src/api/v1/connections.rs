//! MCP clients that members have allowed, and a member's own accounts at upstreams.

use serde::Deserialize;
use utoipa::ToSchema;

use super::{
    Routes, handlers,
    paging::{List, Paging},
    request::{Answer, ApiRequest, no_content},
};
use crate::service::{clients::ListedGrant, gateway::Connection};

pub fn routes() -> Routes {
    Routes::new()
        .routes(handlers!(list_grants))
        .routes(handlers!(revoke_grant))
        .routes(handlers!(list_connections))
        .routes(handlers!(set_key, disconnect))
}

/// List the MCP clients that you have allowed; with `mcp_management`, everyone's
#[utoipa::path(get, path = "/grants", params(Paging), responses((status = OK, body = List<ListedGrant>)))]
async fn list_grants(request: ApiRequest) -> Answer {
    let grants = request.service().clients.grants(&request.context, true).await?;
    request.list(grants, |grant| [grant.id.clone(), grant.texts().join("\n")], |grant| grant)
}

/// Disconnect an MCP client
#[utoipa::path(delete, path = "/grants/{id}", responses((status = NO_CONTENT)))]
async fn revoke_grant(request: ApiRequest) -> Answer {
    request.service().clients.disconnect(&request.context, request.id()).await?;
    no_content()
}

/// List the MCP servers that need your own account, and how each stands
#[utoipa::path(get, path = "/connections", params(Paging), responses((status = OK, body = List<Connection>)))]
async fn list_connections(request: ApiRequest) -> Answer {
    let connections = request.service().gateway.connections(&request.context).await?;
    request.list(connections, |it| [it.id.to_string(), it.name.clone()], |it| it)
}

#[derive(Deserialize, ToSchema)]
struct OwnKey {
    #[schema(write_only)]
    key: String,
}

/// Enter your own key for an app whose upstream's `auth` is `personal`
#[utoipa::path(put, path = "/connections/{id}", request_body = OwnKey, responses((status = NO_CONTENT)))]
async fn set_key(request: ApiRequest) -> Answer {
    request.context.own_access()?;
    request.service().gateway.set_own_key(request.caller(), request.id(), &request.json::<OwnKey>()?.key).await?;
    no_content()
}

/// Erase your own key or tokens for an app
#[utoipa::path(delete, path = "/connections/{id}", responses((status = NO_CONTENT)))]
async fn disconnect(request: ApiRequest) -> Answer {
    request.service().gateway.disconnect(&request.context, request.id()).await?;
    no_content()
}
