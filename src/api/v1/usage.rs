//! `/v1/usage`

use std::collections::BTreeMap;

use axum::body::Body;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::{
    Routes, handlers,
    paging::{List, Paging},
    request::{Answer, ApiRequest, created, csv, no_content, ok},
};
use crate::{
    model::{Cap, CapKind, Month, UserId},
    resolve::usage::UsageTotals,
    service::usage::{self, Charge, Credits, LeaseRequest, Receipt, Spender, Ttl},
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(handlers!(list_leases, take_lease))
        .routes(handlers!(renew_lease))
        .routes(handlers!(release_lease))
        .routes(handlers!(end_lease))
        .routes(handlers!(charge))
        .routes(handlers!(read_user_usage))
        .routes(handlers!(read_month))
        .routes(handlers!(list_spenders))
        .routes(handlers!(list_labels))
        .routes(handlers!(download_usage))
}

/// Take a lease: a slot, and a reservation of credits
#[utoipa::path(post, path = "/usage/leases", request_body = LeaseRequest, responses((status = CREATED, body = Receipt)),
    params(("Idempotency-Key" = Option<String>, Header, description = "A retry with the same key counts once")))]
async fn take_lease(request: ApiRequest) -> Answer {
    usage::check_may_spend(&request.context)?;
    created(ok(request
        .service()
        .usage
        .take_lease(&request.context, request.json()?, request.idempotency_key()?)
        .await?))
}

/// Charge credits
#[utoipa::path(post, path = "/usage/charges", request_body = Charge, responses((status = CREATED, body = Receipt)),
    params(("Idempotency-Key" = Option<String>, Header, description = "A retry with the same key counts once")))]
async fn charge(request: ApiRequest) -> Answer {
    usage::check_may_spend(&request.context)?;
    created(ok(request.service().usage.charge(&request.context, request.json()?, request.idempotency_key()?).await?))
}

#[derive(Deserialize, ToSchema)]
struct Renewal {
    /// From now. As before if left out.
    ttl_seconds: Option<Ttl>,
}

/// Renew a live lease
#[utoipa::path(post, path = "/usage/leases/{id}/renew", request_body = Renewal, responses((status = OK, body = Receipt)))]
async fn renew_lease(request: ApiRequest) -> Answer {
    usage::check_may_spend(&request.context)?;
    ok(request
        .service()
        .usage
        .renew_lease(&request.context, request.id(), request.json::<Renewal>()?.ttl_seconds)
        .await?)
}

#[derive(Deserialize, ToSchema)]
struct Release {
    /// What was really spent; 0 if left out.
    #[serde(default)]
    credits: Credits,
}

/// Release a lease, and record what it spent
///
/// That is recorded in full and once, even above the reservation or after the lease has run out.
#[utoipa::path(post, path = "/usage/leases/{id}/release", request_body = Release, responses((status = OK, body = Receipt)))]
async fn release_lease(request: ApiRequest) -> Answer {
    usage::check_may_spend(&request.context)?;
    ok(request
        .service()
        .usage
        .release_lease(&request.context, request.id(), request.json::<Release>()?.credits)
        .await?)
}

/// End a live lease without recording anything
#[utoipa::path(delete, path = "/usage/leases/{id}", responses((status = NO_CONTENT)))]
async fn end_lease(request: ApiRequest) -> Answer {
    request.service().usage.end_lease(&request.context, request.id()).await?;
    no_content()
}

/// List the live leases
#[utoipa::path(get, path = "/usage/leases", params(Paging), responses((status = OK, body = List<Receipt>)))]
async fn list_leases(request: ApiRequest) -> Answer {
    let leases = request.service().usage.live_leases(&request.context).await?;
    request.list(leases, |(lease, _)| [lease.id.clone(), lease.user.to_string()], |(lease, _)| Receipt::from(&lease))
}

#[derive(Serialize, ToSchema)]
struct Usage {
    credits_used: u64,
    credits_reserved: u64,
    /// Live leases of each kind.
    runs: u64,
    agents: u64,
    #[schema(value_type = String, format = DateTime)]
    starts_at: Timestamp,
    #[schema(value_type = String, format = DateTime)]
    resets_at: Timestamp,
}

impl Usage {
    fn new(totals: &UsageTotals, month: Month) -> Self {
        Self {
            credits_used: totals.credits_used,
            credits_reserved: totals.credits_reserved,
            runs: totals.in_use(CapKind::ConcurrentRuns),
            agents: totals.in_use(CapKind::ConcurrentAgents),
            starts_at: month.first.start(),
            resets_at: month.end.start(),
        }
    }
}

/// Read a user's usage in this billing month
#[utoipa::path(get, path = "/users/{id}/usage", responses((status = OK, body = Usage)))]
async fn read_user_usage(request: ApiRequest) -> Answer {
    let usage = request.service().usage.of_user(&request.context, request.id()).await?;
    ok(Usage::new(&usage.totals, usage.month))
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
#[expect(dead_code, reason = "describes the query")]
struct MonthQuery {
    /// Such as `2030-01`: the billing month that starts then. The present one if left out.
    month: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct MonthUsage {
    month: String,
    #[serde(flatten)]
    total: Usage,
    /// Credits by day in UTC.
    days: BTreeMap<String, u64>,
}

/// Read the organization's usage in a billing month
#[utoipa::path(get, path = "/usage", params(MonthQuery), responses((status = OK, body = MonthUsage)))]
async fn read_month(request: ApiRequest) -> Answer {
    let report = request.service().usage.month_report(&request.context, request.query.text("month")).await?;
    let days = report.days.iter().map(|(day, credits)| (day.date().to_string(), *credits)).collect();
    ok(MonthUsage { month: report.month.name(), total: Usage::new(&report.total, report.month), days })
}

#[derive(Serialize, ToSchema)]
struct UserCredits {
    user: UserId,
    credits_used: u64,
    /// As it is now, also for a past month. Null for a user who has been removed.
    cap: Option<Cap>,
}

/// List who spent credits in a billing month
#[utoipa::path(get, path = "/usage/users", params(Paging, MonthQuery), responses((status = OK, body = List<UserCredits>)))]
async fn list_spenders(request: ApiRequest) -> Answer {
    let report = request.service().usage.month_report(&request.context, request.query.text("month")).await?;
    let texts = |spender: &Spender| {
        spender.user.as_deref().map_or_else(|| [spender.id.to_string(), String::new()], super::users::texts)
    };
    request.list(report.spenders, texts, |spender| UserCredits {
        user: spender.id,
        credits_used: spender.totals.credits_used,
        cap: spender.user.map(|_| spender.cap),
    })
}

#[derive(Serialize, ToSchema)]
struct LabelCredits {
    label: String,
    credits_used: u64,
}

/// List a billing month's credits by label
#[utoipa::path(get, path = "/usage/labels", params(Paging, MonthQuery), responses((status = OK, body = List<LabelCredits>)))]
async fn list_labels(request: ApiRequest) -> Answer {
    let labels = request.service().usage.credits_by_label(&request.context, request.query.text("month")).await?;
    request.list(
        labels,
        |(label, _)| [label.clone(), String::new()],
        |(label, credits_used)| LabelCredits { label, credits_used },
    )
}

/// Download a billing month's credits by user and day as CSV
#[utoipa::path(get, path = "/usage.csv", params(MonthQuery), responses((status = OK, body = String, content_type = "text/csv")))]
async fn download_usage(request: ApiRequest) -> Answer {
    csv("usage.csv", Body::from_stream(request.service().usage.csv(&request.context, request.query.text("month"), "")?))
}
