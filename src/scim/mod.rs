//! SCIM 2.0 (RFC 7643 and 7644): its attributes, filters and patches. No I/O.

pub mod attributes;
pub mod discovery;
mod entra_filters;
pub mod filter;
pub mod members;
pub mod patch;
mod path;
pub mod person;
pub mod projection;
pub mod values;

use serde_json::{Map, Value};

use crate::model::keywords;

/// A resource, with its attributes under their proper names.
pub type Document = Map<String, Value>;

pub const MAX_PAGE: usize = 1_000;
pub const MAX_DOCUMENT_BYTES: usize = 64 << 10;

keywords! {
    /// The `scimType` of an error.
    Fault {
        InvalidFilter = "invalidFilter",
        InvalidPath = "invalidPath",
        InvalidSyntax = "invalidSyntax",
        InvalidValue = "invalidValue",
        Mutability = "mutability",
        NoTarget = "noTarget",
        Uniqueness = "uniqueness",
    }
}

#[derive(Debug, Clone, thiserror::Error)]
#[error("{detail}")]
pub struct Error {
    pub fault: Fault,
    pub detail: String,
}

type Result<T> = std::result::Result<T, Error>;

impl Fault {
    pub fn because(self, detail: impl Into<String>) -> Error {
        Error { fault: self, detail: detail.into() }
    }
}

/// SCIM's names match in any case.
pub fn field<'a>(object: &'a Document, name: &str) -> Option<&'a Value> {
    object.iter().find(|(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| value)
}

/// The members of a list, or the one value that stands for a list.
pub fn listed(value: &Value) -> &[Value] {
    match value {
        Value::Array(members) => members,
        Value::Null => &[],
        one => std::slice::from_ref(one),
    }
}

/// Empty where the attribute has no value.
pub fn text<'a>(document: &'a Document, name: &str) -> &'a str {
    document.get(name).and_then(Value::as_str).unwrap_or_default()
}
