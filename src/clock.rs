//! The time. Everything above the resolution module asks here.

use jiff::Timestamp;

/// In whole microseconds, as the store keeps it, so that a time reads the same before and after it is stored.
pub fn now() -> Timestamp {
    let now = set_by_a_test().unwrap_or_else(Timestamp::now);
    Timestamp::from_microsecond(now.as_microsecond()).unwrap_or(now)
}

/// A debug build takes the time from the file that `ROLECALL_TEST_CLOCK` names, so that a test can turn the month.
#[cfg(debug_assertions)]
fn set_by_a_test() -> Option<Timestamp> {
    use std::{ffi::OsString, sync::LazyLock};

    static FILE: LazyLock<Option<OsString>> = LazyLock::new(|| std::env::var_os("ROLECALL_TEST_CLOCK"));
    std::fs::read_to_string(FILE.as_ref()?).ok()?.trim().parse().ok()
}

#[cfg(not(debug_assertions))]
fn set_by_a_test() -> Option<Timestamp> {
    None
}

pub fn in_words(time: Timestamp) -> String {
    time.strftime("%-d %b %Y, %H:%M UTC").to_string()
}
