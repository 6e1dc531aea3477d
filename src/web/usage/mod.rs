//! Usage: a month's credits by day and by user, and the live leases.

mod credits;
mod leases;

use axum::{Router, body::Body, routing::get};
use leptos::prelude::*;

use super::{
    components::*,
    layout::{Page, Section},
    members::user_link,
    page_error::Reply,
    request::{PageRequest, use_request},
    screen,
};
use crate::{
    http::{App, csv_download, csv_name},
    model::{Cap, CapKind, User, text::grouped},
    resolve::{Access, usage::UsageTotals},
    service::usage::{UserUsage, billing_month},
};

pub fn routes() -> Router<App> {
    Router::new()
        .route("/o/{org}/usage", get(credits::show))
        .route("/o/{org}/usage.csv", get(download))
        .route("/o/{org}/usage/leases", screen::route::<leases::Leases>())
}

async fn download(request: PageRequest) -> Reply {
    let (month, search) = (request.query.text("month"), request.query.text("q"));
    let rows = request.service().usage.csv(&request.context, month, search)?;
    let name = csv_name("usage", [&*billing_month(&request.context, month)?.name(), search]);
    Ok(csv_download(&name, Body::from_stream(rows)))
}

fn frame(request: &PageRequest, is_leases: bool, actions: impl IntoAny, content: impl IntoAny) -> Page {
    let home = request.link("usage");
    let body = view! {
        <PageHeader title="Usage" lead="What has been spent and what is running, against the caps.">
            {actions.into_any()}
        </PageHeader>
        <Tabs label="Usage">
            <TabLink title="Credits" href=home.clone() current=!is_leases />
            <TabLink title="Live leases" href=home.to("leases") current=is_leases />
        </Tabs>
        {content.into_any()}
    };
    Page::new(Section::Usage, body)
}

/// Usage outlives its user, who is then known only by `id`.
#[component]
fn UsageUser<'a>(id: &'a str, user: Option<&'a User>) -> Option<AnyView> {
    let request = use_request()?;
    Some(match user {
        Some(user) => view! { <Person user href=user_link(&request, user) /> }.into_any(),
        None => view! {
            <RowHeading name=id>
                <Badge text="Removed" />
            </RowHeading>
        }
        .into_any(),
    })
}

/// A bar for how much of a cap is in use. Nothing for no cap.
#[component]
pub fn Meter(used: u64, cap: Cap) -> AnyView {
    let Cap::Limited(cap) = cap else { return nothing() };
    let tone = match u128::from(used) * 100 {
        _ if used >= cap => Tone::Danger,
        percent if percent >= u128::from(cap) * 80 => Tone::Warning,
        _ => Tone::Accent,
    };
    view! { <progress class=tone.class() aria-hidden="true" max=cap.max(1) value=used></progress> }.into_any()
}

/// For a user's page, once they have reached one of their thresholds, or cannot spend for whatever reason.
#[component]
pub fn UsageAlert<'a>(access: Access<'a>, usage: &'a UserUsage, is_own: bool) -> Option<AnyView> {
    let UsageTotals { credits_used: used, credits_reserved: reserved, .. } = usage.totals;
    let (cap, whose) = (access.cap(CapKind::MonthlyCredits), if is_own { "your" } else { "their" });
    let reached = access.alerts_reached(used).and(cap.percent_used(used));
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
    let text = format!("{facts} The count starts again on {}.", moment(usage.month.end.start()));
    Some(view! { <Notice tone=Tone::Warning title text /> }.into_any())
}
