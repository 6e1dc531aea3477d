//! An invitation that has not been accepted yet.

use jiff::Timestamp;

use super::HostToken;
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
    pub inviter: Inviter,
    pub created_at: Timestamp,
    pub expires_at: Timestamp,
    /// Why its mail has not gone, after a failed attempt.
    pub mail_error: Option<String>,
}

#[derive(Clone)]
pub enum Inviter {
    User(UserId),
    Host(HostToken),
}

impl Inviter {
    pub fn user(&self) -> Option<&UserId> {
        if let Self::User(user) = self { Some(user) } else { None }
    }

    pub fn host(&self) -> Option<&HostToken> {
        if let Self::Host(token) = self { Some(token) } else { None }
    }
}
