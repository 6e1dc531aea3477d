//! Reads `--smtp-url`. No message repeats the URL, which may hold a password.

use lettre::transport::smtp::{authentication::Credentials, extension::ClientId};
use percent_encoding::percent_decode_str;
use url::Url;

use crate::model::text::quoted;

#[derive(Clone, Copy, PartialEq)]
pub enum Encryption {
    /// TLS from the first byte.
    Implicit,
    /// STARTTLS, or nothing is sent.
    Required,
    /// STARTTLS where the server offers it.
    IfOffered,
    /// The same, and plain text after a failed handshake, since local relays tend to offer a self-signed certificate.
    IfPossible,
    Never,
}

pub struct SmtpUrl {
    pub host: String,
    pub port: u16,
    pub encryption: Encryption,
    pub login: Option<Credentials>,
    /// The name in `EHLO`, which is the URL's path.
    pub hello: ClientId,
}

impl SmtpUrl {
    pub fn parse(written: &str) -> Result<Self, String> {
        let malformed = || "`--smtp-url` must be like `smtps://USER:PASSWORD@HOST`, `smtp://HOST?tls=required` or `smtp://HOST:PORT`";
        let url = Url::parse(written).map_err(|_| malformed())?;
        let decoded = |part| percent_decode_str(part).decode_utf8().map(String::from).map_err(|_| malformed());
        let login = match url.password() {
            Some(password) => Some(Credentials::new(decoded(url.username())?, decoded(password)?)),
            None => None,
        };
        if login.is_none() && !url.username().is_empty() {
            tracing::warn!("`--smtp-url` has a user name and no password, so there is no login");
        }
        for (name, _) in url.query_pairs().filter(|(name, _)| name != "tls") {
            tracing::warn!(
                "the parameter {} of `--smtp-url` is unknown, and is ignored: is it mistyped?",
                quoted(&name)
            );
        }
        let tls = url.query_pairs().find(|(name, _)| name == "tls").map(|(_, value)| value);
        let (encryption, usual_port) = match (url.scheme(), tls.as_deref()) {
            ("smtps", _) => (Encryption::Implicit, 465),
            ("smtp", Some("required")) => (Encryption::Required, 587),
            ("smtp", Some("opportunistic")) => (Encryption::IfOffered, 587),
            ("smtp", Some("none")) => (Encryption::Never, 25),
            ("smtp", None) if login.is_some() => (Encryption::IfOffered, 25),
            ("smtp", None) => (Encryption::IfPossible, 25),
            ("smtp", Some(_)) => {
                return Err("`tls` in `--smtp-url` must be `required`, `opportunistic` or `none`".into());
            }
            _ => return Err(malformed().into()),
        };
        let hello = Some(url.path().trim_matches('/')).filter(|name| !name.is_empty());
        Ok(Self {
            host: url.host_str().ok_or_else(malformed)?.trim_matches(['[', ']']).to_owned(),
            port: url.port().unwrap_or(usual_port),
            encryption,
            login,
            hello: hello.map_or_else(ClientId::default, |name| ClientId::Domain(name.to_owned())),
        })
    }
}
