//! What this process has counted since it started. No label names an organization, a user or anything of theirs.

use std::{borrow::Cow, sync::LazyLock, time::Duration};

use prometheus_client::{
    encoding::{EncodeLabelSet, text::encode},
    metrics::{counter::Counter, family::Family, histogram::Histogram},
    registry::{Registry, Unit},
};

use crate::resolve::Reason;

pub const MEDIA_TYPE: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";
const BUCKETS: [f64; 10] = [0.000_5, 0.001, 0.002_5, 0.005, 0.01, 0.025, 0.1, 0.5, 2.5, 10.0];

pub static METRICS: LazyLock<Metrics> = LazyLock::new(Metrics::new);

#[derive(Clone, PartialEq, Eq, Hash, Debug, EncodeLabelSet)]
struct Answered {
    route: Cow<'static, str>,
    status: u16,
}

pub struct Metrics {
    registry: Registry,
    requests: Family<Answered, Histogram, fn() -> Histogram>,
    /// By [`Reason`].
    decisions: Vec<Counter>,
    pub dropped_log_lines: Counter,
    pub dropped_connections: Counter,
}

impl Metrics {
    fn new() -> Self {
        let requests = Family::new_with_constructor((|| Histogram::new(BUCKETS)) as fn() -> Histogram);
        let by_reason = Family::<[(&str, &str); 1], Counter>::default();
        let counter = |reason: &Reason| by_reason.get_or_create(&[("reason", reason.as_str())]).clone();
        let decisions = Reason::ALL.iter().map(counter).collect();
        let mut registry = Registry::with_prefix("rolecall");
        let about = "Requests, by the time until their answer began";
        registry.register_with_unit("http_request_duration", about, Unit::Seconds, requests.clone());
        registry.register("decisions", "AuthZEN evaluations, by their reason", by_reason);
        let (dropped_log_lines, dropped_connections) = <(Counter, Counter)>::default();
        registry.register(
            "log_lines_dropped",
            "Lines that the log's reader was too slow for",
            dropped_log_lines.clone(),
        );
        let about = "Connections that were closed because their client was idle or too slow";
        registry.register("connections_dropped", about, dropped_connections.clone());
        Self { registry, requests, decisions, dropped_log_lines, dropped_connections }
    }

    /// `route` is a pattern of the router, so there are few of them.
    pub fn count_request(&self, route: Cow<'static, str>, status: u16, took: Duration) {
        self.requests.get_or_create(&Answered { route, status }).observe(took.as_secs_f64());
    }

    pub fn count_decision(&self, reason: Reason) {
        self.decisions[reason as usize].inc();
    }

    pub fn as_text(&self) -> Result<String, std::fmt::Error> {
        let mut text = String::new();
        encode(&mut text, &self.registry).map(|()| text)
    }
}
