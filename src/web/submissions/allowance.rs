//! Bounds what people who have not signed in can make the server write down.

use std::{
    collections::HashMap,
    sync::Arc,
    time::{Duration, Instant},
};

use parking_lot::Mutex;

const PERIOD: Duration = Duration::from_secs(60);
const PER_NETWORK: usize = 120;
const IN_ALL: usize = 1_200;

/// How many of visitors' forms have been tracked in this period. Past the limit a form still works, untracked.
#[derive(Clone, Default)]
pub struct VisitorAllowance(Arc<Mutex<Counts>>);

#[derive(Default)]
struct Counts {
    until: Option<Instant>,
    by_network: HashMap<String, usize>,
    in_all: usize,
}

impl VisitorAllowance {
    pub(super) fn take(&self, network: &str) -> bool {
        let (mut counts, now) = (self.0.lock(), Instant::now());
        if counts.until.is_none_or(|until| until <= now) {
            *counts = Counts { until: Some(now + PERIOD), ..Counts::default() };
        }
        let is_left = counts.in_all < IN_ALL && counts.by_network.get(network).is_none_or(|used| *used < PER_NETWORK);
        if is_left {
            counts.in_all += 1;
            *counts.by_network.entry(network.to_owned()).or_default() += 1;
        }
        is_left
    }
}
