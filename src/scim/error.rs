//! Why a SCIM request is refused.

use crate::model::{keywords, text};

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

/// The parts of a request that cannot be carried out. A request that takes access away goes through without them, and
/// any other is refused whole.
#[derive(Clone, Default)]
pub struct Faults(Vec<Error>);

impl Faults {
    /// Passes on the value, or records why there is none.
    pub fn note<T>(&mut self, outcome: Result<T>) -> Option<T> {
        outcome.map_err(|error| self.0.push(error)).ok()
    }

    pub fn check(&self, takes_access_away: bool) -> Result<()> {
        self.0.first().filter(|_| !takes_access_away).cloned().map_or(Ok(()), Err)
    }

    /// The end of an audit entry's summary. Empty without faults.
    pub fn in_words(&self) -> String {
        let causes = text::list(self.0.iter().map(|error| &error.detail));
        if causes.is_empty() { causes } else { format!("; skipped part of the request: {causes}") }
    }
}
