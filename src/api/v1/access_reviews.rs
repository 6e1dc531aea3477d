//! `/v1/access-reviews`

use axum::{body::Body, http::header, response::IntoResponse};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::{
    Routes, handlers,
    paging::{List, Paging, latest_first},
    request::{Answer, ApiRequest, created, csv, no_content, ok},
};
use crate::{
    records::{AccessReview, ReviewDecision, ReviewMark, ReviewProgress, ReviewRow, ReviewStatus, RowFilter},
    service::{
        entity_tag,
        reviews::{self, Decisions, NewReview, ReviewEdit},
    },
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(handlers!(list_reviews, start_review))
        .routes(handlers!(read_review, edit_review, delete_review))
        .routes(handlers!(list_rows))
        .routes(handlers!(download_rows))
        .routes(handlers!(decide))
        .routes(handlers!(decide_rest))
        .routes(handlers!(close))
}

/// List the access reviews that you may read, the latest first
#[utoipa::path(get, path = "/access-reviews", responses((status = OK, body = List<AccessReview>)),
    params(Paging, ("status" = Option<ReviewStatus>, Query)))]
async fn list_reviews(request: ApiRequest) -> Answer {
    let all = request.service().reviews.all_visible(&request.context).await?;
    let status = request.keyword("status", ReviewStatus::ALL, ReviewStatus::as_str)?;
    let found = all.into_iter().filter(|it| status.is_none_or(|status| it.status == status));
    request.list(found, |it| [latest_first(it.started_at, &it.id), it.name.clone()], |it| it)
}

/// Start an access review, with a row for each assignment
#[utoipa::path(post, path = "/access-reviews", request_body = NewReview, responses((status = CREATED, body = AccessReview)))]
async fn start_review(request: ApiRequest) -> Answer {
    reviews::check_may_start(&request.context, false)?;
    created(ok(request.service().reviews.start(&request.context, request.json()?).await?))
}

#[derive(Serialize, ToSchema)]
struct ReviewWithProgress {
    #[serde(flatten)]
    review: AccessReview,
    progress: ReviewProgress,
}

/// Read an access review, and how far it has come
#[utoipa::path(get, path = "/access-reviews/{id}", responses((status = OK, body = ReviewWithProgress)))]
async fn read_review(request: ApiRequest) -> Answer {
    let (reviews, context, id) = (&request.service().reviews, &request.context, request.id());
    let (review, progress) = (reviews.visible(context, id).await?, reviews.progress(context, id).await?);
    // Answers do not move the tag, so they make no edit stale.
    Ok(([(header::ETAG, entity_tag(&review))], ok(ReviewWithProgress { review, progress })?).into_response())
}

/// Change a review's `reviewers`, `due_at` or `repeat`
#[utoipa::path(patch, path = "/access-reviews/{id}", request_body = ReviewEdit, responses((status = OK, body = AccessReview)))]
async fn edit_review(request: ApiRequest) -> Answer {
    reviews::check_may_start(&request.context, false)?;
    ok(request.service().reviews.edit(&request.context, request.id(), &request.json()?).await?)
}

/// Give up an open review, which revokes nothing
#[utoipa::path(delete, path = "/access-reviews/{id}", responses((status = NO_CONTENT)))]
async fn delete_review(request: ApiRequest) -> Answer {
    request.service().reviews.delete(&request.context, request.id()).await?;
    no_content()
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
#[expect(dead_code, reason = "describes the query that `row_filter` reads")]
struct RowParameters {
    role: Option<String>,
    mark: Option<ReviewMark>,
    /// `keep`, `revoke` or `unanswered`.
    decision: Option<String>,
}

/// List a review's rows, in order of the user's name
#[utoipa::path(get, path = "/access-reviews/{id}/rows", params(Paging, RowParameters), responses((status = OK, body = List<ReviewRow>)))]
async fn list_rows(request: ApiRequest) -> Answer {
    let (reviews, context, id) = (&request.service().reviews, &request.context, request.id());
    let (filter, paging) = (reviews::row_filter(|name| request.query.text(name))?, request.paging()?);
    let rows = reviews.rows(context, id, &filter, (paging.position()?.unwrap_or(0), 0), paging.limit + 1).await?;
    let total = reviews.row_count(context, id, &filter).await?;
    ok(List::of(rows.into_iter().map(|row| (row.id, row)).collect(), paging.limit, total))
}

/// Download a review as CSV
#[utoipa::path(get, path = "/access-reviews/{id}/rows.csv", responses((status = OK, body = String, content_type = "text/csv")))]
async fn download_rows(request: ApiRequest) -> Answer {
    csv("access-review.csv", Body::from_stream(request.service().reviews.csv(&request.context, request.id()).await?))
}

#[derive(Serialize, ToSchema)]
struct RowsAnswered {
    /// How many rows got another answer than they had.
    changed: usize,
}

/// Answer rows of a review, all or nothing
#[utoipa::path(post, path = "/access-reviews/{id}/decide", request_body = Decisions, responses((status = OK, body = RowsAnswered)))]
async fn decide(request: ApiRequest) -> Answer {
    request.context.own_access()?;
    ok(RowsAnswered {
        changed: request.service().reviews.decide(&request.context, request.id(), &request.json()?).await?,
    })
}

#[derive(Deserialize, ToSchema)]
struct RestDecision {
    decision: ReviewDecision,
    /// Only the rows of this role.
    #[serde(default)]
    role: String,
    /// Only the rows with this mark.
    mark: Option<ReviewMark>,
    #[serde(default)]
    reason: String,
}

/// Give one answer to the rows that have none, apart from your own
#[utoipa::path(post, path = "/access-reviews/{id}/decide-rest", request_body = RestDecision, responses((status = OK, body = RowsAnswered)))]
async fn decide_rest(request: ApiRequest) -> Answer {
    request.context.own_access()?;
    let RestDecision { decision, role, mark, reason } = request.json()?;
    let filter = RowFilter { role, mark, ..RowFilter::default() };
    let changed =
        request.service().reviews.decide_rest(&request.context, request.id(), &filter, decision, reason.trim()).await?;
    ok(RowsAnswered { changed })
}

#[derive(Deserialize, ToSchema)]
struct SignOff {
    #[serde(default)]
    reason: String,
}

/// Close a review, and make all its revocations in one change
#[utoipa::path(post, path = "/access-reviews/{id}/close", request_body = SignOff, responses((status = OK, body = AccessReview)))]
async fn close(mut request: ApiRequest) -> Answer {
    reviews::check_may_start(&request.context, false)?;
    request.context.caller = request.caller().giving_reason(&request.json::<SignOff>()?.reason)?;
    ok(request.service().reviews.close(&request.context, request.id()).await?)
}
