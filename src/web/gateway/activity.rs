//! App Activity: the gateway's calls and denials.

use std::collections::BTreeSet;

use leptos::prelude::*;

use super::sync::MissingTools;
use crate::{
    model::{Kind, text::grouped},
    records::{Activity, ActivityKind, ActivityOutcome},
    service::{
        Error,
        access::{self, CatalogReader},
        gateway::{self, ActivityQuery, ActivityTotals, DAYS_KEPT},
    },
    web::{
        catalog,
        components::*,
        fields::Fields,
        form_state::FormState,
        layout::{Page, Section},
        page_error::Reply,
        request::PageRequest,
    },
};

const PAGE_SIZE: usize = 50;
const OUTCOMES: [(&str, &str); 7] = [
    ("", "Any outcome"),
    ("allowed", "Allowed"),
    ("denied", "Denied"),
    ("blocked_by_policy", "Blocked by a policy"),
    ("approval_required", "Asked for approval"),
    ("unknown_resource", "Not in the catalog"),
    ("upstream_failed", "Upstream failed"),
];
const PERIODS: [(&str, &str); 3] = [("", "Last 30 days"), ("7", "Last 7 days"), ("1", "Last 24 hours")];

pub async fn show(request: PageRequest) -> Reply {
    let unsynced = request.service().gateway.unsynced_tools(&request.context).await?;
    let catalog = access::for_catalog(&request.context)?;
    let (totals, rows) = match results(&request, catalog).await {
        Ok(results) => results,
        Err(error) => {
            FormState::rejected(Fields::default(), error)?.provide();
            (nothing(), view! { <EmptyState title="Nothing to show" advice="Correct the filter above." /> }.into_any())
        }
    };
    let (request, query) = (&request, &*request.query);
    let apps = catalog.apps.iter().filter(|app| app.upstream.is_some() || *app.id == *request.query.text("app"));
    let apps = [("", "Any app")].into_iter().chain(apps.map(|app| (&*app.id, &*app.name)));
    let unsynced = unsynced.iter().map(|(app, tools)| {
        view! {
            <MissingTools app=&app.name tools>
                <LinkButton
                    class="small"
                    href=catalog::link(request, Kind::App).to(&app.id)
                    label=format!("Open {}", app.name)
                />
            </MissingTools>
        }
    });
    let all = access::for_app_policies(&request.context).into_iter().flat_map(|policies| policies.all.iter());
    let ids: BTreeSet<&str> = all.map(|policy| &*policy.id).chain([query.text("policy"), ""]).collect();
    let policies = (ids.len() > 1).then(|| {
        let options = ids.iter().map(|id| (*id, if id.is_empty() { "Any policy" } else { policy_name(request, id) }));
        view! { <SelectField name="policy" label="App Policy" value=query.text("policy") options /> }
    });
    let lead = format!(
        "Calls and denials at the MCP gateway, counted by the hour and kept for {DAYS_KEPT} days. Arguments are never recorded."
    );
    let body = view! {
        <PageHeader title="App Activity" lead />
        <Stack>
            {unsynced.collect_view()} {totals} <Card>
                <Form method=FormMethod::Get class="filters" action=request.here.path()>
                    <SelectField name="app" label="App" value=query.text("app") options=apps />
                    <TextField name="tool" label="Tool" value=query.text("tool") placeholder="Name or id" />
                    <TextField name="user" label="User" value=query.text("user") placeholder="Name or email" />
                    <SelectField name="outcome" label="Outcome" value=query.text("outcome") options=OUTCOMES />
                    {policies}
                    <SelectField name="days" label="Period" value=query.text("days") options=PERIODS />
                    <Button label="Filter" />
                </Form>
                {rows}
            </Card>
        </Stack>
    };
    Page::new(Section::AppActivity, body).show(request).await
}

async fn results(request: &PageRequest, catalog: CatalogReader<'_>) -> Result<(AnyView, AnyView), Error> {
    let query = ActivityQuery::read(|name| request.query.text(name));
    let totals = request.service().gateway.activity_totals(&request.context, &query).await?;
    let page = Paged::new(0..totals.rows, PAGE_SIZE, &request.query, "page");
    let rows = request
        .service()
        .gateway
        .activity(&request.context, &query, page.items.first().copied().unwrap_or(0), PAGE_SIZE)
        .await?;
    let (title, advice) = match () {
        () if request.here.parameters().any(|(_, value)| !value.is_empty()) => {
            ("No activity matches", "Widen the filters.")
        }
        () if catalog.apps.iter().any(|app| app.upstream.is_some()) => {
            ("No calls yet", "Members copy their MCP client's configuration from My access.")
        }
        () => ("No app has an upstream", "Open an app in the Catalog, and set the URL of its MCP server."),
    };
    let list = view! {
        <DataTable rows=rows.iter().map(|it| row(request, catalog, it)).collect()>
            <Column slot heading="Request" />
            <Column slot heading="User" class="wide-only" />
            <Column slot heading="Outcome" />
            <Column slot heading="Calls" class="calls" />
            <Column slot heading=format!("Last, in {}", zone_name()) class="when wide-only" />
            <Fallback slot>
                <EmptyState title advice />
            </Fallback>
        </DataTable>
        {(!rows.is_empty()).then(|| view! { <Pager page=&page label="activity" /> })}
    };
    Ok((view! { <Tiles totals=&totals /> }.into_any(), list.into_any()))
}

#[component]
fn Tiles<'a>(totals: &'a ActivityTotals) -> AnyView {
    let tile = |(name, number): (&'static str, i64)| {
        view! {
            <div class="card tile">
                <dt>{name}</dt>
                <dd>
                    <span class="figure">{grouped(number)}</span>
                </dd>
            </div>
        }
    };
    let figures = [("Calls allowed", totals.allowed), ("Denied", totals.denied), ("Upstream failures", totals.failed)];
    view! { <dl class="tiles activity-tiles">{figures.map(tile)}</dl> }.into_any()
}

fn row(request: &PageRequest, catalog: CatalogReader<'_>, row: &Activity) -> AnyView {
    let narrowed = |name, value: &str| request.here.without("page").with(name, value);
    let app = catalog.apps.get(&row.app).map_or(&row.app, |app| &app.name);
    let (what, link) = match (&row.tool, row.kind) {
        (Some(tool), _) => (tool_name(catalog, &row.app, tool), Some(narrowed("tool", tool).with("app", &row.app))),
        (None, ActivityKind::Server) => ("The server itself", None),
        (None, _) => ("Other tools, counted together", None),
    };
    let user = gateway::user_in_activity(&request.context, row);
    let who = match user {
        Some(user) => view! { <Person user href=narrowed("user", &user.id) /> }.into_any(),
        None => view! { <Muted text=format!("{} (removed)", row.user) /> }.into_any(),
    };
    let when = local(row.last_at, "%-d %b, %H:%M:%S");
    let (tone, outcome) = match row.outcome {
        ActivityOutcome::Allowed => (Tone::Success, "Allowed"),
        ActivityOutcome::BlockedByRoles => (Tone::Danger, "Blocked by roles"),
        ActivityOutcome::BlockedByOrganization => (Tone::Danger, "Blocked for everyone"),
        ActivityOutcome::UnknownResource => (Tone::Danger, "Not in the catalog"),
        ActivityOutcome::NotConnected => (Tone::Warning, "No account connected"),
        ActivityOutcome::LimitReached => (Tone::Danger, "Out of credits"),
        ActivityOutcome::UpstreamFailed => (Tone::Warning, "Upstream failed"),
        ActivityOutcome::AwaitingReview => (Tone::Danger, "Held for review"),
        ActivityOutcome::BlockedByPolicy => (Tone::Danger, "Blocked by a policy"),
        ActivityOutcome::ApprovalRequired => (Tone::Warning, "Asked for approval"),
        ActivityOutcome::ApprovalDenied => (Tone::Danger, "Approval denied"),
    };
    let policies =
        row.policies.iter().map(|id| view! { <Badge text=policy_name(request, id) href=narrowed("policy", id) /> });
    let in_short = format!("{}, {when}", user.map_or(&row.user, |user| &user.name));
    view! {
        <tr>
            <td>
                <RowHeading name=what href=link about=app />
                <p class="muted narrow-only">{in_short}</p>
            </td>
            <td class="wide-only">{who}</td>
            <td>
                <Cluster>
                    <Badge tone text=outcome />
                    {policies.collect_view()}
                </Cluster>
            </td>
            <td class="calls">{grouped(row.calls)}</td>
            <td class="when wide-only">
                <Muted text=when />
            </td>
        </tr>
    }
    .into_any()
}

/// The id, for a tool that the catalog lacks.
fn tool_name<'a>(catalog: CatalogReader<'a>, app: &str, id: &'a str) -> &'a str {
    catalog.apps.get(app).and_then(|app| app.tools.iter().find(|tool| &*tool.id == id)).map_or(id, |tool| &tool.name)
}

/// The id, for a policy that is deleted or that the user may not read.
fn policy_name<'a>(request: &'a PageRequest, id: &'a str) -> &'a str {
    access::for_app_policies(&request.context).ok().and_then(|it| it.all.get(id)).map_or(id, |policy| &policy.name)
}
