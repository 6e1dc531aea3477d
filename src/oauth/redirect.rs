//! Where a client may have its user sent back to.

use std::collections::BTreeSet;

use url::{Host, Url};

use crate::model::text::quoted;

const LONGEST: usize = 512;
/// A browser handles these itself, so none of them is an app's own.
const OF_BROWSERS: [&str; 12] = [
    "about",
    "blob",
    "data",
    "file",
    "filesystem",
    "ftp",
    "intent",
    "javascript",
    "vbscript",
    "view-source",
    "ws",
    "wss",
];

pub enum Destination {
    /// By its host.
    Site(String),
    /// Any program on the user's computer.
    Loopback(String),
    /// The app that has this scheme, with the host after it.
    App(String, String),
}

impl Destination {
    /// The error is a whole message.
    pub fn of(uri: &str) -> Result<Self, String> {
        let refused = |why: &str| format!("the redirect URI {} {why}", quoted(uri));
        // A browser reads a backslash as a slash.
        let is_plain = uri.len() <= LONGEST && uri.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\');
        let url = Url::parse(uri).ok().filter(|_| is_plain);
        let url = url.ok_or_else(|| refused("is not an absolute URL of at most 512 plain characters"))?;
        let host = url.host_str().unwrap_or_default().to_owned();
        let is_loopback = match url.host() {
            Some(Host::Ipv4(address)) => address.is_loopback(),
            Some(Host::Ipv6(address)) => address.is_loopback(),
            other => other == Some(Host::Domain("localhost")),
        };
        match url.scheme() {
            _ if url.fragment().is_some() || !url.username().is_empty() || url.password().is_some() => {
                Err(refused("has a fragment, a user name or a password"))
            }
            // A browser would read `https:host` as a path on our own site.
            scheme @ ("http" | "https") if !uri[scheme.len()..].starts_with("://") => Err(refused("lacks `//`")),
            "http" | "https" if is_loopback => Ok(Self::Loopback(host)),
            "https" => Ok(Self::Site(host)),
            scheme if scheme == "http" || OF_BROWSERS.contains(&scheme) => {
                Err(refused("must be https, on loopback, or of an app's own scheme"))
            }
            scheme => Ok(Self::App(scheme.to_owned(), host)),
        }
    }

    /// For a person to read.
    pub fn host(&self) -> String {
        match self {
            Self::Site(host) | Self::Loopback(host) => host.clone(),
            Self::App(scheme, host) => format!("{scheme}://{host}"),
        }
    }

    /// How an organization's list of clients names it.
    pub fn entry(&self) -> String {
        match self {
            Self::Site(host) => host.clone(),
            Self::Loopback(_) => "localhost".to_owned(),
            Self::App(scheme, _) => format!("{scheme}://"),
        }
    }
}

/// Whether an organization's list names the client, by its metadata document or by where it has its user sent.
pub fn is_listed(list: &BTreeSet<String>, client_id: &str, uri: &str) -> bool {
    let is_named = |it: Destination| {
        let names = [it.entry(), it.host()];
        list.iter().any(|entry| names.iter().any(|name| entry.eq_ignore_ascii_case(name)))
    };
    client_id.contains("://") && list.contains(client_id) || Destination::of(uri).is_ok_and(is_named)
}

/// Exactly, except that a program on loopback takes whichever port is free.
pub fn matches(registered: &str, asked: &str) -> bool {
    let is_loopback = |uri| matches!(Destination::of(uri), Ok(Destination::Loopback(_)));
    registered == asked
        || is_loopback(registered) && is_loopback(asked) && without_port(registered) == without_port(asked)
}

fn without_port(uri: &str) -> [&str; 3] {
    let (scheme, rest) = uri.split_once("://").unwrap_or_default();
    let (authority, path) = rest.split_at(rest.find(['/', '?']).unwrap_or(rest.len()));
    let host = authority.rsplit_once(':').filter(|(_, port)| port.bytes().all(|byte| byte.is_ascii_digit()));
    [scheme, host.map_or(authority, |(host, _)| host), path]
}
