//! The MCP gateway: who may pass to an app's upstream, with which tools, and what is recorded of it.

mod activity;
mod denial;
mod line;
mod offers;
mod passage;
mod slots;
mod sync;
mod tally;
mod upstreams;

use std::{
    sync::{Arc, OnceLock},
    time::{Duration, Instant},
};

pub use self::{
    activity::{ActivityQuery, ActivityTotals, DAYS_KEPT},
    denial::{Denial, Refusal},
    offers::Offer,
    passage::Passage,
    upstreams::{UpstreamEdit, UpstreamStatus},
};
use super::{Error, OrgContext, Result, Service};
use crate::{
    model::{App, Capability},
    sealing::Key,
};

pub const DEFAULT_TIMEOUT_SECONDS: u64 = 60;

pub struct Gateway {
    /// How long an upstream may be silent while an answer is due.
    patience: Duration,
    session_key: tokio::sync::OnceCell<Key>,
    slots: Arc<slots::Slots>,
    tally: tally::Tally,
    stopping_since: OnceLock<Instant>,
}

impl Default for Gateway {
    fn default() -> Self {
        Self::new(Duration::from_secs(DEFAULT_TIMEOUT_SECONDS))
    }
}

impl Gateway {
    pub fn new(patience: Duration) -> Self {
        let (session_key, slots, tally, stopping_since) = Default::default();
        Self { patience, session_key, slots, tally, stopping_since }
    }
}

impl Service {
    /// Open streams would otherwise keep a stopping server alive.
    pub fn wind_down_streams(&self) {
        self.gateway.stopping_since.get_or_init(Instant::now);
    }
}

impl OrgContext {
    pub fn check_manages_gateway(&self) -> Result<()> {
        self.authority().require(Capability::McpManagement)
    }

    fn app(&self, id: &str) -> Result<&Arc<App>> {
        self.snapshot().org.apps.get(id).ok_or_else(|| Error::not_found("app", id))
    }
}
