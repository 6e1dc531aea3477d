//! The field for when an account ends, in the reader's time zone.

use jiff::{Timestamp, civil::DateTime};
use leptos::prelude::*;

use crate::{
    model::text::quoted,
    service::Error,
    web::{components::*, fields::Fields, form_state::edited},
};

const NAME: &str = "expires_at";

#[component]
pub fn EndField(end: Option<Timestamp>) -> AnyView {
    let hint = format!("Optional. From then on, {} time, the account is inactive.", zone_name());
    view! { <TextField name=NAME label="Account ends" kind="datetime-local" stored=written(end) hint /> }.into_any()
}

/// `end`, unless the field was changed.
pub fn read(posted: &Fields, end: Option<Timestamp>) -> Result<Option<Timestamp>, Error> {
    let Some(typed) = edited(posted, NAME, &written(end))? else { return Ok(end) };
    let instant = || use_zone().to_ambiguous_timestamp(typed.parse::<DateTime>().ok()?).earlier().ok();
    let unreadable =
        || Error::bad_field(NAME, format!("{} is not a date and time such as `2030-01-31T18:00`", quoted(typed)));
    let whole_seconds =
        || instant().and_then(|end| Timestamp::from_second(end.as_second()).ok()).ok_or_else(unreadable);
    (!typed.is_empty()).then(whole_seconds).transpose()
}

fn written(end: Option<Timestamp>) -> String {
    end.map(|end| local(end, "%Y-%m-%dT%H:%M")).unwrap_or_default()
}
