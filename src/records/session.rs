//! A browser's session: whose it is, and where it began.

use std::net::IpAddr;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::model::{OrgId, UserId};

/// Whose session it is. Every session has one, under [`SignedIn::KEY`].
#[derive(Clone, Serialize, Deserialize)]
pub struct SignedIn {
    pub org: OrgId,
    pub user: UserId,
    pub by_sso: bool,
    /// The hash that the password matched. It is compared again once the session is written, and is not stored.
    #[serde(skip)]
    pub password_hash: Option<String>,
}

impl SignedIn {
    pub const KEY: &str = "signed_in";

    pub fn by_password(org: &OrgId, user: &UserId, password_hash: Option<String>) -> Self {
        Self { org: org.clone(), user: user.clone(), by_sso: false, password_hash }
    }
}

/// Where a session was started, under [`Device::KEY`], so that its owner can recognise it.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Device {
    pub browser: String,
    pub address: Option<IpAddr>,
}

impl Device {
    pub const KEY: &str = "device";
}

pub struct LiveSession {
    /// The hash of its secret, which signs nobody in.
    pub id: String,
    pub device: Device,
    pub created_at: Timestamp,
    pub seen_at: Timestamp,
}
