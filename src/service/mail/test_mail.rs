//! What an Admin may know of the mail server, and a mail to themselves that tries it.

use serde::Serialize;
use utoipa::ToSchema;

use super::MailService;
use crate::{
    model::text::{printable, quoted},
    records::{AuditAction, NewAuditEntry, Party},
    service::core::{Error, OrgContext, Result},
};

#[derive(Serialize, ToSchema)]
pub struct MailStatus {
    /// The address that mail comes from. Null without a mail server.
    pub sender: Option<String>,
}

#[derive(Serialize, ToSchema)]
pub struct TestMail {
    pub recipient: String,
    /// Whether the connection to the mail server was encrypted.
    pub encrypted: bool,
}

impl MailService {
    pub fn status(&self, context: &OrgContext) -> Result<MailStatus> {
        context.authority().require_admin()?;
        Ok(MailStatus { sender: self.mailer.as_ref().map(|mailer| mailer.sender()) })
    }

    /// It skips the outbox, so that the mail server's answer is the result.
    pub async fn send_test(&self, context: &OrgContext) -> Result<TestMail> {
        context.authority().require_admin()?;
        let (user, org) = (context.own_access()?.user(), &context.caller.org);
        let mailer = self.mailer.as_ref();
        let mailer =
            mailer.ok_or_else(|| Error::conflict("there is no mail server: the operator sets `--smtp-url`"))?;
        if user.lacks_email() {
            return Err(Error::conflict(format!("your address, {}, is a placeholder", quoted(&user.email))));
        }
        let _only_one = self.tests.enter(org.clone(), 1).ok_or_else(|| Error::conflict("a test mail is being sent"))?;
        let (subject, body) = super::templates::test_mail(context.settings(), user);
        let outcome = mailer.send(&user.email, subject, body).await;
        let encrypted = outcome.map_err(|failure| Error::Upstream(printable(&failure.cause)))?;

        let (action, target) = (AuditAction::OrganizationTestMail, Party::user(&user.id));
        let summary = format!("Sent a test mail to {}", user.email);
        let entry = NewAuditEntry::event(context.now, context.audit_actor(), action, target, summary);
        self.core.begin(&context.caller).await?.commit_event(&entry).await?;
        Ok(TestMail { recipient: user.email.clone(), encrypted })
    }
}
