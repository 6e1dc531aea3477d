//! Apps' upstreams, App Activity, and the MCP servers that a member may use.

use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};

use super::{
    Routes, handlers,
    paging::{List, Paging},
    request::{Answer, ApiRequest, csv, no_content, ok},
};
use crate::{
    model::{App, Kind},
    records::{Activity, CallRecord},
    service::{
        access,
        gateway::{self, ActivityQuery, McpServer, ToolApproval, UpstreamEdit, UpstreamStatus, WaitingTool},
        imports::ImportReport,
    },
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(handlers!(read_upstream, set_upstream, remove_upstream))
        .routes(handlers!(remove_credential))
        .routes(handlers!(sync))
        .routes(handlers!(list_waiting_tools))
        .routes(handlers!(approve_tools))
        .routes(handlers!(list_activity))
        .routes(handlers!(list_calls))
        .routes(handlers!(download_calls))
        .routes(handlers!(list_servers))
}

/// Read an app's upstream, without its credential
#[utoipa::path(get, path = "/apps/{id}/upstream", responses((status = OK, body = UpstreamStatus)))]
async fn read_upstream(request: ApiRequest) -> Answer {
    ok(request.service().gateway.upstream(&request.context, request.id()).await?)
}

/// Set an app's upstream, and its secrets
#[utoipa::path(put, path = "/apps/{id}/upstream", request_body = UpstreamEdit, responses((status = OK, body = UpstreamStatus)))]
async fn set_upstream(request: ApiRequest) -> Answer {
    gateway::check_manages_gateway(&request.context)?;
    request.service().gateway.set_upstream(request.caller(), request.id(), request.json()?).await?;
    ok(request
        .service()
        .gateway
        .upstream(&request.service().core.context(request.caller().clone()).await?, request.id())
        .await?)
}

/// Remove an app's upstream, with its credential
#[utoipa::path(delete, path = "/apps/{id}/upstream", responses((status = NO_CONTENT)))]
async fn remove_upstream(request: ApiRequest) -> Answer {
    request.service().gateway.remove_upstream(request.caller(), request.id()).await?;
    no_content()
}

/// Remove an upstream's credential, or its OAuth client with every member's tokens
#[utoipa::path(delete, path = "/apps/{id}/upstream/credential", responses((status = NO_CONTENT)))]
async fn remove_credential(request: ApiRequest) -> Answer {
    request.service().gateway.remove_upstream_credential(request.caller(), request.id()).await?;
    no_content()
}

#[derive(Deserialize, ToSchema)]
struct SyncRequest {
    /// Also delete the tools that the upstream no longer lists.
    #[serde(default)]
    prune: bool,
}

/// Fill an app's tools from its upstream
#[utoipa::path(post, path = "/apps/{id}/sync", request_body = SyncRequest, responses((status = OK, body = ImportReport)))]
async fn sync(request: ApiRequest) -> Answer {
    gateway::check_may_sync(&request.context, request.id())?;
    let SyncRequest { prune } = request.json()?;
    ok(request.service().gateway.sync_tools(&request.context, request.id(), prune).await?)
}

/// List an app's tools that wait for review, with their definitions
#[utoipa::path(get, path = "/apps/{id}/waiting-tools", responses((status = OK, body = List<WaitingTool>)),
    params(("limit" = Option<usize>, Query), ("cursor" = Option<String>, Query)))]
async fn list_waiting_tools(request: ApiRequest) -> Answer {
    let (gateway, context) = (&request.service().gateway, &request.context);
    let (ids, paging) = (gateway.waiting_tool_ids(context, request.id()).await?, request.paging()?);
    let skip = paging.position()?.unwrap_or(0) as usize;
    let page: Vec<_> = ids.iter().copied().skip(skip).take(paging.limit).collect();
    ok(List::after(skip, gateway.waiting_tools(context, request.id(), &page).await?, ids.len()))
}

/// Release held tools, and approve their latest definitions
#[utoipa::path(post, path = "/apps/{id}/approve-tools", request_body = ToolApproval, responses((status = OK, body = App)))]
async fn approve_tools(request: ApiRequest) -> Answer {
    access::check_may_change_catalog(&request.context, Kind::App)?;
    ok(request.service().gateway.approve_tools(&request.context, request.id(), &request.json()?).await?)
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
#[expect(dead_code, reason = "describes the query that `ActivityQuery` reads")]
struct ActivityParameters {
    app: Option<String>,
    tool: Option<String>,
    /// An id, an email or an external id.
    user: Option<String>,
    /// An outcome, or `denied` for every denial.
    outcome: Option<String>,
    /// The id of an App Policy that matched.
    policy: Option<String>,
    /// How far back. By default all that is kept: 30 days of counts, and `call_record_days` of single calls.
    days: Option<u16>,
    limit: Option<usize>,
    cursor: Option<String>,
}

/// List the gateway's calls and denials, counted by the hour, latest first
#[utoipa::path(get, path = "/app-activity", params(ActivityParameters), responses((status = OK, body = List<Activity>)))]
async fn list_activity(request: ApiRequest) -> Answer {
    let query = ActivityQuery::read(|name| request.query.text(name));
    let total = request.service().gateway.activity_totals(&request.context, &query).await?.rows;
    let paging = request.paging()?;
    let skip = paging.position()?.unwrap_or(0) as usize;
    let items = request.service().gateway.activity(&request.context, &query, skip, paging.limit).await?;
    ok(List::after(skip, items, total))
}

/// List single calls through the gateway, latest first
#[utoipa::path(get, path = "/calls", params(ActivityParameters), responses((status = OK, body = List<CallRecord>)))]
async fn list_calls(request: ApiRequest) -> Answer {
    gateway::check_manages_gateway(&request.context)?;
    let (query, paging) = (ActivityQuery::read(|name| request.query.text(name)), request.paging()?);
    let (total, calls) =
        request.service().gateway.calls(&request.context, &query, paging.position()?, paging.limit + 1).await?;
    ok(List::of(calls, paging.limit, total))
}

/// Download single calls as CSV
#[utoipa::path(get, path = "/calls.csv", params(ActivityParameters),
    responses((status = OK, body = String, content_type = "text/csv")))]
async fn download_calls(request: ApiRequest) -> Answer {
    let query = ActivityQuery::read(|name| request.query.text(name));
    csv(
        "calls.csv",
        axum::body::Body::from_stream(request.service().gateway.calls_csv(&request.context, &query).await?),
    )
}

/// List the MCP servers that you may use, with your tools
#[utoipa::path(get, path = "/mcp-servers", params(Paging), responses((status = OK, body = List<McpServer>)))]
async fn list_servers(request: ApiRequest) -> Answer {
    request.list(
        request.service().gateway.servers(&request.context)?,
        |server| [server.id.to_string(), server.name.clone()],
        |server| server,
    )
}
