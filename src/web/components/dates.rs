//! Dates and times, in words, in the reader's time zone.

use axum::http::{HeaderMap, header};
use jiff::{
    Timestamp,
    tz::{self, TimeZone},
};
use leptos::prelude::*;
use tower_sessions::cookie::Cookie;

use crate::model::{Day, text::count};

/// Script sets it, so it has no `__Host-` prefix. It decides nothing but how times read.
const ZONE_COOKIE: &str = "rolecall_zone";

/// The browser's time zone, or UTC where script has not told us.
#[derive(Clone)]
pub struct ReaderZone(TimeZone);

impl ReaderZone {
    pub fn of(headers: &HeaderMap) -> Self {
        let lines = headers.get_all(header::COOKIE).into_iter().filter_map(|line| line.to_str().ok());
        let cookie = lines.flat_map(Cookie::split_parse).flatten().find(|cookie| cookie.name() == ZONE_COOKIE);
        Self(cookie.and_then(|cookie| tz::db().get(cookie.value()).ok()).unwrap_or(TimeZone::UTC))
    }
}

pub fn use_zone() -> TimeZone {
    use_context().map_or(TimeZone::UTC, |ReaderZone(zone)| zone)
}

/// `Europe/Lisbon`
pub fn zone_name() -> String {
    use_zone().iana_name().unwrap_or("UTC").replace('_', " ")
}

/// By a `strftime` pattern, for a page that names the zone once.
pub fn local(time: Timestamp, pattern: &str) -> String {
    time.to_zoned_datetime(use_zone()).strftime(pattern).to_string()
}

/// `31 Jan 2030, 18:00 CET`
pub fn moment(time: Timestamp) -> String {
    let zone = local(time, "%Z");
    // A zone without an abbreviation has its offset in place of one.
    format!("{} {}{zone}", local(time, "%-d %b %Y, %H:%M"), if zone.starts_with(['+', '-']) { "UTC" } else { "" })
}

pub fn day(time: Timestamp) -> String {
    local(time, "%-d %b %Y")
}

/// Usage is counted by the days of UTC, wherever it is read.
pub fn billing_day(day: Day) -> String {
    day.date().strftime("%-d %b %Y").to_string()
}

/// `3 days left`, and the exact end.
#[component]
pub fn TimeLeft(end: Timestamp, now: Timestamp) -> AnyView {
    view! {
        <time class="badge tone-warning" datetime=end.to_string()>
            {left_until(end, now)}
        </time>
        <span class="muted small">{format!(" until {}", moment(end))}</span>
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

/// For each page that draws on the record of use.
pub fn recorded_since(first: Option<Day>) -> String {
    first.map_or("No use has been recorded yet.".to_owned(), |day| {
        format!("Use has been recorded since {}.", billing_day(day))
    })
}

/// `31 Jan 2030`
pub fn date(date: jiff::civil::Date) -> String {
    date.strftime("%-d %b %Y").to_string()
}
