//! Mail: its templates, the outbox, and delivery over SMTP.

mod outbox;
mod smtp;
mod templates;

use std::sync::Arc;

pub use self::smtp::Mailer;
pub(super) use self::templates::{alert_mail, invitation_mail, reset_mail};
use crate::service::core::{Core, JobSignal};

#[derive(Clone)]
pub struct MailService {
    core: Arc<Core>,
    /// `None` without a mail server.
    mailer: Option<Arc<Mailer>>,
    signal: Arc<JobSignal>,
}

impl MailService {
    pub(super) fn new(core: &Arc<Core>, mailer: Option<Mailer>) -> Self {
        Self { core: Arc::clone(core), mailer: mailer.map(Arc::new), signal: Arc::default() }
    }
}
