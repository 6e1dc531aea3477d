//! What time does to requests: they lapse, their grants come to an end, and they are forgotten.

use jiff::SignedDuration;

use super::{PAGE, RequestService, entry, find, in_words, running_until};
use crate::{
    clock,
    model::{OrgId, text},
    records::{AuditAction, RequestStatus},
    service::{
        core::{Caller, Result},
        mail::Notice,
    },
    store::access_requests::RequestQuery,
};

/// Before the grant ends.
pub const REMINDER: SignedDuration = SignedDuration::from_hours(24);
/// The audit log keeps them for longer.
const KEPT: SignedDuration = SignedDuration::from_hours(90 * 24);

impl RequestService {
    pub(in crate::service) async fn handle_due(&self) -> Result<()> {
        let mut outcome = Ok(());
        for org in self.core.store.organizations_with_due_requests(clock::now()).await? {
            outcome = outcome.and(self.handle_due_of(org).await);
        }
        outcome
    }

    async fn handle_due_of(&self, org: OrgId) -> Result<()> {
        let mut write = self.core.begin(&Caller::system(org)).await?;
        let context = &write.context.clone();
        for request in find(&mut write.transaction, context, RequestQuery::Due).await? {
            write.writer().put_request(&request, None).await?;
            let (user, role) = (context.user(&request.user)?, &request.role_name);
            let (subject, text) = if request.status == RequestStatus::Lapsed {
                let summary = text::capitalised(&format!("{} lapsed", in_words(context, &request)));
                write.writer().audit(&entry(context, &request, AuditAction::AccessRequestLapse, summary, "")).await?;
                (
                    format!("Your request for {role} has lapsed"),
                    "Nobody answered it in time, or the role takes no more requests.".to_owned(),
                )
            } else if let Some(end) = running_until(context, &request) {
                let text =
                    format!("Your grant of {role} ends on {}. If you still need it, ask again:", clock::in_words(end));
                (format!("Your grant of {role} ends within a day"), text)
            } else {
                continue;
            };
            self.mail.notify(&mut write, &[user], &Notice { subject, text, page: [PAGE, &request.id] }).await?;
        }
        write.commit_rows().await
    }

    pub(in crate::service) async fn delete_expired(&self) -> Result<()> {
        Ok(self.core.store.forget_requests_before(clock::now() - KEPT).await?)
    }
}
