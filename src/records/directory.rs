//! What an identity provider has sent over SCIM.

use jiff::Timestamp;
use serde_json::{Map, Value};

/// A user's or a group's attributes.
#[derive(Clone)]
pub struct DirectoryRecord {
    pub id: String,
    pub document: Map<String, Value>,
    pub created_at: Timestamp,
    pub modified_at: Timestamp,
}
