//! How long a grant lasts: a preset, or a date and time in a named time zone.

use jiff::{
    SignedDuration, Timestamp,
    civil::{Date, Time},
    tz,
};
use leptos::prelude::*;

use crate::{
    model::text::quoted,
    service::{Error, access::Term},
    web::{components::*, fields::Fields, form_state::use_form},
};

const LENGTH: &str = "length";
const DATE: &str = "date";
const TIME: &str = "time";
const ZONE: &str = "zone";
/// Each with its hours.
const PRESETS: [(&str, &str, i64); 5] = [
    ("1h", "1 hour", 1),
    ("8h", "8 hours", 8),
    ("1d", "1 day", 24),
    ("7d", "7 days", 7 * 24),
    ("30d", "30 days", 30 * 24),
];

#[component]
pub fn TermFields() -> AnyView {
    let typed = &use_form().typed;
    let lengths: Vec<_> =
        PRESETS.iter().map(|(value, label, _)| (*value, *label)).chain([(DATE, "Until a date")]).collect();
    let mut zones: Vec<String> = tz::db().available().map(|name| name.as_str().to_owned()).collect();
    // Only `Area/City` names are offered. The others are abbreviations and old spellings.
    zones.retain(|name| name.contains('/') && !name.starts_with("Etc/"));
    zones.sort();
    zones.insert(0, "UTC".to_owned());
    view! {
        <div class="stack term" data-own-zone=!typed.has(ZONE)>
            <SegmentedControl
                name=LENGTH
                label="For how long"
                options=&lengths
                value=typed.get(LENGTH).unwrap_or("1d")
            />
            <div class="term-date">
                <TextField name=DATE label="Date" kind="date" />
                <TextField name=TIME label="Time" kind="time" value=typed.get(TIME).unwrap_or("18:00") />
                <SelectField
                    name=ZONE
                    label="Time zone"
                    value=typed.get(ZONE).unwrap_or("UTC")
                    options=zones.iter().map(|name| (name, name.replace('_', " ")))
                />
            </div>
        </div>
    }
    .into_any()
}

pub fn read(posted: &Fields, now: Timestamp) -> Result<Term, Error> {
    if let Some((.., hours)) = PRESETS.iter().find(|(value, ..)| *value == posted.text(LENGTH)) {
        return Ok(Term::For(SignedDuration::from_hours(*hours)));
    }
    let invalid = |field, expected: &str| match posted.text(field) {
        "" => Error::bad_field(field, "is required"),
        typed => Error::bad_field(field, format!("{} is not {expected}", quoted(typed))),
    };
    let date: Date = posted.text(DATE).parse().map_err(|_| invalid(DATE, "a date such as `2030-01-31`"))?;
    let time: Time = posted.text(TIME).parse().map_err(|_| invalid(TIME, "a time such as `18:00`"))?;
    let zone = tz::db().get(posted.text(ZONE)).map_err(|_| invalid(ZONE, "a time zone"))?;
    let local = zone.to_ambiguous_timestamp(date.to_datetime(time));
    if matches!(local.offset(), tz::AmbiguousOffset::Gap { .. }) {
        return Err(invalid(TIME, "a time on that day there, because the clocks go forward"));
    }
    // Where the clocks go back and repeat that time, the grant ends at the earlier reading.
    match local.earlier() {
        Ok(end) if end > now => Ok(Term::Until(end)),
        Ok(_) => Err(Error::bad_field(DATE, format!("is in the past, at that time in {}", posted.text(ZONE)))),
        Err(_) => Err(Error::bad_field(DATE, "is too far ahead")),
    }
}

/// The end in the reader's zone, followed by the time as it was given, if that was in another.
pub fn in_words(posted: &Fields, end: Timestamp) -> String {
    match (posted.text(LENGTH), posted.text(ZONE)) {
        (DATE, zone) if zone.replace('_', " ") != zone_name() => {
            format!("{} ({} in {})", moment(end), posted.text(TIME), zone.replace('_', " "))
        }
        _ => moment(end),
    }
}
