//! Whether anyone else is being served. While nobody is, a large change may use a second core, and longer statements.

use std::{
    sync::atomic::{AtomicBool, Ordering},
    time::{Duration, Instant},
};

const SHORTEST_LULL: Duration = Duration::from_millis(50);

static HAS_TRAFFIC: AtomicBool = AtomicBool::new(false);

/// For each request. It mostly only reads, so that requests on different cores do not contend.
pub fn note_traffic() {
    if !HAS_TRAFFIC.load(Ordering::Relaxed) {
        HAS_TRAFFIC.store(true, Ordering::Relaxed);
    }
}

pub struct Lull {
    since: Instant,
}

impl Lull {
    pub fn watch() -> Self {
        Self { since: Instant::now() }
    }

    /// Two that watch at once may hide a request from each other, which costs only time.
    pub fn lasts(&mut self) -> bool {
        if HAS_TRAFFIC.swap(false, Ordering::Relaxed) {
            self.since = Instant::now();
        }
        self.since.elapsed() >= SHORTEST_LULL
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_request_ends_a_lull() {
        let mut lull = Lull { since: Instant::now() - SHORTEST_LULL };
        assert!(lull.lasts());
        let before = Instant::now();
        note_traffic();
        lull.lasts();
        assert!(lull.since >= before && !HAS_TRAFFIC.load(Ordering::Relaxed));
    }
}
