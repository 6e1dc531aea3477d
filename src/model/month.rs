//! Billing months. Usage is keyed by day and read by month, so nothing has to be reset.

use jiff::{Timestamp, ToSpan, civil::Date, tz::Offset};

const SECONDS_A_DAY: i64 = 86_400;

/// A day in UTC, counted from 1970.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Day(pub i64);

impl Day {
    pub fn of(time: Timestamp) -> Self {
        Self(time.as_second().div_euclid(SECONDS_A_DAY))
    }

    pub fn start(self) -> Timestamp {
        Timestamp::from_second(self.0.saturating_mul(SECONDS_A_DAY)).unwrap_or(Timestamp::MAX)
    }

    pub fn before(self, days: u32) -> Self {
        Self(self.0 - i64::from(days))
    }

    pub fn date(self) -> Date {
        Offset::UTC.to_datetime(self.start()).date()
    }
}

/// From 00:00 UTC on one billing day to the next.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Month {
    pub first: Day,
    /// The first day of the next month.
    pub end: Day,
}

impl Month {
    pub fn containing(time: Timestamp, billing_day: u32) -> Self {
        let today = Day::of(time);
        let month = Self::starting_in(today.date(), billing_day);
        if month.first <= today { month } else { month.previous(billing_day) }
    }

    /// The one that starts in the calendar month of `date`.
    pub fn starting_in(date: Date, billing_day: u32) -> Self {
        let start_in = |date: Date| {
            let first = Day::of(Offset::UTC.to_timestamp(date.first_of_month().into()).unwrap_or(Timestamp::MAX));
            Day(first.0 + i64::from(billing_day).min(date.days_in_month().into()) - 1)
        };
        Self { first: start_in(date), end: start_in(date.first_of_month().saturating_add(1.month())) }
    }

    /// From its [`Self::name`].
    pub fn named(name: &str, billing_day: u32) -> Option<Self> {
        let date = Date::strptime("%Y-%m-%d", format!("{name}-01")).ok()?;
        (1970..9999).contains(&date.year()).then(|| Self::starting_in(date, billing_day))
    }

    /// Such as `2030-01`: the calendar month that it starts in.
    pub fn name(self) -> String {
        self.first.date().strftime("%Y-%m").to_string()
    }

    pub fn previous(self, billing_day: u32) -> Self {
        Self::starting_in(self.first.date().first_of_month().saturating_sub(1.month()), billing_day)
    }

    pub fn days(self) -> impl Iterator<Item = Day> {
        (self.first.0..self.end.0).map(Day)
    }
}
