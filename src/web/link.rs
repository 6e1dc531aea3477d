//! Builds our own URLs. Ids and searches are always encoded.

use std::fmt;

use axum::response::{IntoResponse, Redirect, Response};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

const ENCODED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');

#[derive(Clone)]
pub struct Link {
    path: String,
    query: Vec<(String, String)>,
}

impl Link {
    /// `/o/{org}/`
    pub fn org(org: &str) -> Self {
        Self::parse(&format!("/o/{}/", utf8_percent_encode(org, ENCODED)))
    }

    /// From a path and query that are already encoded.
    pub fn parse(encoded: &str) -> Self {
        let (path, query) = encoded.split_once('?').unwrap_or((encoded, ""));
        Self { path: path.to_owned(), query: form_urlencoded::parse(query.as_bytes()).into_owned().collect() }
    }

    /// One level down, without the query.
    pub fn to(&self, segment: &str) -> Self {
        Self::parse(&format!("{}/{}", self.path.trim_end_matches('/'), utf8_percent_encode(segment, ENCODED)))
    }

    /// Sets a parameter. An empty value removes it.
    pub fn with(&self, name: &str, value: &str) -> Self {
        self.with_all(name, Some(value).filter(|value| !value.is_empty()))
    }

    pub fn with_all<'a>(&self, name: &str, values: impl IntoIterator<Item = &'a str>) -> Self {
        let mut link = self.clone();
        link.query.retain(|(known, _)| known != name);
        link.query.extend(values.into_iter().map(|value| (name.to_owned(), value.to_owned())));
        link
    }

    pub fn without(&self, name: &str) -> Self {
        self.with(name, "")
    }

    /// Without the query.
    pub fn bare(&self) -> Self {
        Self::parse(&self.path)
    }

    /// The same query, for the page as a file.
    pub fn with_extension(&self, extension: &str) -> Self {
        Self { path: format!("{}.{extension}", self.path), query: self.query.clone() }
    }

    pub fn path(&self) -> &str {
        &self.path
    }

    pub fn parameters(&self) -> impl Iterator<Item = (&str, &str)> {
        self.query.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    pub fn redirect(&self) -> Response {
        Redirect::to(&self.to_string()).into_response()
    }
}

impl fmt::Display for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.path)?;
        if self.query.is_empty() {
            return Ok(());
        }
        write!(f, "?{}", form_urlencoded::Serializer::new(String::new()).extend_pairs(&self.query).finish())
    }
}
