//! Why a SCIM request is refused.

use crate::model::keywords;

keywords! {
    /// The `scimType` of an error.
    ScimType {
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
    pub scim_type: ScimType,
    pub detail: String,
}

pub type Result<T> = std::result::Result<T, Error>;

impl ScimType {
    pub fn because(self, detail: impl Into<String>) -> Error {
        Error { scim_type: self, detail: detail.into() }
    }
}
