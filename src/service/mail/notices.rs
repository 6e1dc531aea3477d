//! Short mails that point to a page: those about access requests and reviews.

use jiff::SignedDuration;

use super::MailService;
use crate::{
    model::User,
    records::Mail,
    service::core::{PendingWrite, Result},
};

const WORTH_SENDING: SignedDuration = SignedDuration::from_hours(24);

pub struct Notice<'a> {
    pub subject: String,
    pub text: String,
    /// The segments of the page's path within the organization.
    pub page: [&'a str; 2],
}

impl MailService {
    /// It is sent if `write` is committed.
    pub(in crate::service) async fn notify(
        &self,
        write: &mut PendingWrite,
        users: &[&User],
        notice: &Notice<'_>,
    ) -> Result<()> {
        let (org, now) = (write.context.settings().clone(), write.context.now);
        let body = format!("{}\n\n{}\n", notice.text, self.core.public_url.page(&org.id, &notice.page));
        for user in users.iter().filter(|user| !user.lacks_email() && user.is_active(now)) {
            let (recipient, subject) = (user.email.clone(), format!("{} at {}", notice.subject, org.name));
            let mail =
                Mail { link_hash: None, recipient, subject, body: body.clone(), expires_at: now + WORTH_SENDING };
            if let Some(mail) = self.queue(mail) {
                mail.write(&mut write.writer()).await?;
            }
        }
        Ok(())
    }
}
