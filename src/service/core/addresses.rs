//! An international domain has two spellings: `bücher.example`, and `xn--bcher-kva.example` in DNS and in browsers.

use crate::{model::User, resolve::Snapshot};

/// As it is, if its domain has no such spelling.
pub fn in_ascii(email: &str) -> String {
    let international = email.rsplit_once('@').filter(|(_, domain)| !domain.is_ascii());
    let ascii = |(mailbox, domain)| Some(format!("{mailbox}@{}", idna::domain_to_ascii(domain).ok()?));
    international.and_then(ascii).unwrap_or_else(|| email.to_owned())
}

/// The user who signs in with this address, in either spelling.
pub fn user_with_email<'a>(snapshot: &'a Snapshot, email: &str) -> Option<&'a User> {
    snapshot.user_with_email(email).or_else(|| snapshot.user_with_email(&other_spelling(email)?))
}

pub fn other_spelling(email: &str) -> Option<String> {
    let (mailbox, domain) = email.rsplit_once('@').filter(|_| email.len() <= 1_024)?;
    if !domain.is_ascii() {
        return Some(in_ascii(email));
    }
    domain.to_ascii_lowercase().contains("xn--").then(|| format!("{mailbox}@{}", idna::domain_to_unicode(domain).0))
}
