//! Sends one mail over SMTP, command by command, because who can mend a refusal depends on which one was refused.

use std::{sync::Once, time::Duration};

use lettre::{
    Message,
    message::{Mailbox, header::ContentType},
    transport::smtp::{
        Error as SmtpError,
        authentication::DEFAULT_MECHANISMS,
        client::{AsyncSmtpConnection, Certificate, CertificateStore, TlsParameters},
        commands::{Data, Mail, Rcpt},
        extension::{Extension, MailParameter},
    },
};

use super::smtp_url::{Encryption, SmtpUrl};
use crate::{
    model::text,
    outbound,
    service::core::{PublicUrl, addresses},
};

const SEND_TIMEOUT: Duration = Duration::from_secs(45);
/// Many servers refuse a sender or relaying only once they know the recipient. Their words or their code then say so.
const SIGNS_OF_OUR_FAULT: [&str; 6] = ["5.7.", "5.1.7", "5.1.8", "relay", "sender", "authenticat"];

pub struct Mailer {
    server: SmtpUrl,
    from: Mailbox,
    /// Logs once that mail goes unencrypted.
    warning: Once,
}

pub struct DeliveryError {
    pub cause: String,
    /// Whether it is about this mail's recipient. Anything else is for the operator to mend, so the mail is retried.
    pub is_permanent: bool,
}

impl DeliveryError {
    pub fn temporary(cause: impl Into<String>) -> Self {
        Self { cause: cause.into(), is_permanent: false }
    }

    fn permanent(cause: impl ToString) -> Self {
        Self { cause: cause.to_string(), is_permanent: true }
    }
}

fn failed(step: &str) -> impl Fn(SmtpError) -> DeliveryError {
    move |error| DeliveryError::temporary(format!("{step}: {error}"))
}

impl Mailer {
    pub fn new(smtp_url: &str, from: Option<&str>, public_url: &PublicUrl) -> Result<Self, String> {
        let server = SmtpUrl::parse(smtp_url)?;
        let fallback = format!("Rolecall <rolecall@{}>", public_url.domain().as_deref().unwrap_or("localhost"));
        let from = from.unwrap_or(&fallback);
        let from =
            from.parse().map_err(|_| format!("`--mail-from` is not an email address: {}", text::quoted(from)))?;
        Ok(Self { server, from, warning: Once::new() })
    }

    pub(super) fn sender(&self) -> String {
        self.from.email.to_string()
    }

    /// Returns whether the connection was encrypted.
    pub(super) async fn send(&self, recipient: &str, subject: String, body: String) -> Result<bool, DeliveryError> {
        let to = Mailbox::new(None, addresses::in_ascii(recipient).parse().map_err(DeliveryError::permanent)?);
        let message = Message::builder().from(self.from.clone()).to(to.clone()).subject(subject).message_id(None);
        let message = message.header(ContentType::TEXT_PLAIN).body(body).map_err(DeliveryError::permanent)?;
        let session = async {
            let mut connection = self.connect().await?;
            let outcome = self.hand_over(&mut connection, to, &message).await;
            // The mail is theirs by now, whether or not they answer this.
            let is_encrypted = connection.is_encrypted();
            tokio::spawn(tokio::time::timeout(SEND_TIMEOUT, async move { connection.abort().await }));
            outcome.map(|()| is_encrypted)
        };
        let outcome = tokio::time::timeout(SEND_TIMEOUT, session).await;
        outcome.unwrap_or_else(|_| Err(DeliveryError::temporary("the mail server did not answer in time")))
    }

    async fn connect(&self) -> Result<AsyncSmtpConnection, DeliveryError> {
        let SmtpUrl { host, port, encryption, login, hello } = &self.server;
        let open = async |tls| {
            let connection = AsyncSmtpConnection::connect_tokio1((&**host, *port), None, hello, tls, None).await;
            connection.map_err(failed("connecting to the mail server failed"))
        };
        let mut connection = open((*encryption == Encryption::Implicit).then(|| self.tls()).transpose()?).await?;
        let upgrades = match encryption {
            Encryption::Implicit | Encryption::Never => false,
            Encryption::Required => true,
            Encryption::IfOffered | Encryption::IfPossible => connection.can_starttls(),
        };
        if upgrades && let Err(error) = connection.starttls(self.tls()?, hello).await {
            if *encryption != Encryption::IfPossible {
                return Err(failed("STARTTLS failed")(error));
            }
            self.warning.call_once(|| tracing::warn!("mail goes unencrypted, since STARTTLS failed: {error}"));
            connection = open(None).await?;
        }
        if !connection.is_encrypted() && *encryption != Encryption::Never {
            let what = if login.is_some() { "mail and the password go" } else { "mail goes" };
            self.warning.call_once(|| tracing::warn!("{what} unencrypted, since the mail server offers no STARTTLS"));
        }
        if let Some(login) = login {
            connection.auth(DEFAULT_MECHANISMS, login).await.map_err(failed("the mail server refused the login"))?;
        }
        Ok(connection)
    }

    fn tls(&self) -> Result<TlsParameters, DeliveryError> {
        let start = TlsParameters::builder(self.server.host.clone()).certificate_store(CertificateStore::WebpkiRoots);
        let authorities = outbound::system_authorities().iter().flat_map(|der| Certificate::from_der(der.to_vec()));
        let parameters = authorities.fold(start, |builder, authority| builder.add_root_certificate(authority));
        parameters.build_rustls().map_err(failed("TLS cannot be set up"))
    }

    async fn hand_over(
        &self,
        connection: &mut AsyncSmtpConnection,
        to: Mailbox,
        message: &Message,
    ) -> Result<(), DeliveryError> {
        let content = message.formatted();
        // The body is always encoded as ASCII, so only an address can be anything else.
        let parameters = Vec::from_iter((!content.is_ascii()).then_some(MailParameter::SmtpUtfEight));
        if !parameters.is_empty() && !connection.server_info().supports_feature(Extension::SmtpUtfEight) {
            return Err(DeliveryError::temporary("the mail server takes only addresses in ASCII"));
        }
        let sender = Mail::new(Some(self.from.email.clone()), parameters);
        connection.command(sender).await.map_err(failed("the mail server refused the sender"))?;
        if let Err(error) = connection.command(Rcpt::new(to.email, Vec::new())).await {
            let words = error.to_string().to_lowercase();
            let is_permanent = error.status().is_some_and(|code| u16::from(code) >= 550)
                && !SIGNS_OF_OUR_FAULT.iter().any(|sign| words.contains(sign));
            return Err(DeliveryError { is_permanent, ..failed("the mail server refused the recipient")(error) });
        }
        connection.command(Data).await.map_err(failed("the mail server refused the mail"))?;
        connection.message(&content).await.map(drop).map_err(failed("the mail server refused the mail"))
    }
}
