//! One billing month's credits.

use leptos::prelude::*;

use super::{chart, frame, meter, user_cell};
use crate::{
    model::{
        text::{count, grouped},
        *,
    },
    service::{MonthReport, Spender},
    web::{components::*, errors::FormErrors, failure::Reply, request::PageRequest},
};

const PAGE_SIZE: usize = 25;

pub async fn show(request: PageRequest) -> Reply {
    let report = request.service().month_report(&request.context, request.query.text("month")).await?;
    let mut months = request.service().months_of_usage(&request.context).await?;
    let is_present = months.first() == Some(&report.month);
    months.extend((!months.contains(&report.month)).then_some(report.month));

    let chooser = Field::new("month", "Month", &FormErrors::default()).value(&report.month.name()).hidden_label();
    let actions = view! {
        <form class="cluster" action=request.here.path()>{chooser.select(months.iter().map(|month| (month.name(), label(*month))))}<button class="button">"Show"</button></form>
        {link_button("", &request.here.bare().with("month", &report.month.name()).with_extension("csv"), Some(Icon::Download), "Download CSV")}
    };
    let content = view! {
        <div class="stack">
            {totals(request.context.settings(), &report, is_present)}
            {card("Credits by day", &format!("{}, in UTC.", label(report.month)), (), chart::by_day(&report.days))}
            {spenders(&request, &report, is_present)}
        </div>
    };
    frame(&request, false, actions, content).show(&request).await
}

fn label(month: Month) -> String {
    match month.first.date().day() {
        1 => month.first.date().strftime("%B %Y").to_string(),
        _ => format!("{} – {}", month.first.date().strftime("%-d %b"), day(Day(month.end.0 - 1).start())),
    }
}

fn totals(settings: &Settings, report: &MonthReport, is_present: bool) -> AnyView {
    let tile = |name: &str, number: u64, under: String, bar: AnyView| {
        view! { <div class="card tile"><dt>{name}</dt><dd><span class="figure">{grouped(number)}</span>" "{bar}{muted(under)}</dd></div> }.into_any()
    };
    let against_ceiling = |name, kind| {
        let (used, ceiling) = (report.total.in_use(kind), settings.limits.get(kind).unwrap_or(Cap::Unlimited));
        tile(
            name,
            used,
            if ceiling == Cap::Unlimited { "No ceiling".to_owned() } else { format!("of {ceiling}") },
            meter(used, ceiling),
        )
    };
    let mut tiles = vec![against_ceiling("Credits used", CapKind::MonthlyCredits)];
    if is_present {
        tiles.push(tile("Credits reserved", report.total.credits_reserved, "By live leases".to_owned(), ().into_any()));
        tiles.push(against_ceiling("Live runs", CapKind::ConcurrentRuns));
        tiles.push(against_ceiling("Live agent interactions", CapKind::ConcurrentAgents));
    } else {
        tiles.push(tile("Users who spent", report.spenders.len() as u64, label(report.month), ().into_any()));
    }
    view! { <dl class="tiles">{tiles}</dl> }.into_any()
}

fn spenders(request: &PageRequest, report: &MonthReport, is_present: bool) -> AnyView {
    let search = Search::new(&request.query, "q");
    let is_found = |spender: &&Spender| {
        search.matches(spender.user.iter().flat_map(|user| [&*user.name, &user.email]).chain([&*spender.id]))
    };
    let page = Paged::new(report.spenders.iter().filter(is_found), PAGE_SIZE, &request.query, "page");
    let row = |spender: &&Spender| {
        let used = spender.totals.credits_used;
        let who = user_cell(request, &spender.id, spender.user.as_deref());
        let share = spender
            .share()
            .map_or_else(|| "No cap".to_owned(), |share| format!("{}%", grouped((share * 100.0) as u64)));
        let of_cap = if spender.cap == Cap::Unlimited { String::new() } else { format!(" of {}", spender.cap) };
        [
            who,
            view! { <div class="metered">{meter(used, spender.cap)}{muted(share)}</div> }.into_any(),
            view! { {grouped(used)}{muted(of_cap)}<div class="narrow-only">{meter(used, spender.cap)}</div> }
                .into_any(),
        ]
    };
    let rows = match page.total {
        0 if search.is_active() => search.nothing_found("users"),
        0 => empty(
            "Nothing was spent in this month",
            "Credits appear here when the host product charges them or releases a lease.",
        ),
        _ => table(
            [(&*count(page.total, "user"), ""), ("Share of their cap", "wide-only third"), ("Credits", "number")],
            page.items.iter().map(row),
        ),
    };
    let about = if is_present { "Nearest to their cap first." } else { "Against the caps that they have today." };
    view! {
        {search_form(&request.here, &["month"])}
        {card("Users", about, search.input("Search by name or email"), region("users", view! { {rows}{page.links("users", &request.here)} }))}
    }
    .into_any()
}
