//! A lease: a slot and a reservation of credits, which expire unless they are renewed.

use jiff::Timestamp;

use crate::{model::UserId, resolve::usage::LeaseKind};

#[derive(Clone)]
pub struct Lease {
    pub id: String,
    pub user: UserId,
    pub kind: LeaseKind,
    /// The credits that it reserves.
    pub credits: u64,
    pub label: Option<String>,
    /// Whether the parent's `host` token took it.
    pub by_parent: bool,
    pub ttl_seconds: i64,
    pub created_at: Timestamp,
    /// Moved to the moment at which it is released or ended, if that is earlier.
    pub live_until: Timestamp,
    /// Set once, by its release.
    pub spent: Option<u64>,
}

impl Lease {
    pub fn is_live(&self, now: Timestamp) -> bool {
        now < self.live_until
    }

    pub fn stopped_at(self, now: Timestamp) -> Self {
        Self { live_until: self.live_until.min(now), ..self }
    }
}
