//! Why a use case failed or was refused. Messages are one lower-case line, with the user's input in backticks.

use super::preview::Preview;
use crate::{
    model::{Origin, Place, ProblemKind, Problems, text::quoted},
    resolve::usage::CapExceeded,
    store::StoreError,
};

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, Clone, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    Unauthenticated(&'static str),
    #[error("{0}")]
    Forbidden(String),
    #[error("{0}")]
    NotFound(String),
    #[error(transparent)]
    Invalid(#[from] Problems),

    #[error("someone changed this after you loaded it")]
    Stale,
    /// Not a fault: the caller asked to see the write first.
    #[error("nothing was saved, because the change is to be reviewed first")]
    Preview(std::sync::Arc<Preview>),
    #[error("too many failed attempts: try again in {}", crate::model::text::count(*seconds as usize, "second"))]
    Throttled { seconds: u64 },
    /// The caller has too many of something that passes with time.
    #[error("{0}")]
    TooMany(String),
    #[error("{0}")]
    PastCap(Box<CapExceeded>),
    /// Another server, which we called, failed.
    #[error("{0}")]
    Upstream(String),
    #[error("the server is busy: try again in a moment")]
    Busy,
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("internal error: {0}")]
    Internal(String),
}

impl Error {
    pub fn not_found(what: &str, id: &str) -> Self {
        Self::NotFound(format!("unknown {what} {}", quoted(id)))
    }

    /// A broken invariant that is not about any single field.
    pub fn conflict(message: impl Into<String>) -> Self {
        Problems::of_file(ProblemKind::Conflict, message).into()
    }

    pub fn conflict_at(field: &str, message: impl Into<String>) -> Self {
        let mut problems = Problems::none();
        problems.conflict(Place::new(Origin::File).field(field), message);
        problems.into()
    }

    pub fn bad_field(field: &str, message: impl Into<String>) -> Self {
        let mut problems = Problems::none();
        let whole = Place::new(Origin::File);
        problems.bad_value(if field.is_empty() { whole } else { whole.field(field) }, message);
        problems.into()
    }

    pub fn internal(cause: impl ToString) -> Self {
        Self::Internal(cause.to_string())
    }
}

impl From<serde_json::Error> for Error {
    fn from(error: serde_json::Error) -> Self {
        Self::internal(error)
    }
}
