//! `/v1/access-requests`

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{
    Routes, handlers,
    paging::{List, Paging, latest_first},
    request::{Answer, ApiRequest, created, ok},
};
use crate::{
    model::RoleId,
    records::{AccessRequest, RequestStatus},
    service::requests::{self, Approving, NewRequest},
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(handlers!(list_requestable_roles))
        .routes(handlers!(list_requests, create_request))
        .routes(handlers!(read_request))
        .routes(handlers!(approve))
        .routes(handlers!(deny))
        .routes(handlers!(withdraw))
}

#[derive(Serialize, ToSchema)]
struct RequestableRole<'a> {
    id: RoleId,
    name: &'a str,
    description: &'a str,
    max_days: u32,
}

/// List the roles that you may ask for
#[utoipa::path(get, path = "/requestable-roles", params(Paging), responses((status = OK, body = List<RequestableRole>)))]
async fn list_requestable_roles(request: ApiRequest) -> Answer {
    request.list(
        requests::requestable_roles(&request.context)?,
        |role| [role.id.to_string(), role.name.clone()],
        |role| RequestableRole {
            id: role.id.clone(),
            name: &role.name,
            description: &role.description,
            max_days: role.requests.as_ref().map_or(0, |terms| terms.max_days),
        },
    )
}

/// List the requests that you made or may decide, the latest first
///
/// With the capability `custom_roles` or `audit_logs`, it lists all.
#[utoipa::path(get, path = "/access-requests", responses((status = OK, body = List<AccessRequest>)),
    params(Paging, ("status" = Option<RequestStatus>, Query)))]
async fn list_requests(request: ApiRequest) -> Answer {
    let all = request.service().requests.all_visible(&request.context).await?;
    let status = request.keyword("status", RequestStatus::ALL, RequestStatus::as_str)?;
    request.list(
        all.into_iter().filter(|it| status.is_none_or(|status| it.status == status)),
        |it| [latest_first(it.created_at, &it.id), format!("{} {} {}", it.user, it.role, it.role_name)],
        |it| it,
    )
}

/// Ask for a role, for yourself
#[utoipa::path(post, path = "/access-requests", request_body = NewRequest, responses((status = CREATED, body = AccessRequest)))]
async fn create_request(request: ApiRequest) -> Answer {
    request.context.own_access()?;
    created(ok(request.service().requests.ask(&request.context, &request.json()?).await?))
}

/// Read a request
#[utoipa::path(get, path = "/access-requests/{id}", responses((status = OK, body = AccessRequest)))]
async fn read_request(request: ApiRequest) -> Answer {
    ok(request.service().requests.visible(&request.context, request.id()).await?)
}

/// Approve someone else's request, which grants the role for its days
#[utoipa::path(post, path = "/access-requests/{id}/approve", request_body = Approving, responses((status = OK, body = AccessRequest)))]
async fn approve(request: ApiRequest) -> Answer {
    request.context.own_access()?;
    ok(request.service().requests.approve(&request.context, request.id(), &request.json()?).await?)
}

#[derive(Deserialize, ToSchema)]
struct RequestDenial {
    /// The person who asked is told this.
    #[serde(default)]
    reason: String,
}

/// Deny someone else's request
#[utoipa::path(post, path = "/access-requests/{id}/deny", request_body = RequestDenial, responses((status = OK, body = AccessRequest)))]
async fn deny(request: ApiRequest) -> Answer {
    request.context.own_access()?;
    let RequestDenial { reason } = request.json()?;
    ok(request.service().requests.deny(&request.context, request.id(), reason.trim()).await?)
}

/// Withdraw your own request
#[utoipa::path(post, path = "/access-requests/{id}/withdraw", responses((status = OK, body = AccessRequest)))]
async fn withdraw(request: ApiRequest) -> Answer {
    ok(request.service().requests.withdraw(&request.context, request.id()).await?)
}
