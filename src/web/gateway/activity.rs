//! App Activity: the gateway's calls and denials.

use std::collections::BTreeSet;

use axum::body::Body;
use leptos::prelude::*;

use super::{
    activity_rows::{policy_name, row},
    sync::MissingTools,
};
use crate::{
    http::csv_download,
    model::{Kind, text::grouped},
    service::{
        Error,
        access::{self, CatalogReader},
        events::{LISTED_A_DAY, LISTED_A_MINUTE},
        gateway::{ActivityQuery, DAYS_KEPT},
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
const SINGLE: &str = "calls";

pub async fn show(request: PageRequest) -> Reply {
    let unsynced = request.service().gateway.unsynced_tools(&request.context).await?;
    let catalog = access::for_catalog(&request.context)?;
    let is_single = request.query.text("tab") == SINGLE;
    let (totals, rows) = match results(&request, catalog, is_single).await {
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
    let days = if is_single { request.context.settings().days_of_call_records().into() } else { DAYS_KEPT };
    let lead = match is_single {
        true => format!(
            "Each tool call, kept for {days} days, and never its arguments. Past {LISTED_A_MINUTE} a minute or {} a day, a user's calls are only counted.",
            grouped(LISTED_A_DAY)
        ),
        false => format!(
            "Calls and denials at the MCP gateway, counted by the hour and kept for {days} days. Arguments are never recorded."
        ),
    };
    let periods =
        [("", format!("Last {days} days")), ("7", "Last 7 days".to_owned()), ("1", "Last 24 hours".to_owned())];
    let periods = periods.into_iter().filter(|(value, _)| *value != "7" || days > 7);
    let filtered = &request.here.without("page").without(BEFORE);
    let body = view! {
        <PageHeader title="App Activity" lead>
            <DownloadButton page=filtered.without("tab") />
        </PageHeader>
        <Tabs label="App Activity">
            <TabLink title="By the hour" href=filtered.without("tab") current=!is_single />
            <TabLink title="Single calls" href=filtered.with("tab", SINGLE) current=is_single />
        </Tabs>
        <Stack>
            {unsynced.collect_view()} {totals} <Card>
                <Form method=FormMethod::Get class="filters" action=request.here.path()>
                    <SelectField name="app" label="App" value=query.text("app") options=apps />
                    <TextField name="tool" label="Tool" value=query.text("tool") placeholder="Name or id" />
                    <TextField name="user" label="User" value=query.text("user") placeholder="Name or email" />
                    <SelectField name="outcome" label="Outcome" value=query.text("outcome") options=OUTCOMES />
                    {policies}
                    <SelectField name="days" label="Period" value=query.text("days") options=periods />
                    {is_single.then(|| view! { <Hidden name="tab" value=SINGLE /> })}
                    <Button label="Filter" />
                </Form>
                {rows}
            </Card>
        </Stack>
    };
    Page::new(Section::AppActivity, body).show(request).await
}

pub async fn download(request: PageRequest) -> Reply {
    let query = ActivityQuery::read(|name| request.query.text(name));
    Ok(csv_download(
        "calls.csv",
        Body::from_stream(request.service().gateway.calls_csv(&request.context, &query).await?),
    ))
}

/// What stands above the filters, and the table.
async fn results(
    request: &PageRequest,
    catalog: CatalogReader<'_>,
    is_single: bool,
) -> Result<(AnyView, AnyView), Error> {
    let (gateway, context) = (&request.service().gateway, &request.context);
    let query = &ActivityQuery::read(|name| request.query.text(name));
    if is_single {
        let (total, calls) = gateway.calls(context, query, page_start(&request.query), PAGE_SIZE + 1).await?;
        let next = calls.get(PAGE_SIZE).and(calls.get(PAGE_SIZE - 1)).map(|(position, _)| *position);
        let rows = calls.iter().take(PAGE_SIZE).map(|(_, call)| row(request, catalog, &call.into())).collect();
        let pager = (total > 0).then(|| view! { <LogPager total noun="call" next /> });
        return Ok((
            nothing(),
            view! {
                {table(request, catalog, rows, ["Took", "Ended"])}
                {pager}
            }
            .into_any(),
        ));
    }
    let (totals, days) =
        (gateway.activity_totals(context, query).await?, gateway.activity_by_day(context, query).await?);
    let page = &Paged::new(0..totals.rows, PAGE_SIZE, &request.query, "page");
    let counts = gateway.activity(context, query, page.items.first().copied().unwrap_or(0), PAGE_SIZE).await?;
    let rows = counts.iter().map(|it| row(request, catalog, &it.into())).collect();
    let figures = [("Calls allowed", totals.allowed), ("Denied", totals.denied), ("Upstream failures", totals.failed)];
    let trend = (totals.rows > 0).then(|| {
        view! {
            <Card title="Calls by day" lead="Those that match the filters, by the days of UTC.">
                <DailyChart days=&days unit="Calls" />
            </Card>
        }
    });
    let pager = (totals.rows > 0).then(|| view! { <Pager page label="activity" /> });
    Ok((
        view! {
            <Tiles figures=figures.map(|(name, number)| (name, grouped(number))).into() />
            {trend}
        }
        .into_any(),
        view! {
            {table(request, catalog, rows, ["Calls", "Last"])}
            {pager}
        }
        .into_any(),
    ))
}

fn table(request: &PageRequest, catalog: CatalogReader<'_>, rows: Vec<AnyView>, [amount, time]: [&str; 2]) -> AnyView {
    let (title, advice) = match () {
        () if request.here.parameters().any(|(name, value)| name != "tab" && !value.is_empty()) => {
            ("No activity matches", "Widen the filters.")
        }
        () if catalog.apps.iter().any(|app| app.upstream.is_some()) => {
            ("No calls yet", "Members copy their MCP client's configuration from My access.")
        }
        () => ("No app has an upstream", "Open an app in the Catalog, and set the URL of its MCP server."),
    };
    view! {
        <DataTable rows>
            <Column slot heading="Request" />
            <Column slot heading="User" class="wide-only" />
            <Column slot heading="Outcome" />
            <Column slot heading=amount class="calls" />
            <Column slot heading=format!("{time}, in {}", zone_name()) class="when wide-only" />
            <Fallback slot>
                <EmptyState title advice />
            </Fallback>
        </DataTable>
    }
    .into_any()
}
