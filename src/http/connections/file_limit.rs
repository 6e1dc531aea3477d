//! How many connections the limit on open files leaves room for.

use std::sync::LazyLock;

const MOST: u64 = 65_536;
/// For the store, mail and the log.
const RESERVED_FILES: u64 = 128;

/// The first call raises the limit, which is often 1,024, as far as the system lets it.
pub fn max_connections() -> usize {
    static FILES: LazyLock<u64> = LazyLock::new(|| raised_to(2 * MOST + RESERVED_FILES));
    // A connection to the gateway needs a second one, to the upstream.
    (FILES.saturating_sub(RESERVED_FILES) / 2).clamp(16, MOST) as usize
}

#[cfg(unix)]
fn raised_to(wanted: u64) -> u64 {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

    /// macOS has no hard limit, yet may refuse more than this.
    const OPEN_MAX: u64 = 10_240;

    let Rlimit { current, maximum } = getrlimit(Resource::Nofile);
    let current = current.unwrap_or(u64::MAX);
    let raise = |files: &u64| {
        *files > current && setrlimit(Resource::Nofile, Rlimit { current: Some(*files), maximum }).is_ok()
    };
    [wanted.min(maximum.unwrap_or(u64::MAX)), OPEN_MAX].into_iter().find(raise).unwrap_or(current)
}

#[cfg(not(unix))]
fn raised_to(wanted: u64) -> u64 {
    wanted
}
