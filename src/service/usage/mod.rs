//! Usage: leases and charges against the caps. These writes have a lock of their own, and raise no revision.

mod alerts;
mod batch;
mod ledger;
mod queue;
mod reports;
mod request;
mod spending;

use std::sync::Arc;

use self::queue::Queues;
pub use self::{
    reports::{MonthReport, Spender, UserUsage, billing_month, check_may_read_usage},
    request::{Charge, Credits, Label, LeaseRequest, Receipt, Ttl},
    spending::check_may_spend,
};
use crate::service::{core::Core, mail::MailService};

#[derive(Clone)]
pub struct UsageService {
    core: Arc<Core>,
    mail: MailService,
    queues: Arc<Queues>,
}

impl UsageService {
    pub(super) fn new(core: &Arc<Core>, mail: &MailService) -> Self {
        Self { core: Arc::clone(core), mail: mail.clone(), queues: Arc::default() }
    }
}
