//! Billing months.

use crate::model::{Day, Month};

#[test]
fn a_month_starts_on_the_billing_day_or_on_the_last_day_of_a_shorter_month() {
    for (time, billing_day, expected) in [
        ("2030-01-01T00:00:00Z", 1, "2030-01-01 2030-02-01"),
        ("2030-01-14T23:59:59.999999999Z", 15, "2029-12-15 2030-01-15"),
        ("2030-01-15T00:30:00+01:00", 15, "2029-12-15 2030-01-15"),
        ("2030-02-28T00:00:00Z", 31, "2030-02-28 2030-03-31"),
        ("2032-02-28T00:00:00Z", 31, "2032-01-31 2032-02-29"),
    ] {
        let month = Month::containing(time.parse().unwrap(), billing_day);
        assert_eq!(format!("{} {}", month.first.date(), month.end.date()), expected, "{time}");
    }
}

#[test]
fn months_follow_each_other_with_no_gap_and_are_found_by_their_names() {
    let first = Day::of("2031-01-01T00:00:00Z".parse().unwrap());
    for (billing_day, day) in (1..=31).flat_map(|billing| (0..731).map(move |days| (billing, Day(first.0 + days)))) {
        let month = Month::containing(day.start(), billing_day);
        assert!(month.days().any(|it| it == day), "{day:?} is not in {month:?}");
        assert_eq!(month.previous(billing_day).end, month.first);
        assert_eq!(Month::named(&month.name(), billing_day), Some(month));
    }
    for name in ["", "2030", "2030-13", "2030-01-01", "1969-12", "9999-01"] {
        assert_eq!(Month::named(name, 1), None, "{name}");
    }
}
