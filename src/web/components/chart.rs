//! An amount by day, as an SVG bar chart with its table behind it.

use leptos::prelude::*;

use crate::{
    model::{Day, text::grouped},
    web::components::*,
};

/// In pixels. Widths are percentages, so the chart fills any screen and its text is not scaled.
const PLOT_HEIGHT: f64 = 180.0;
const TOP: f64 = 10.0;
const GRID_LINES: u64 = 4;
const LABEL_EVERY: usize = 7;

#[component]
pub fn DailyChart<'a>(
    days: &'a [(Day, u64)],
    /// What is counted, such as `Credits`.
    unit: &'static str,
) -> AnyView {
    let step = round_step(days.iter().map(|(_, amount)| *amount).max().unwrap_or(0));
    let y_of = |amount: u64| TOP + PLOT_HEIGHT * (1.0 - amount as f64 / (step * GRID_LINES) as f64);
    let x_of = |position: f64| format!("{:.2}%", 100.0 * position / days.len() as f64);
    let short = |day: Day| day.date().strftime("%-d %b").to_string();

    let grid = (0..=GRID_LINES).map(|line| {
        let y = format!("{:.1}", y_of(line * step));
        view! {
            <line x1="0" x2="100%" y1=y.clone() y2=y.clone()></line>
            <text x="-8" y=y dy="4" text-anchor="end">
                {abbreviated(line * step)}
            </text>
        }
    });
    let bars = days.iter().enumerate().map(|(position, (day, amount))| {
        // A minimum height keeps small amounts visible.
        let height = (y_of(0) - y_of(*amount)).max(if *amount > 0 { 1.5 } else { 0.0 });
        let label = (position % LABEL_EVERY == 0).then(|| {
            view! {
                <text x=x_of(position as f64 + 0.5) y=y_of(0) + 20.0 text-anchor="middle">
                    {short(*day)}
                </text>
            }
        });
        view! {
            <rect
                x=x_of(position as f64 + 0.15)
                y=format!("{:.1}", y_of(0) - height)
                width=x_of(0.7)
                height=format!("{height:.1}")
                rx="2"
            >
                <title>{format!("{}: {} {}", short(*day), grouped(amount), unit.to_lowercase())}</title>
            </rect>
            {label}
        }
        .into_any()
    });
    let rows = days.iter().map(|(date, amount)| {
        view! {
            <tr>
                <td>{billing_day(*date)}</td>
                <td class="number">{grouped(amount)}</td>
            </tr>
        }
        .into_any()
    });
    view! {
        <div class="chart">
            <svg
                width="100%"
                height=TOP + PLOT_HEIGHT + 28.0
                role="img"
                aria-label=format!("{unit} by day. The table below has the same numbers.")
            >
                {grid.collect_view()}
                {bars.collect_view()}
            </svg>
        </div>
        <Disclosure class="disclosure chart-table" summary="Show as a table">
            <DataTable rows=rows.collect()>
                <Column slot heading="Day" />
                <Column slot heading=unit class="number" />
            </DataTable>
        </Disclosure>
    }
    .into_any()
}

/// The least 1, 2 or 5 times a power of ten whose grid lines reach `highest`.
fn round_step(highest: u64) -> u64 {
    let mut steps = (0..=18).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_u64.pow(power)));
    steps.find(|step| *step >= highest.div_ceil(GRID_LINES)).unwrap_or(1)
}

fn abbreviated(number: u64) -> String {
    let units = [(1e15, "P"), (1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k")];
    let (size, unit) = units.into_iter().find(|(size, _)| number as f64 >= *size).unwrap_or((1.0, ""));
    format!("{}{unit}", number as f64 / size)
}
