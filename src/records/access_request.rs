//! Access requests: a member asks for a role for some days.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::ApprovalAnswer;
use crate::model::{RoleId, UserId, keywords};

keywords! {
    RequestStatus {
        Pending = "pending",
        Approved = "approved",
        Denied = "denied",
        Withdrawn = "withdrawn",
        Lapsed = "lapsed",
    }
}

#[derive(Clone, Serialize, Deserialize, utoipa::ToSchema)]
#[schema(as = RoleRequest)]
pub struct AccessRequest {
    pub id: String,
    pub status: RequestStatus,
    pub user: UserId,
    pub role: RoleId,
    /// As it was when the request was made.
    pub role_name: String,
    pub reason: String,
    /// As asked for.
    pub days: u32,
    #[schema(value_type = String, format = DateTime)]
    pub created_at: Timestamp,
    /// When it lapses, unless it is answered.
    #[schema(value_type = String, format = DateTime)]
    pub lapses_at: Timestamp,
    /// Null unless it is approved or denied.
    pub answer: Option<ApprovalAnswer>,
    /// The end of the grant that its approval made.
    #[schema(value_type = Option<String>, format = DateTime)]
    pub expires_at: Option<Timestamp>,
}

impl AccessRequest {
    /// The word for one in the audit log.
    pub const KIND: &str = "access_request";
}
