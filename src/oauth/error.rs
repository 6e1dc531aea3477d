//! A refusal, with the code that OAuth has for it.

use axum::http::StatusCode;

pub struct OAuthError {
    pub status: StatusCode,
    pub code: &'static str,
    pub message: String,
}

impl OAuthError {
    pub fn new(code: &'static str, message: impl Into<String>) -> Self {
        Self { status: StatusCode::BAD_REQUEST, code, message: message.into() }
    }

    pub fn invalid_request(message: impl Into<String>) -> Self {
        Self::new("invalid_request", message)
    }

    /// Clients take this as the sign to have their user sign in again.
    pub fn invalid_grant(message: impl Into<String>) -> Self {
        Self::new("invalid_grant", message)
    }

    pub fn invalid_client(message: impl Into<String>) -> Self {
        Self { status: StatusCode::UNAUTHORIZED, ..Self::new("invalid_client", message) }
    }

    pub fn throttled(message: impl Into<String>) -> Self {
        Self { status: StatusCode::TOO_MANY_REQUESTS, ..Self::new("temporarily_unavailable", message) }
    }

    /// For `error_description`, which takes only plain ASCII.
    pub fn description(&self) -> String {
        let is_plain = |c: char| matches!(c, ' '..='~') && !matches!(c, '"' | '\\');
        self.message.chars().map(|c| if is_plain(c) { c } else { '?' }).collect()
    }
}
