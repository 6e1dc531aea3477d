//! Bounds what people who have not signed in can make the server write down.

use std::sync::Arc;

use crate::scheduling::Allowance;

const PER_NETWORK: usize = 120;
const IN_ALL: usize = 1_200;

/// How many of visitors' forms have been tracked in this minute. Past the limit a form still works, untracked.
#[derive(Clone)]
pub struct VisitorAllowance(Arc<Allowance>);

impl Default for VisitorAllowance {
    fn default() -> Self {
        Self(Arc::new(Allowance::per_minute(PER_NETWORK, IN_ALL)))
    }
}

impl VisitorAllowance {
    pub(super) fn take(&self, network: &str) -> bool {
        self.0.take(network)
    }
}
