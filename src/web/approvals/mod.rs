//! The page of one approval.

mod arguments;
mod page;

use axum::Router;
use leptos::prelude::*;

use super::{components::*, screen};
use crate::{http::App, records::ApprovalStatus};

pub fn routes() -> Router<App> {
    Router::new().route("/o/{org}/approvals/{approval}", screen::route::<page::OneApproval>())
}

#[component]
pub fn StatusBadge(status: ApprovalStatus) -> AnyView {
    let (tone, text) = match status {
        ApprovalStatus::Pending => (Tone::Warning, "Pending"),
        ApprovalStatus::Approved => (Tone::Success, "Approved"),
        ApprovalStatus::Denied => (Tone::Danger, "Denied"),
        ApprovalStatus::Used => (Tone::Success, "Approved and used"),
        ApprovalStatus::Lapsed => (Tone::Neutral, "Lapsed"),
    };
    view! { <Badge tone text /> }.into_any()
}
