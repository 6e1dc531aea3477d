//! App Activity: the gateway's calls and denials.

use leptos::prelude::*;

use super::sync;
use crate::{
    model::{Kind, Organization, text::grouped},
    service::{
        Error,
        gateway::{ActivityQuery, ActivityTotals, DAYS_KEPT},
    },
    store::activity::{Activity, ActivityKind, Outcome},
    web::{
        catalog,
        components::*,
        errors::FormErrors,
        failure::Reply,
        layout::{Page, Section},
        request::PageRequest,
    },
};

const PAGE_SIZE: usize = 50;
const OUTCOMES: [(&str, &str); 5] = [
    ("", "Any outcome"),
    ("allowed", "Allowed"),
    ("denied", "Denied"),
    ("unknown_resource", "Not in the catalog"),
    ("upstream_failed", "Upstream failed"),
];
const PERIODS: [(&str, &str); 3] = [("", "Last 30 days"), ("7", "Last 7 days"), ("1", "Last 24 hours")];

pub async fn show(request: PageRequest) -> Reply {
    let unsynced = request.service().unsynced_tools(&request.context).await?;
    let org = request.context.for_catalog()?;
    let ((totals, rows), errors) = match results(&request, org).await {
        Ok(results) => (results, FormErrors::default()),
        Err(error) => ((().into_any(), empty("Nothing to show", "Correct the filter above.")), FormErrors::of(error)?),
    };
    let field = |name, label| Field::new(name, label, &errors).value(request.query.text(name));
    let apps = org.apps.iter().filter(|app| app.upstream.is_some() || *app.id == *request.query.text("app"));
    let filters = view! {
        <form class="filters" action=request.here.path()>
            {field("app", "App").select([("", "Any app")].into_iter().chain(apps.map(|app| (&*app.id, &*app.name))))}
            {field("tool", "Tool").placeholder("Its id").input()}
            {field("user", "User").placeholder("Email or id").input()}
            {field("outcome", "Outcome").select(OUTCOMES)}
            {field("days", "Period").select(PERIODS)}
            <button class="button">"Filter"</button>
        </form>
    };
    let unsynced = unsynced.iter().map(|(app, tools)| {
        sync::wanted(
            &app.name,
            tools,
            link_button("small", &catalog::link(&request, Kind::App).to(&app.id), None, &format!("Open {}", app.name)),
        )
    });
    let lead = format!(
        "Calls and denials at the MCP gateway, counted by the hour and kept for {DAYS_KEPT} days. Arguments are never recorded."
    );
    let body = view! {
        {page_header("App Activity", &lead, ())}
        <div class="stack">{unsynced.collect_view()}{totals}<div class="card">{filters}{rows}</div></div>
    };
    Page::new(Section::AppActivity, body).status(errors.status()).show(&request).await
}

async fn results(request: &PageRequest, org: &Organization) -> Result<(AnyView, AnyView), Error> {
    let query = ActivityQuery::read(|name| request.query.text(name));
    let totals = request.service().activity_totals(&request.context, &query).await?;
    let page = Paged::new(0..totals.rows, PAGE_SIZE, &request.query, "page");
    let rows = request
        .service()
        .activity(&request.context, &query, page.items.first().copied().unwrap_or(0), PAGE_SIZE)
        .await?;
    let columns = [
        ("Request", ""),
        ("User", "wide-only"),
        ("Outcome", ""),
        ("Calls", "calls"),
        ("Last, in UTC", "when wide-only"),
    ];
    let list = match rows.is_empty() {
        false => {
            view! { {table(columns, rows.iter().map(|it| row(request, org, it)))}{page.links("activity", &request.here)} }
                .into_any()
        }
        true if request.here.parameters().any(|(_, value)| !value.is_empty()) => {
            empty("No activity matches", "Widen the filters.")
        }
        true if org.apps.iter().any(|app| app.upstream.is_some()) => {
            empty("No calls yet", "Members copy their MCP client's configuration from My access.")
        }
        true => empty("No app has an upstream", "Open an app in the Catalog, and set the URL of its MCP server."),
    };
    Ok((tiles(&totals), list))
}

fn tiles(totals: &ActivityTotals) -> AnyView {
    let tile = |(name, number): (&'static str, i64)| {
        view! { <div class="card tile"><dt>{name}</dt><dd><span class="figure">{grouped(number)}</span></dd></div> }
    };
    let figures = [("Calls allowed", totals.allowed), ("Denied", totals.denied), ("Upstream failures", totals.failed)];
    view! { <dl class="tiles activity-tiles">{figures.map(tile)}</dl> }.into_any()
}

fn row(request: &PageRequest, org: &Organization, row: &Activity) -> [AnyView; 5] {
    let narrowed = |name, value: &str| request.here.without("page").with(name, value);
    let app = org.apps.get(&row.app).map_or(&row.app, |app| &app.name);
    let (what, link) = match (&row.tool, row.kind) {
        (Some(tool), _) => (tool.as_str(), Some(narrowed("tool", tool).with("app", &row.app))),
        (None, ActivityKind::Server) => ("The server itself", None),
        (None, _) => ("Other tools, counted together", None),
    };
    let user = request.context.user_in_activity(row);
    let who = user
        .map_or_else(|| muted(format!("{} (removed)", row.user)), |it| person_cell(it, Some(narrowed("user", &it.id))));
    let when = row.last_at.strftime("%-d %b, %H:%M:%S").to_string();
    let (tone, outcome) = match row.outcome {
        Outcome::Allowed => (Tone::Success, "Allowed"),
        Outcome::BlockedByRoles => (Tone::Danger, "Blocked by roles"),
        Outcome::BlockedByOrganization => (Tone::Danger, "Blocked for everyone"),
        Outcome::UnknownResource => (Tone::Danger, "Not in the catalog"),
        Outcome::UpstreamFailed => (Tone::Warning, "Upstream failed"),
    };
    let in_short = format!("{}, {when}", user.map_or(&row.user, |user| &user.name));
    [
        view! { {heading_cell(what, link, (), app)}<p class="muted narrow-only">{in_short}</p> }.into_any(),
        who,
        badge(tone, outcome),
        grouped(row.calls).into_any(),
        muted(when),
    ]
}
