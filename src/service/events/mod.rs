//! Events: the audit log and the records of calls as one feed, and webhooks that deliver it.

mod call_queue;
mod delivery;
mod feed;
mod sending;
mod webhooks;

use std::sync::Arc;

pub use self::{
    call_queue::{LISTED_A_DAY, LISTED_A_MINUTE, RecordedCall},
    feed::check_may_read_events,
    webhooks::{NewWebhook, check_manages_webhooks},
};
use crate::service::{
    access::AccessService,
    core::{Core, JobSignal},
};

#[derive(Clone)]
pub struct EventService {
    core: Arc<Core>,
    access: AccessService,
    calls: Arc<call_queue::CallQueue>,
    deliveries: Arc<delivery::Deliveries>,
    pub(super) feed_signal: Arc<JobSignal>,
    pub(super) delivery_signal: Arc<JobSignal>,
}

impl EventService {
    pub(super) fn new(core: &Arc<Core>, access: &AccessService) -> Self {
        let (calls, deliveries, feed_signal, delivery_signal) = Default::default();
        Self { core: Arc::clone(core), access: access.clone(), calls, deliveries, feed_signal, delivery_signal }
    }
}
