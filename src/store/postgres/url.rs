//! Reads a URL as libpq would, where the driver can, and warns of the rest.

use base64::{Engine, prelude::BASE64_STANDARD};
use url::Url;

use crate::{model::text::quoted, outbound};

const ROOT_CERTIFICATE: [&str; 3] = ["sslrootcert", "ssl-root-cert", "ssl-ca"];
const SSL_MODE: [&str; 2] = ["sslmode", "ssl-mode"];
/// The other parameters that the driver takes.
const TAKEN: [&str; 13] = [
    "host",
    "hostaddr",
    "port",
    "dbname",
    "user",
    "password",
    "application_name",
    "options",
    "sslcert",
    "ssl-cert",
    "sslkey",
    "ssl-key",
    "statement-cache-capacity",
];
/// Parameters of libpq that the driver lacks, each with the values that ask for what it does anyway.
const LACKING: [(&str, &[&str]); 27] = [
    ("channel_binding", &["disable", "prefer"]),
    ("client_encoding", &["utf8", "utf-8"]),
    ("connect_timeout", &[]),
    ("fallback_application_name", &[]),
    ("gssdelegation", &["0"]),
    ("gssencmode", &["disable", "prefer"]),
    ("keepalives", &["0"]),
    ("keepalives_count", &[]),
    ("keepalives_idle", &[]),
    ("keepalives_interval", &[]),
    ("krbsrvname", &[]),
    ("load_balance_hosts", &["disable"]),
    ("passfile", &[]),
    ("require_auth", &[]),
    ("requirepeer", &[]),
    ("service", &[]),
    ("ssl_max_protocol_version", &["tlsv1.3"]),
    ("ssl_min_protocol_version", &["tlsv1", "tlsv1.1", "tlsv1.2"]),
    ("sslcertmode", &["allow"]),
    ("sslcompression", &["0"]),
    ("sslcrl", &[]),
    ("sslcrldir", &[]),
    ("sslnegotiation", &["postgres"]),
    ("sslpassword", &[]),
    ("sslsni", &["1"]),
    ("target_session_attrs", &["any"]),
    ("tcp_user_timeout", &["0"]),
];

/// The URL for the driver. A warning never repeats a value, which may be a password.
pub fn honoured_url(written: &str) -> Result<String, url::ParseError> {
    let mut url = Url::parse(written)?;
    let mut parameters: Vec<(String, String)> = url.query_pairs().into_owned().collect();
    parameters.retain(|(name, value)| is_taken(name, value));

    let given = |names: &[&str], variable| {
        let in_url = parameters.iter().rfind(|(name, _)| names.contains(&name.as_str()));
        in_url.map(|(_, value)| value.clone()).or_else(|| std::env::var(variable).ok()).unwrap_or_default()
    };
    let (mode, root) = (given(&SSL_MODE, "PGSSLMODE").to_lowercase(), given(&ROOT_CERTIFICATE, "PGSSLROOTCERT"));
    let stricter = match (mode.as_str(), root.as_str()) {
        (_, "system") => {
            parameters.retain(|(name, _)| !ROOT_CERTIFICATE.contains(&name.as_str()));
            Some("verify-full")
        }
        ("require", root) if !root.is_empty() => Some("verify-ca"),
        // The driver would never encrypt, even for a server that demands it.
        ("allow", _) => Some("prefer"),
        _ => None,
    };
    parameters.extend(stricter.map(|mode| ("sslmode".to_owned(), mode.to_owned())));

    url.set_query(None);
    if !parameters.is_empty() {
        url.query_pairs_mut().extend_pairs(parameters);
    }
    Ok(url.into())
}

/// Whether an honoured URL, or the environment, names the authority that signed the server's certificate.
pub fn names_authority(url: &Url) -> bool {
    url.query_pairs().any(|(name, _)| ROOT_CERTIFICATE.contains(&&*name))
        || std::env::var("PGSSLROOTCERT").is_ok_and(|root| !["", "system"].contains(&root.as_str()))
}

/// By itself, the driver knows only Mozilla's.
pub fn system_authorities_as_pem() -> Vec<u8> {
    let pem =
        |der| format!("-----BEGIN CERTIFICATE-----\n{}\n-----END CERTIFICATE-----\n", BASE64_STANDARD.encode(der));
    outbound::system_authorities().iter().map(pem).collect::<String>().into_bytes()
}

fn is_taken(name: &str, value: &str) -> bool {
    if [&TAKEN[..], &SSL_MODE, &ROOT_CERTIFICATE].concat().contains(&name) || name.starts_with("options[") {
        return true;
    }
    match LACKING.iter().find(|(known, _)| *known == name) {
        Some((_, harmless)) if harmless.contains(&value.to_lowercase().as_str()) => {}
        Some(_) => tracing::warn!("the database URL's parameter `{name}` cannot be honoured, and is ignored"),
        None => {
            tracing::warn!("the database URL's parameter {} is unknown, and is ignored: is it mistyped?", quoted(name))
        }
    }
    false
}
