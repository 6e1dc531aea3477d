//! The time. Everything above the resolution module asks here.

use jiff::Timestamp;

pub fn now() -> Timestamp {
    set_by_a_test().unwrap_or_else(Timestamp::now)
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
