//! A mail to be sent.

use jiff::Timestamp;

pub struct Mail {
    /// The hash of the one-time link in it.
    pub link_hash: Option<String>,
    pub recipient: String,
    pub subject: String,
    pub body: String,
    /// When it is no longer worth sending.
    pub expires_at: Timestamp,
}
