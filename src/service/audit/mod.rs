//! Reading the audit log, and the past that it leads back to. The write path in `core` writes it.

mod checkpoints;
mod csv;
mod log;
mod past;
mod rewind;
mod targets;

use std::sync::Arc;

pub use self::{
    log::{AuditPage, check_may_read_audit},
    targets::{Target, Targets},
};
use crate::service::{access::AccessService, core::Core};

#[derive(Clone)]
pub struct AuditService {
    core: Arc<Core>,
    access: AccessService,
}

impl AuditService {
    pub(super) fn new(core: &Arc<Core>, access: &AccessService) -> Self {
        Self { core: Arc::clone(core), access: access.clone() }
    }
}
