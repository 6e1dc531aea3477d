//! Usage: a month's credits by day and by user, and the live leases.

mod chart;
mod credits;
mod leases;

use axum::{Router, body::Body, routing::get};
use leptos::prelude::*;

use super::{
    components::*,
    failure::Reply,
    layout::{Page, Section},
    members::user_link,
    request::PageRequest,
    screen,
};
use crate::{
    http::{App, csv_download},
    model::{Cap, CapKind, User, text::grouped},
    resolve::{Access, usage::UsageTotals},
    service::UserUsage,
};

pub fn routes() -> Router<App> {
    Router::new()
        .route("/o/{org}/usage", get(credits::show))
        .route("/o/{org}/usage.csv", get(download))
        .route("/o/{org}/usage/leases", screen::route::<leases::Leases>())
}

async fn download(request: PageRequest) -> Reply {
    Ok(csv_download(
        "usage.csv",
        Body::from_stream(request.service().usage_csv(&request.context, request.query.text("month"))?),
    ))
}

fn frame(request: &PageRequest, is_leases: bool, actions: impl IntoAny, content: impl IntoAny) -> Page {
    let home = request.link("usage");
    let body = view! {
        {page_header("Usage", "What has been spent and what is running, against the caps.", actions)}
        {tabs("Usage", [("Credits", home.clone(), !is_leases), ("Live leases", home.to("leases"), is_leases)])}
        {content.into_any()}
    };
    Page::new(Section::Usage, body)
}

/// Usage outlives its user, who is then known only by `id`.
fn user_cell(request: &PageRequest, id: &str, user: Option<&User>) -> AnyView {
    match user {
        Some(user) => person_cell(user, user_link(request, user)),
        None => heading_cell(id, None, badge(Tone::Neutral, "Removed"), ""),
    }
}

/// A bar for how much of a cap is in use. Nothing for no cap.
pub fn meter(used: u64, cap: Cap) -> AnyView {
    let Cap::Limited(cap) = cap else { return ().into_any() };
    let tone = match u128::from(used) * 100 {
        _ if used >= cap => Tone::Danger,
        percent if percent >= u128::from(cap) * 80 => Tone::Warning,
        _ => Tone::Accent,
    };
    view! { <progress class=tone.class() aria-hidden="true" max=cap.max(1) value=used></progress> }.into_any()
}

/// For a user's page, once they have reached one of their thresholds, or cannot spend for whatever reason.
pub fn alert(access: Access<'_>, usage: &UserUsage, is_own: bool) -> Option<AnyView> {
    let UsageTotals { credits_used: used, credits_reserved: reserved, .. } = usage.totals;
    let (cap, whose) = (access.cap(CapKind::MonthlyCredits), if is_own { "your" } else { "their" });
    let reached = access.alerts_reached(used).and_then(|(reached, _)| reached.last().copied());
    let mut facts = format!("{} of {cap} are spent.", grouped(used));
    let title = match () {
        () if used > 0 && Cap::Limited(used) >= cap => format!("All of {whose} monthly credits are used"),
        () if usage.is_ceiling_reached => {
            facts = "All users together have reached its ceiling, so nobody can spend more.".to_owned();
            "The organization has no credits left".to_owned()
        }
        () if reserved > 0 && Cap::Limited(used + reserved) >= cap => {
            format!("Live leases have reserved the rest of {whose} monthly credits")
        }
        () => format!("{}% of {whose} monthly credits are used", reached?),
    };
    Some(notice(
        Tone::Warning,
        &title,
        view! { <p>{format!("{facts} The count starts again on {}.", day(usage.month.end.start()))}</p> },
    ))
}
