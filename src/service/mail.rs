//! Delivers the outbox over SMTP, and tries again after a failure.

use std::time::Duration;

use jiff::SignedDuration;
use lettre::{
    AsyncSmtpTransport, AsyncTransport, Message, Tokio1Executor,
    message::{Mailbox, header::ContentType},
};
use tokio::sync::Notify;

use super::{PublicUrl, Result, Service, write::Effect};
use crate::{
    clock,
    model::text,
    sealing::Key,
    store::outbox::{Claimed, Mail, SEALED},
};

/// Finds retries, and mail that another server has queued.
const LOOK_EVERY: Duration = Duration::from_secs(2);
const SEND_LIMIT: Duration = Duration::from_secs(45);
/// Longer than a send can take, so that another server takes over only from one that has died.
const CLAIM: SignedDuration = SignedDuration::from_secs(90);
const LONGEST_PAUSE_SECONDS: i64 = 600;

pub struct Mailer {
    transport: AsyncSmtpTransport<Tokio1Executor>,
    from: Mailbox,
    queued: Notify,
}

struct Undelivered {
    cause: String,
    is_final: bool,
}

impl Mailer {
    pub fn new(smtp_url: &str, from: Option<&str>, public_url: &PublicUrl) -> Result<Self, String> {
        // The URL is not echoed: it may hold a password.
        let transport = AsyncSmtpTransport::<Tokio1Executor>::from_url(smtp_url)
            .map_err(|_| "`--smtp-url` must be like `smtps://USER:PASSWORD@HOST`, `smtp://HOST?tls=required` or `smtp://HOST:PORT`")?;
        let fallback = format!("Rolecall <rolecall@{}>", public_url.domain().as_deref().unwrap_or("localhost"));
        let from = from.unwrap_or(&fallback);
        let from =
            from.parse().map_err(|_| format!("`--mail-from` is not an email address: {}", text::quoted(from)))?;
        Ok(Self { transport: transport.build(), from, queued: Notify::new() })
    }

    async fn send(&self, mail: Claimed, key: Option<&Key>) -> Result<(), Undelivered> {
        let body = opened(&mail, key).ok_or_else(|| Undelivered {
            cause: "it is encrypted with another server's secret key: send it again, and give all servers one key"
                .to_owned(),
            is_final: false,
        })?;
        let hopeless = |cause: String| Undelivered { cause, is_final: true };
        let to = Mailbox::new(None, mail.recipient.parse().map_err(|error| hopeless(format!("{error}")))?);
        let message = Message::builder().from(self.from.clone()).to(to).subject(mail.subject).message_id(None);
        let message =
            message.header(ContentType::TEXT_PLAIN).body(body).map_err(|error| hopeless(error.to_string()))?;
        match tokio::time::timeout(SEND_LIMIT, self.transport.send(message)).await {
            Ok(Ok(_)) => Ok(()),
            // 55x is about this mail. Other refusals, such as a wrong password, pass once the operator acts.
            Ok(Err(error)) => Err(Undelivered {
                is_final: error.status().is_some_and(|code| u16::from(code) >= 550),
                cause: error.to_string(),
            }),
            Err(_) => Err(Undelivered { cause: "the mail server did not answer in time".to_owned(), is_final: false }),
        }
    }
}

fn opened(mail: &Claimed, key: Option<&Key>) -> Option<String> {
    match mail.body.strip_prefix(SEALED) {
        Some(sealed) => String::from_utf8(key?.open(&["mail", &mail.recipient], sealed)?).ok(),
        None => Some(mail.body.clone()),
    }
}

impl Service {
    pub fn sends_mail(&self) -> bool {
        self.mailer.is_some()
    }

    /// Nothing is queued without a mail server, so that no link waits in the store for good.
    pub(super) fn sending(&self, mail: Mail) -> Option<Effect> {
        self.sends_mail().then(|| Effect::Send(self.sealed(mail)))
    }

    /// A server that cannot keep a key still sends its mail.
    fn sealed(&self, mail: Mail) -> Mail {
        match self.secret_key.or_create().and_then(|key| key.seal(&["mail", &mail.recipient], mail.body.as_bytes())) {
            Ok(sealed) => Mail { body: format!("{SEALED}{sealed}"), ..mail },
            Err(error) => {
                tracing::warn!("a mail waits in the store unencrypted: {error}");
                mail
            }
        }
    }

    pub(super) fn wake_postman(&self) {
        if let Some(mailer) = &self.mailer {
            mailer.queued.notify_one();
        }
    }

    /// Runs until it is aborted.
    pub async fn deliver_mail(self) {
        let Some(mailer) = &self.mailer else { return };
        loop {
            if let Err(error) = self.deliver_due(mailer).await {
                tracing::warn!("could not work through the outbox: {error}");
            }
            let _ = tokio::time::timeout(LOOK_EVERY, mailer.queued.notified()).await;
        }
    }

    async fn deliver_due(&self, mailer: &Mailer) -> Result<()> {
        let key = || self.secret_key.existing();
        while let Some(mail) =
            self.store.claim_mail(clock::now(), clock::now() + CLAIM, key().map_or("", Key::id)).await?
        {
            let (id, pause) = (mail.id, (1 << mail.attempts.clamp(0, 20)).min(LONGEST_PAUSE_SECONDS));
            match mailer.send(mail, key()).await {
                Ok(()) => self.store.mail_sent(id).await?,
                Err(Undelivered { cause, is_final }) => {
                    let cause = text::printable(&cause);
                    tracing::warn!("could not send a mail: {cause}");
                    let retry_at = (!is_final).then(|| clock::now() + SignedDuration::from_secs(pause));
                    self.store.mail_failed(id, &cause, retry_at).await?;
                }
            }
        }
        Ok(())
    }
}
