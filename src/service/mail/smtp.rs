//! Sends one mail over SMTP.

use std::time::Duration;

use lettre::{
    AsyncSmtpTransport, AsyncTransport, Message, Tokio1Executor,
    message::{Mailbox, header::ContentType},
};

use crate::{
    model::text,
    sealing::Key,
    service::core::PublicUrl,
    store::outbox::{ClaimedMail, SEALED},
};

const SEND_TIMEOUT: Duration = Duration::from_secs(45);

pub struct Mailer {
    transport: AsyncSmtpTransport<Tokio1Executor>,
    from: Mailbox,
}

pub struct DeliveryError {
    pub cause: String,
    pub is_permanent: bool,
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
        Ok(Self { transport: transport.build(), from })
    }

    pub(super) async fn send(&self, mail: ClaimedMail, key: Option<&Key>) -> Result<(), DeliveryError> {
        let body = opened(&mail, key).ok_or_else(|| DeliveryError {
            cause: "it is encrypted with another server's secret key: send it again, and give all servers one key"
                .to_owned(),
            is_permanent: false,
        })?;
        let permanent = |cause: String| DeliveryError { cause, is_permanent: true };
        let to = Mailbox::new(None, mail.recipient.parse().map_err(|error| permanent(format!("{error}")))?);
        let message = Message::builder().from(self.from.clone()).to(to).subject(mail.subject).message_id(None);
        let message =
            message.header(ContentType::TEXT_PLAIN).body(body).map_err(|error| permanent(error.to_string()))?;
        match tokio::time::timeout(SEND_TIMEOUT, self.transport.send(message)).await {
            Ok(Ok(_)) => Ok(()),
            // A 55x code rejects this mail permanently. Other errors, such as a wrong password, are retried.
            Ok(Err(error)) => Err(DeliveryError {
                is_permanent: error.status().is_some_and(|code| u16::from(code) >= 550),
                cause: error.to_string(),
            }),
            Err(_) => {
                Err(DeliveryError { cause: "the mail server did not answer in time".to_owned(), is_permanent: false })
            }
        }
    }
}

fn opened(mail: &ClaimedMail, key: Option<&Key>) -> Option<String> {
    match mail.body.strip_prefix(SEALED) {
        Some(sealed) => String::from_utf8(key?.open(&["mail", &mail.recipient], sealed)?).ok(),
        None => Some(mail.body.clone()),
    }
}
