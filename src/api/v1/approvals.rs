//! `/v1/approvals`

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use utoipa::ToSchema;

use super::{
    Routes, handlers,
    paging::{List, Paging, latest_first},
    request::{Answer, ApiRequest, created, ok},
};
use crate::{
    model::UserId,
    records::{self, ApprovalAnswer, ApprovalStatus, ApprovalStep, AskingPolicy},
    service::{
        Error,
        approvals::{self, HostCall},
    },
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(handlers!(list_approvals, create_approval))
        .routes(handlers!(read_approval))
        .routes(handlers!(approve))
        .routes(handlers!(deny))
        .routes(handlers!(redeem))
}

#[derive(Serialize, ToSchema)]
struct Approval {
    id: String,
    /// Its page.
    url: String,
    status: ApprovalStatus,
    user: UserId,
    /// `APP/TOOL`
    tool: String,
    /// What the call came through.
    client: String,
    /// Those that ask.
    policies: Vec<AskingPolicy>,
    /// Each must agree.
    steps: Vec<ApprovalStep>,
    /// Null unless it is denied.
    denial: Option<ApprovalAnswer>,
    #[schema(value_type = String, format = DateTime)]
    created_at: Timestamp,
    #[schema(value_type = String, format = DateTime)]
    expires_at: Timestamp,
    /// Only when it is read alone, and until it is used, denied or lapsed.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Object>)]
    arguments: Option<Box<RawValue>>,
}

fn shown(request: &ApiRequest, approval: records::Approval) -> Approval {
    let url = request.service().approvals.url_of(&request.context, &approval);
    let records::Approval { id, user, tool, client, host_token: _, status, terms, created_at, expires_at } = approval;
    let records::ApprovalTerms { policies, steps, denial } = terms;
    Approval { id, url, status, user, tool, client, policies, steps, denial, created_at, expires_at, arguments: None }
}

/// List the approvals that you made or may decide, the latest first
#[utoipa::path(get, path = "/approvals", responses((status = OK, body = List<Approval>)),
    params(Paging, ("status" = Option<ApprovalStatus>, Query)))]
async fn list_approvals(request: ApiRequest) -> Answer {
    let mut all = request.service().approvals.all_visible(&request.context).await?;
    let status = request.keyword("status", ApprovalStatus::ALL, ApprovalStatus::as_str)?;
    all.retain(|approval| status.is_none_or(|status| approval.status == status));
    request.list(
        all,
        |it| [latest_first(it.created_at, &it.id), format!("{} {}", it.user, it.tool)],
        |it| shown(&request, it),
    )
}

/// Ask for a call to be approved
///
/// For a `decide` token. Repeating a call finds the same approval.
#[utoipa::path(post, path = "/approvals", request_body = HostCall, responses((status = CREATED, body = Approval)))]
async fn create_approval(request: ApiRequest) -> Answer {
    approvals::check_is_host(&request.context)?;
    let approval =
        request.service().approvals.make_for_host(&request.context, &request.json()?, request.body()).await?;
    created(ok(shown(&request, approval)))
}

/// Read an approval, with its arguments
#[utoipa::path(get, path = "/approvals/{id}", responses((status = OK, body = Approval)))]
async fn read_approval(request: ApiRequest) -> Answer {
    let approval = request.service().approvals.visible(&request.context, request.id()).await?;
    let arguments = request.service().approvals.arguments(&request.context, &approval).await?;
    ok(Approval {
        arguments: arguments.map(RawValue::from_string).transpose().map_err(Error::from)?,
        ..shown(&request, approval)
    })
}

#[derive(Deserialize, ToSchema)]
struct ApprovalReason {
    /// For a denial, the agent is told this.
    #[serde(default)]
    reason: String,
}

/// Approve someone else's call
#[utoipa::path(post, path = "/approvals/{id}/approve", request_body = ApprovalReason, responses((status = OK, body = Approval)))]
async fn approve(request: ApiRequest) -> Answer {
    answer(&request, true).await
}

/// Deny someone else's call
#[utoipa::path(post, path = "/approvals/{id}/deny", request_body = ApprovalReason, responses((status = OK, body = Approval)))]
async fn deny(request: ApiRequest) -> Answer {
    answer(&request, false).await
}

async fn answer(request: &ApiRequest, is_approving: bool) -> Answer {
    let ApprovalReason { reason } = request.json()?;
    ok(shown(
        request,
        request.service().approvals.answer(&request.context, request.id(), is_approving, reason.trim()).await?,
    ))
}

/// Use an approval, just before running its call
///
/// It takes the body that made the approval, and succeeds once.
#[utoipa::path(post, path = "/approvals/{id}/redeem", request_body = HostCall, responses((status = OK, body = Approval)))]
async fn redeem(request: ApiRequest) -> Answer {
    approvals::check_is_host(&request.context)?;
    let call = request.json()?;
    ok(shown(
        &request,
        request.service().approvals.redeem(&request.context, request.id(), &call, request.body()).await?,
    ))
}
