//! Bounds the requests under way, so that one slow upstream or one looping agent cannot use up the server.

use std::sync::Arc;

use foldhash::HashMap;
use parking_lot::Mutex;

use super::error::GatewayError;
use crate::model::{App, CatalogId, OrgId, UserId, text::grouped};

const PER_USER: usize = 128;
/// Streams that only listen are left out, since every connected client keeps one open.
const PER_APP: usize = 1_024;

/// With no user, it counts everyone's requests to the app.
type Owner = (OrgId, CatalogId, Option<UserId>);

#[derive(Default)]
pub struct Slots(Mutex<HashMap<Owner, usize>>);

/// Dropping it frees the slot.
pub struct Slot {
    slots: Arc<Slots>,
    owner: Owner,
}

impl Slots {
    pub fn take(self: &Arc<Self>, org: &OrgId, app: &App, user: Option<&UserId>) -> Result<Slot, GatewayError> {
        let (limit, whose) = if user.is_some() { (PER_USER, "of your requests") } else { (PER_APP, "requests") };
        let owner = (org.clone(), app.id.clone(), user.cloned());
        let mut taken = self.0.lock();
        let count = taken.entry(owner.clone()).or_default();
        if *count >= limit {
            let why = format!("{} {whose} to {} are under way, which is the limit", grouped(limit), app.name);
            return Err(GatewayError::TooManyRequests(why));
        }
        *count += 1;
        Ok(Slot { slots: Arc::clone(self), owner })
    }
}

impl Drop for Slot {
    fn drop(&mut self) {
        let mut taken = self.slots.0.lock();
        match taken.get_mut(&self.owner) {
            Some(count) if *count > 1 => *count -= 1,
            _ => drop(taken.remove(&self.owner)),
        }
    }
}
