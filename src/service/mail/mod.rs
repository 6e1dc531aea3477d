//! Mail: its templates, the outbox, and delivery over SMTP.

mod notices;
mod outbox;
mod smtp;
mod smtp_url;
mod templates;
mod test_mail;

use std::sync::Arc;

pub(super) use self::{
    notices::Notice,
    templates::{alert_mail, approval_mail, invitation_mail, reset_mail},
};
pub use self::{
    smtp::Mailer,
    test_mail::{MailStatus, TestMail},
};
use crate::{
    model::OrgId,
    scheduling::KeyedCounter,
    service::core::{Core, JobSignal},
};

#[derive(Clone)]
pub struct MailService {
    core: Arc<Core>,
    /// `None` without a mail server.
    mailer: Option<Arc<Mailer>>,
    signal: Arc<JobSignal>,
    /// The test mails that are being sent.
    tests: Arc<KeyedCounter<OrgId>>,
}

impl MailService {
    pub(super) fn new(core: &Arc<Core>, mailer: Option<Mailer>) -> Self {
        Self { core: Arc::clone(core), mailer: mailer.map(Arc::new), signal: Arc::default(), tests: Arc::default() }
    }
}
