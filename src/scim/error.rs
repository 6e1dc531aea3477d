//! Why a SCIM request is refused.

use crate::model::keywords;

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

pub type Result<T> = std::result::Result<T, Error>;

impl Fault {
    pub fn because(self, detail: impl Into<String>) -> Error {
        Error { fault: self, detail: detail.into() }
    }
}
