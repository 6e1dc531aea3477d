//! How often something may happen in a minute, on this server.

use std::{
    collections::HashMap,
    time::{Duration, Instant},
};

use parking_lot::Mutex;

const PERIOD: Duration = Duration::from_secs(60);

pub struct Allowance {
    per_key: usize,
    /// It also bounds how many keys are remembered.
    in_all: usize,
    counts: Mutex<Counts>,
}

#[derive(Default)]
struct Counts {
    until: Option<Instant>,
    by_key: HashMap<String, usize>,
    in_all: usize,
}

impl Allowance {
    pub fn per_minute(per_key: usize, in_all: usize) -> Self {
        Self { per_key, in_all, counts: Mutex::default() }
    }

    /// Counts one, unless none is left.
    pub fn take(&self, key: &str) -> bool {
        let (mut counts, now) = (self.counts.lock(), Instant::now());
        if counts.until.is_none_or(|until| until <= now) {
            *counts = Counts { until: Some(now + PERIOD), ..Counts::default() };
        }
        let is_left = counts.in_all < self.in_all && counts.by_key.get(key).is_none_or(|used| *used < self.per_key);
        if is_left {
            counts.in_all += 1;
            *counts.by_key.entry(key.to_owned()).or_default() += 1;
        }
        is_left
    }
}
