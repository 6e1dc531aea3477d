//! An invitation that has not been accepted yet.

use jiff::Timestamp;

use crate::model::{Offer, OrgId, UserId};

#[derive(Clone)]
pub struct Invitation {
    pub org: OrgId,
    pub id: String,
    pub secret_hash: String,
    /// Of the further secret that only the mailed link has.
    pub mail_secret_hash: Option<String>,
    pub email: String,
    pub offer: Offer,
    pub inviter: UserId,
    pub created_at: Timestamp,
    pub expires_at: Timestamp,
    /// Why its mail has not gone, after a failed attempt.
    pub mail_error: Option<String>,
}
