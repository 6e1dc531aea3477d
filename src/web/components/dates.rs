//! Dates and times, in words.

use jiff::Timestamp;
use leptos::prelude::*;

pub use crate::clock::in_words as moment;
use crate::model::text::count;

pub fn day(time: Timestamp) -> String {
    time.strftime("%-d %b %Y").to_string()
}

/// `3 days left`, with the exact end on hover.
#[component]
pub fn TimeLeft(end: Timestamp, now: Timestamp) -> AnyView {
    view! {
        <time class="badge tone-warning" datetime=end.to_string() title=format!("Until {}", moment(end))>
            {left_until(end, now)}
        </time>
    }
    .into_any()
}

fn left_until(end: Timestamp, now: Timestamp) -> String {
    let minutes = end.duration_since(now).as_secs_f64() / 60.0;
    let units = [(60.0 * 24.0, "day"), (60.0, "hour"), (1.0, "minute")];
    match units.into_iter().find(|(unit, _)| minutes >= unit * 0.99) {
        Some((unit, name)) => format!("{} left", count((minutes / unit).round() as usize, name)),
        None => "Under a minute left".to_owned(),
    }
}
