//! `/v1/audit`

use axum::body::Body;
use jiff::tz::TimeZone;
use utoipa::IntoParams;

use super::{
    Routes, handlers,
    paging::{List, Paging},
    request::{Answer, ApiRequest, csv, ok},
};
use crate::{
    http::audit_filter,
    records::{AuditEntry, Difference},
    service::audit::{self, AuditPage},
};

pub fn routes() -> Routes {
    Routes::new().routes(handlers!(list_audit)).routes(handlers!(download_audit)).routes(handlers!(list_audit_changes))
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
#[expect(dead_code, reason = "describes the query that `audit_filter` reads")]
struct AuditQuery {
    /// A user's id, email, external id or name, or a service token's id.
    actor: Option<String>,
    /// The id or name of anything that was changed, given or taken, or a user's email.
    target: Option<String>,
    /// Such as `role` or `user`, for an id that several kinds have.
    target_kind: Option<String>,
    /// An action such as `role.grant`, or its first half.
    kind: Option<String>,
    /// A time, or a day in UTC.
    from: Option<String>,
    /// A time, which is not included, or a day, which is.
    to: Option<String>,
}

/// List the audit log, newest first
#[utoipa::path(get, path = "/audit", params(Paging, AuditQuery), responses((status = OK, body = List<AuditEntry>)))]
async fn list_audit(request: ApiRequest) -> Answer {
    audit::check_may_read_audit(&request.context)?;
    let paging = request.paging()?;
    listed(
        request
            .service()
            .audit
            .page(&request.context, audit_filter(&request.query, &TimeZone::UTC)?, paging.position()?, paging.limit)
            .await?,
    )
}

/// Download the audit log as CSV
#[utoipa::path(get, path = "/audit.csv", params(AuditQuery), responses((status = OK, body = String, content_type = "text/csv")))]
async fn download_audit(request: ApiRequest) -> Answer {
    audit::check_may_read_audit(&request.context)?;
    csv(
        "audit-log.csv",
        Body::from_stream(
            request.service().audit.csv(&request.context, audit_filter(&request.query, &TimeZone::UTC)?).await?,
        ),
    )
}

/// List one entry's changes, however many it has
#[utoipa::path(get, path = "/audit/{id}/changes", responses((status = OK, body = List<Difference>)),
    params(("limit" = Option<usize>, Query), ("cursor" = Option<String>, Query)))]
async fn list_audit_changes(request: ApiRequest) -> Answer {
    let (entry, paging) = (request.service().audit.entry(&request.context, request.id()).await?, request.paging()?);
    let (skip, total) = (paging.position()?.unwrap_or(0) as usize, entry.change_count as usize);
    let items = request.service().audit.changes(&request.context, &entry, skip, paging.limit).await?;
    ok(List::after(skip, items, total))
}

pub fn listed(page: AuditPage) -> Answer {
    ok(List { items: page.entries, total: page.total, next_cursor: page.next.map(|id| id.to_string()) })
}
