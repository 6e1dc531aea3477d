//! The audit log's filters, as the page and the API both take them.

use jiff::{SignedDuration, Timestamp, civil::Date, tz::Offset};

use super::Fields;
use crate::{model::text::quoted, records::AuditFilter, service::Error};

pub fn audit_filter(query: &Fields) -> Result<AuditFilter, Error> {
    let text = |name| query.text(name).to_owned();
    Ok(AuditFilter {
        actor_id: text("actor"),
        target_id: text("target"),
        action: text("kind"),
        search: text("search"),
        from: moment(query, "from", SignedDuration::ZERO)?,
        to: moment(query, "to", SignedDuration::from_hours(24))?,
        ..AuditFilter::default()
    })
}

/// A time, or `into_day` after the start of a day in UTC.
fn moment(query: &Fields, name: &str, into_day: SignedDuration) -> Result<Option<Timestamp>, Error> {
    let written = query.text(name);
    let day = || Offset::UTC.to_timestamp(Date::strptime("%Y-%m-%d", written)?.into())?.checked_add(into_day);
    match written.parse().or_else(|_| day()) {
        _ if written.is_empty() => Ok(None),
        Ok(moment) => Ok(Some(moment)),
        Err(_) => Err(Error::bad_field(
            name,
            format!("{} is not a day such as `2030-01-31`, or a time with an offset", quoted(written)),
        )),
    }
}
