//! OAuth 2.1 as MCP uses it: toward clients, for whom Rolecall is the server, and toward upstreams, whose client it is.

pub mod client;
pub mod discovery;
mod error;
pub mod redirect;
pub mod upstream;

use std::collections::HashMap;

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use serde_json::Value;
use sha2::{Digest, Sha256};

pub use self::error::OAuthError;
use crate::model::text::quoted;

/// A request's query or form. An empty value counts as missing.
#[derive(Default)]
pub struct Parameters {
    values: HashMap<String, String>,
    repeated: Option<String>,
}

impl Parameters {
    pub fn parse(encoded: &[u8]) -> Self {
        form_urlencoded::parse(encoded).into_owned().collect()
    }

    /// The first, if it is repeated.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.values.get(name).map(String::as_str)
    }

    pub fn required(&self, name: &str) -> Result<&str, OAuthError> {
        self.get(name).ok_or_else(|| OAuthError::invalid_request(format!("`{name}` is required")))
    }

    /// Two readers could each take another of two values.
    pub fn check_unambiguous(&self) -> Result<(), OAuthError> {
        let refusal = |name| OAuthError::invalid_request(format!("{} has two values", quoted(name)));
        self.repeated.as_deref().map_or(Ok(()), |name| Err(refusal(name)))
    }
}

impl FromIterator<(String, String)> for Parameters {
    fn from_iter<Pairs: IntoIterator<Item = (String, String)>>(pairs: Pairs) -> Self {
        let mut all = Self::default();
        for (name, value) in pairs.into_iter().filter(|(_, value)| !value.is_empty()) {
            if *all.values.entry(name.clone()).or_insert_with(|| value.clone()) != value {
                all.repeated = Some(name);
            }
        }
        all
    }
}

/// PKCE's S256.
pub fn challenge_of(verifier: &str) -> String {
    BASE64_URL_SAFE_NO_PAD.encode(Sha256::digest(verifier))
}

pub fn is_challenge(text: &str) -> bool {
    BASE64_URL_SAFE_NO_PAD.decode(text).is_ok_and(|digest| digest.len() == 32)
}

/// Adds to the query of `url`, and leaves the rest of it as it is written.
pub fn with_query<'a>(url: &str, pairs: impl IntoIterator<Item = (&'a str, &'a str)>) -> String {
    let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish();
    format!("{url}{}{query}", if url.contains('?') { '&' } else { '?' })
}

fn texts(list: &Value) -> impl Iterator<Item = &str> {
    list.as_array().into_iter().flatten().filter_map(Value::as_str)
}
