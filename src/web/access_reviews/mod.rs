//! Access reviews: their list, starting one, answering its rows, and the evidence that it leaves.

mod editing;
mod list;
mod new;
mod page;
mod print;
mod rows;

use axum::{Router, body::Body, routing::get};
use jiff::Timestamp;
use leptos::prelude::*;

use super::{components::*, link::Link, page_error::Reply, request::PageRequest, screen};
use crate::{
    http::{App, csv_download},
    model::text,
    records::{AccessReview, ReviewDecision, ReviewStatus},
    service::reviews,
};

pub fn routes() -> Router<App> {
    Router::new()
        .route("/o/{org}/access-reviews", get(list::show))
        .route("/o/{org}/access-reviews/new", screen::route::<new::StartReview>())
        .route("/o/{org}/access-reviews/{review}", screen::route::<page::OneReview>())
        .route("/o/{org}/access-reviews/{review}/print", get(print::show))
        .route("/o/{org}/access-reviews/{review}/rows.csv", get(download))
}

fn link(request: &PageRequest, review: &AccessReview) -> Link {
    request.link(reviews::PAGE).to(&review.id)
}

async fn download(request: PageRequest) -> Reply {
    let rows = request.service().reviews.csv(&request.context, request.parameter("review")).await?;
    Ok(csv_download("access-review.csv", Body::from_stream(rows)))
}

#[component]
fn ReviewBadge<'a>(review: &'a AccessReview, now: Timestamp) -> AnyView {
    let (tone, text) = match review.status {
        ReviewStatus::Closed => (Tone::Success, "Closed"),
        ReviewStatus::Open if review.due_at < now => (Tone::Danger, "Overdue"),
        ReviewStatus::Open => (Tone::Warning, "Open"),
    };
    view! { <Badge tone text /> }.into_any()
}

/// What its rows' last uses and marks rest on.
fn about_use(review: &AccessReview) -> String {
    match (review.recorded_since, review.unused_since) {
        (Some(since), Some(first)) => {
            format!("Use has been recorded since {}. Unused means none since {}.", date(since), date(first))
        }
        (Some(since), None) => {
            format!("Use has been recorded since {}, too briefly to call anything unused.", date(since))
        }
        (None, _) => "No use had been recorded when it started.".to_owned(),
    }
}

/// Its terms, and its sign-off.
#[component]
fn ReviewFacts<'a>(review: &'a AccessReview) -> AnyView {
    let roles = match review.roles.as_ref().map(|roles| roles.len()) {
        None => Some("All custom roles".to_owned()),
        Some(0) => None,
        Some(size) => Some(text::count(size, "chosen role")),
    };
    let scope = Vec::from_iter(roles.into_iter().chain(review.org_roles.then(|| "the organization roles".to_owned())))
        .join(" and ");
    let reviewers = Vec::from_iter(review.reviewers.iter().map(|it| &*it.name)).join(", ");
    let fate = if review.unanswered == ReviewDecision::Keep { "Kept" } else { "Revoked" };
    let closing = review.closing.as_ref().map(|it| {
        let signed = format!("By {} on {}. {}", it.by.name, moment(it.by.at), it.by.reason);
        let result = format!("{} revoked. {}", text::count(it.revoked, "assignment"), it.summary);
        view! {
            <Fact name="Signed off">{signed}</Fact>
            <Fact name="Result">{result}</Fact>
        }
    });
    view! {
        <Facts>
            <Fact name="Covers">{text::capitalised(&scope)}</Fact>
            <Fact name="Started">{format!("By {} on {}", review.started_by, moment(review.started_at))}</Fact>
            <Fact name="Due">{day(review.due_at)}</Fact>
            <Fact name="Reviewers">{if reviewers.is_empty() { "None is left".to_owned() } else { reviewers }}</Fact>
            <Fact name="Unanswered rows">{format!("{fate} at closing")}</Fact>
            <Fact name="Use">{about_use(review)}</Fact>
            {review.next_at.map(|next| view! { <Fact name="Next review">{format!("Starts on {}", day(next))}</Fact> })}
            {closing}
        </Facts>
    }
    .into_any()
}
