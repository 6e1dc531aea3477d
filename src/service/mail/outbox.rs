//! Queues mail in the transaction that causes it, delivers it, and tries again after a failure.

use std::sync::Arc;

use async_trait::async_trait;
use jiff::SignedDuration;

use super::{MailService, smtp::DeliveryError};
use crate::{
    clock,
    model::text,
    records::Mail,
    sealing::Key,
    service::core::{Effect, JobSignal, Result},
    store::{
        StoreError, Writer,
        outbox::{ClaimedMail, SEALED},
    },
};

/// Longer than a send can take, so that another server takes over only from one that has died.
const CLAIM: SignedDuration = SignedDuration::from_secs(90);
const LONGEST_PAUSE_SECONDS: i64 = 600;

impl MailService {
    pub fn sends_mail(&self) -> bool {
        self.mailer.is_some()
    }

    /// Nothing is queued without a mail server, so that no link stays in the store for ever.
    pub(in crate::service) fn queue(&self, mail: Mail) -> Option<Box<dyn Effect>> {
        self.sends_mail().then(|| Box::new(QueueMail { mail: self.sealed(mail), signal: self.signal() }) as _)
    }

    /// Encrypts the body. A server that cannot keep a key queues it in plain text, so that it is still sent.
    fn sealed(&self, mail: Mail) -> Mail {
        match self
            .core
            .secret_key
            .or_create()
            .and_then(|key| key.seal(&["mail", &mail.recipient], mail.body.as_bytes()))
        {
            Ok(sealed) => Mail { body: format!("{SEALED}{sealed}"), ..mail },
            Err(error) => {
                tracing::warn!("a mail waits in the store unencrypted: {error}");
                mail
            }
        }
    }

    pub(in crate::service) fn wake_mailer(&self) {
        self.signal.wake();
    }

    pub(in crate::service) fn signal(&self) -> Arc<JobSignal> {
        Arc::clone(&self.signal)
    }

    pub(in crate::service) async fn delete_expired(&self) -> Result<()> {
        Ok(self.core.store.forget_expired_mail(clock::now()).await?)
    }

    pub(in crate::service) async fn deliver_due(&self) -> Result<()> {
        let Some(mailer) = &self.mailer else { return Ok(()) };
        let key = || self.core.secret_key.existing();
        while let Some(mail) =
            self.core.store.claim_mail(clock::now(), clock::now() + CLAIM, key().map_or("", Key::id)).await?
        {
            let (id, pause) = (mail.id, (1 << mail.attempts.clamp(0, 20)).min(LONGEST_PAUSE_SECONDS));
            let outcome = match opened(&mail, key()) {
                Some(body) => mailer.send(&mail.recipient, mail.subject, body).await,
                None => Err(DeliveryError::temporary(
                    "it is encrypted with another server's secret key: send it again, and give all servers one key",
                )),
            };
            match outcome {
                Ok(_) => self.core.store.mail_sent(id).await?,
                Err(DeliveryError { cause, is_permanent }) => {
                    let cause = text::printable(&cause);
                    tracing::warn!("could not send a mail: {cause}");
                    let retry_at = (!is_permanent).then(|| clock::now() + SignedDuration::from_secs(pause));
                    self.core.store.mail_failed(id, &cause, retry_at).await?;
                }
            }
        }
        Ok(())
    }
}

fn opened(mail: &ClaimedMail, key: Option<&Key>) -> Option<String> {
    match mail.body.strip_prefix(SEALED) {
        Some(sealed) => String::from_utf8(key?.open(&["mail", &mail.recipient], sealed)?).ok(),
        None => Some(mail.body.clone()),
    }
}

struct QueueMail {
    mail: Mail,
    signal: Arc<JobSignal>,
}

#[async_trait]
impl Effect for QueueMail {
    async fn write(&self, writer: &mut Writer<'_>) -> Result<(), StoreError> {
        writer.queue(&self.mail).await
    }

    fn committed(&self) {
        self.signal.wake();
    }
}
