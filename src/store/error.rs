//! Why the store failed.

use jiff::Timestamp;

pub type Result<T, E = StoreError> = std::result::Result<T, E>;

/// Cloneable, because one read answers every request that waited for it.
#[derive(Debug, Clone, thiserror::Error)]
pub enum StoreError {
    #[error("cannot open the store: {0}")]
    Open(String),
    #[error("the store did not answer: {0}")]
    Unavailable(String),
    #[error("the store holds something that this version cannot read: {0}")]
    Unreadable(String),
}

impl From<sqlx::Error> for StoreError {
    fn from(error: sqlx::Error) -> Self {
        Self::Unavailable(match error {
            // The pool retries until it times out, and does not report the cause.
            sqlx::Error::PoolTimedOut => {
                "no connection in time: the database is down, refuses more, or is busy".to_owned()
            }
            error => error.to_string(),
        })
    }
}

impl From<serde_json::Error> for StoreError {
    fn from(error: serde_json::Error) -> Self {
        Self::Unreadable(error.to_string())
    }
}

/// Reads a stored time.
pub fn time(microseconds: i64) -> Result<Timestamp> {
    Timestamp::from_microsecond(microseconds).map_err(|error| StoreError::Unreadable(error.to_string()))
}

pub fn unreadable(what: &str, word: &str) -> StoreError {
    StoreError::Unreadable(format!("unknown {what} `{word}`"))
}
