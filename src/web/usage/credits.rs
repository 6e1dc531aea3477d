//! One billing month's credits.

use leptos::prelude::*;

use super::{Meter, UsageUser, frame};
use crate::{
    model::{
        text::{count, grouped},
        *,
    },
    service::usage::{MonthReport, Spender},
    web::{
        components::*,
        page_error::Reply,
        request::{PageRequest, use_request},
    },
};

const PAGE_SIZE: usize = 25;

pub async fn show(request: PageRequest) -> Reply {
    let report = request.service().usage.month_report(&request.context, request.query.text("month")).await?;
    let mut months = request.service().usage.months(&request.context).await?;
    let is_present = months.first() == Some(&report.month);
    months.extend((!months.contains(&report.month)).then_some(report.month));

    let (here, query, report) = (&request.here, &*request.query, &report);
    let options = months.iter().map(|month| (month.name(), label(*month)));
    let actions = view! {
        <Form method=FormMethod::Get class="cluster" action=here.path() attr:data-applies-itself=true>
            <SelectField name="month" label="Month" value=report.month.name() options hide_label=true />
            <Button class="without-script" label="Show" />
        </Form>
        <DownloadButton page=here.bare().with("month", &report.month.name()).with("q", query.text("q")) />
    };
    let settings = request.context.settings();
    let labels = &request.service().usage.credits_by_label(&request.context, query.text("month")).await?;
    let content = view! {
        <Stack>
            <Totals settings report is_present />
            <Card title="Credits by day" lead=format!("{}, in UTC.", label(report.month))>
                <DailyChart days=&report.days unit="Credits" />
            </Card>
            <Labels labels total=report.total.credits_used />
            <Spenders report is_present />
        </Stack>
    };
    frame(&request, false, actions, content).show(&request).await
}

fn label(month: Month) -> String {
    match month.first.date().day() {
        1 => month.first.date().strftime("%B %Y").to_string(),
        _ => format!("{} – {}", month.first.date().strftime("%-d %b"), billing_day(Day(month.end.0 - 1))),
    }
}

#[component]
fn Tile(
    name: &'static str,
    number: u64,
    #[prop(into)] note: String,
    #[prop(default = Cap::Unlimited)] cap: Cap,
) -> AnyView {
    view! {
        <div class="card tile">
            <dt>{name}</dt>
            <dd>
                <span class="figure">{grouped(number)}</span>
                " "
                <Meter used=number cap />
                <Muted text=note />
            </dd>
        </div>
    }
    .into_any()
}

#[component]
fn Totals<'a>(settings: &'a Settings, report: &'a MonthReport, is_present: bool) -> AnyView {
    let against_ceiling = |name, kind| {
        let cap = settings.limits.get(kind).unwrap_or(Cap::Unlimited);
        let note = if cap == Cap::Unlimited { "No ceiling".to_owned() } else { format!("of {cap}") };
        view! { <Tile name number=report.total.in_use(kind) note cap /> }
    };
    let mut tiles = vec![against_ceiling("Credits used", CapKind::MonthlyCredits)];
    if is_present {
        tiles.push(
            view! { <Tile name="Credits reserved" number=report.total.credits_reserved note="By live leases" /> },
        );
        tiles.push(against_ceiling("Live runs", CapKind::ConcurrentRuns));
        tiles.push(against_ceiling("Live agent interactions", CapKind::ConcurrentAgents));
    } else {
        tiles.push(
            view! { <Tile name="Users who spent" number=report.spenders.len() as u64 note=label(report.month) /> },
        );
    }
    view! { <dl class="tiles">{tiles}</dl> }.into_any()
}

/// Nothing if the host labels nothing.
#[component]
fn Labels<'a>(labels: &'a [(String, u64)], total: u64) -> Option<AnyView> {
    let request = use_request().filter(|_| !labels.is_empty())?;
    let rest = total.saturating_sub(labels.iter().map(|(_, credits)| credits).sum());
    let all = labels.iter().map(|(label, credits)| (Some(label), *credits)).chain((rest > 0).then_some((None, rest)));
    let page = &Paged::new(all, PAGE_SIZE, &request.query, "labels");
    let row = |(label, credits): &(Option<&String>, u64)| {
        let label = label.map_or_else(|| view! { <Muted text="No label" /> }, |text| view! { <Strong text /> });
        view! {
            <tr>
                <td>{label}</td>
                <td class="number">{grouped(credits)}</td>
            </tr>
        }
        .into_any()
    };
    let card = view! {
        <Card title="Credits by label" lead="As the host product has labelled its leases and charges.">
            <DataTable rows=page.items.iter().map(row).collect()>
                <Column slot heading="Label" />
                <Column slot heading="Credits" class="number" />
            </DataTable>
            <Pager page label="labels" />
        </Card>
    };
    Some(card.into_any())
}

#[component]
fn Spenders<'a>(report: &'a MonthReport, is_present: bool) -> Option<AnyView> {
    let request = use_request()?;
    let search = &Search::new(&request.query, "q");
    let is_found = |spender: &&Spender| {
        search.matches(spender.user.iter().flat_map(|user| [&*user.name, &user.email]).chain([&*spender.id]))
    };
    let page = &Paged::new(
        search.exact_first(report.spenders.iter().filter(is_found), |it| {
            [it.user.as_ref().map_or("", |user| &user.name)]
        }),
        PAGE_SIZE,
        &request.query,
        "page",
    );
    let row = |spender: &&Spender| {
        let (used, cap) = (spender.totals.credits_used, spender.cap);
        let share = match cap.percent_used(used) {
            Some(percent) => format!("{}%", grouped(percent)),
            None if cap == Cap::Unlimited => "No cap".to_owned(),
            None => "Over a cap of 0".to_owned(),
        };
        let of_cap = if spender.cap == Cap::Unlimited { String::new() } else { format!(" of {}", spender.cap) };
        view! {
            <tr>
                <td>
                    <UsageUser id=&spender.id user=spender.user.as_deref() />
                </td>
                <td class="wide-only third">
                    <div class="metered">
                        <Meter used cap />
                        <Muted text=share />
                    </div>
                </td>
                <td class="number">
                    {grouped(used)}<Muted text=of_cap /><div class="narrow-only">
                        <Meter used cap />
                    </div>
                </td>
            </tr>
        }
        .into_any()
    };
    let advice = "Credits appear here when the host product charges them or releases a lease.";
    let about = if is_present { "Nearest to their cap first." } else { "Against the caps that they have today." };
    let card = view! {
        <SearchForm keep=&["month"] />
        <Card title="Users" lead=about>
            <Actions slot>
                <SearchBox search label="Search by name or email" />
            </Actions>
            <Region id="users">
                <DataTable rows=page.items.iter().map(row).collect()>
                    <Column slot heading=count(page.total, "user") />
                    <Column slot heading="Share of their cap" class="wide-only third" />
                    <Column slot heading="Credits" class="number" />
                    <Fallback slot>
                        <NoResults search plural="users">
                            <EmptyState title="Nothing was spent in this month" advice />
                        </NoResults>
                    </Fallback>
                </DataTable>
                <Pager page label="users" />
            </Region>
        </Card>
    };
    Some(card.into_any())
}
