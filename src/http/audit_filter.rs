//! The audit log's filters, as the page and the API both take them.

use jiff::{Span, Timestamp, ToSpan, civil::Date, tz::TimeZone};

use super::Fields;
use crate::{model::text::quoted, records::AuditFilter, service::Error};

/// A day is one of `zone`.
pub fn audit_filter(query: &Fields, zone: &TimeZone) -> Result<AuditFilter, Error> {
    let text = |name| query.text(name).to_owned();
    Ok(AuditFilter {
        actor_id: text("actor"),
        target_id: text("target"),
        target_kind: text("target_kind"),
        action: text("kind"),
        search: text("search"),
        from: moment(query, "from", 0.days(), zone)?,
        to: moment(query, "to", 1.day(), zone)?,
        ..AuditFilter::default()
    })
}

/// A time, or the start of the day that is `later` than the one given.
fn moment(query: &Fields, name: &str, later: Span, zone: &TimeZone) -> Result<Option<Timestamp>, Error> {
    let written = query.text(name);
    let day = || zone.to_timestamp(Date::strptime("%Y-%m-%d", written)?.checked_add(later)?.into());
    match written.parse().or_else(|_| day()) {
        _ if written.is_empty() => Ok(None),
        Ok(moment) => Ok(Some(moment)),
        Err(_) => Err(Error::bad_field(
            name,
            format!("{} is not a day such as `2030-01-31`, or a time with an offset", quoted(written)),
        )),
    }
}
