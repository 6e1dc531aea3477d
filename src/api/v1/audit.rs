//! `/v1/audit`

use axum::body::Body;
use utoipa::IntoParams;
use utoipa_axum::routes;

use super::{
    Routes,
    call::{Answer, Call, csv, ok},
    paging::{List, Paging},
};
use crate::{
    http::audit_filter,
    service::AuditPage,
    store::{audit::Difference, audit_search::AuditEntry},
};

pub fn routes() -> Routes {
    Routes::new().routes(routes!(list_audit)).routes(routes!(download_audit)).routes(routes!(list_audit_changes))
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
#[expect(dead_code, reason = "describes the query that `audit_filter` reads")]
struct AuditQuery {
    /// A user's id, email or external id, or a service token's id.
    actor: Option<String>,
    /// The id of anything that was changed, or a user's email.
    target: Option<String>,
    /// An action such as `role.grant`, or its first half.
    kind: Option<String>,
    /// A time, or a day in UTC.
    from: Option<String>,
    /// A time, which is not included, or a day, which is.
    to: Option<String>,
}

/// List the audit log, newest first
#[utoipa::path(get, path = "/audit", params(Paging, AuditQuery), responses((status = OK, body = List<AuditEntry>)))]
async fn list_audit(call: Call) -> Answer {
    call.view.check_may_read_audit()?;
    let paging = call.paging()?;
    listed(call.service().audit(&call.view, audit_filter(&call.query)?, paging.position()?, paging.limit).await?)
}

/// Download the audit log as CSV
#[utoipa::path(get, path = "/audit.csv", params(AuditQuery), responses((status = OK, body = String, content_type = "text/csv")))]
async fn download_audit(call: Call) -> Answer {
    call.view.check_may_read_audit()?;
    csv("audit-log.csv", Body::from_stream(call.service().audit_csv(&call.view, audit_filter(&call.query)?).await?))
}

/// List one entry's changes, however many it has
#[utoipa::path(get, path = "/audit/{id}/changes", responses((status = OK, body = List<Difference>)),
    params(("limit" = Option<usize>, Query), ("cursor" = Option<String>, Query)))]
async fn list_audit_changes(call: Call) -> Answer {
    let (entry, paging) = (call.service().audit_entry(&call.view, call.id()).await?, call.paging()?);
    let (skip, total) = (paging.position()?.unwrap_or(0) as usize, entry.change_count as usize);
    let items = call.service().audit_changes(&call.view, &entry, skip, paging.limit).await?;
    ok(List::after(skip, items, total))
}

pub fn listed(page: AuditPage) -> Answer {
    ok(List { items: page.entries, total: page.total, next_cursor: page.next.map(|id| id.to_string()) })
}
