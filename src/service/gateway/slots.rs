//! Bounds the requests under way, so that one slow upstream or one looping agent cannot use up the server.

use super::error::GatewayError;
use crate::{
    model::{App, CatalogId, OrgId, UserId, text::grouped},
    scheduling::{Counted, KeyedCounter},
};

const PER_USER_AND_APP: usize = 128;
const PER_USER: usize = 512;
/// Streams that only listen are left out, since every connected client keeps one open.
const PER_APP: usize = 1_024;
/// Each looks in the store several times a second, and keeps its body.
const HELD_PER_USER: usize = 8;

/// With no user, it counts everyone's requests. With no app, it counts those to every app.
type Owner = (OrgId, Option<UserId>, Option<CatalogId>);

pub struct Slots {
    counter: KeyedCounter<Owner>,
    held: KeyedCounter<Owner>,
    per_org: usize,
}

/// Dropping it frees the slot.
pub struct Slot(#[expect(dead_code, reason = "held for its drop")] Vec<Counted<Owner>>);

impl Slots {
    /// One organization may have half of the server's connections.
    pub fn new(max_connections: usize) -> Self {
        Self { counter: KeyedCounter::default(), held: KeyedCounter::default(), per_org: max_connections / 2 }
    }

    /// For a call that waits for its approval. `None` if the user has too many.
    pub fn hold(&self, org: &OrgId, user: &UserId) -> Option<Slot> {
        self.held.enter((org.clone(), Some(user.clone()), None), HELD_PER_USER).map(|counted| Slot(vec![counted]))
    }

    pub fn take(&self, org: &OrgId, user: &UserId, app: &App, only_listens: bool) -> Result<Slot, GatewayError> {
        let limits = [
            Some((Some(user), Some(app), PER_USER_AND_APP)),
            Some((Some(user), None, PER_USER)),
            (!only_listens).then_some((None, Some(app), PER_APP)),
            Some((None, None, self.per_org)),
        ];
        let count = |(user, app, limit): (Option<&UserId>, Option<&App>, usize)| {
            self.counter.enter((org.clone(), user.cloned(), app.map(|app| app.id.clone())), limit).ok_or_else(|| {
                let whose = if user.is_some() { "your" } else { "your organization's" };
                let to = app.map_or("MCP servers", |app| &app.name);
                let limit = grouped(limit);
                GatewayError::TooManyRequests(format!(
                    "{limit} of {whose} requests to {to} are under way, which is the limit"
                ))
            })
        };
        limits.into_iter().flatten().map(count).collect::<Result<_, _>>().map(Slot)
    }
}
