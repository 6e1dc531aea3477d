//! The address that people reach the server at. Links are built from it, never from a request's `Host`.

use std::{fmt, net::SocketAddr, str::FromStr};

use url::Url;

/// A scheme, a host and maybe a port, with no final slash.
#[derive(Debug, Clone)]
pub struct PublicUrl(String);

impl Default for PublicUrl {
    fn default() -> Self {
        Self("http://127.0.0.1:3000".to_owned())
    }
}

impl PublicUrl {
    /// `page` is `setup`, `invite`, `reset` or `enter`.
    pub fn one_time_link(&self, page: &str, secret: &str) -> String {
        format!("{self}/{page}/{secret}")
    }

    /// A page of an organization.
    pub fn page(&self, org: &str, segments: &[&str]) -> String {
        self.with_path(&[&["o", org][..], segments].concat())
    }

    /// Each segment is percent-encoded.
    pub fn with_path(&self, segments: &[&str]) -> String {
        let mut url = Url::parse(&self.0).ok();
        if let Some(Ok(mut path)) = url.as_mut().map(Url::path_segments_mut) {
            path.clear().extend(segments);
        }
        url.map(String::from).unwrap_or_default()
    }

    /// `None` for an IP address.
    pub fn domain(&self) -> Option<String> {
        Url::parse(&self.0).ok()?.domain().map(str::to_owned)
    }

    pub fn listening_on(address: SocketAddr) -> Self {
        if address.ip().is_unspecified() {
            Self(format!("http://localhost:{}", address.port()))
        } else {
            Self(format!("http://{address}"))
        }
    }

    pub fn is_https(&self) -> bool {
        self.0.starts_with("https:")
    }

    pub fn is_origin(&self, origin: &str) -> bool {
        self.0 == origin
    }
}

impl FromStr for PublicUrl {
    type Err = &'static str;

    fn from_str(written: &str) -> Result<Self, Self::Err> {
        let url = Url::parse(written).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        let url = url.ok_or("expected a URL such as `https://roles.example.com`")?;
        if url.path() != "/" || url.query().is_some() || url.fragment().is_some() {
            return Err("Rolecall is served from the root of its host, so the URL cannot have a path");
        }
        Ok(Self(url.origin().ascii_serialization()))
    }
}

impl fmt::Display for PublicUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
