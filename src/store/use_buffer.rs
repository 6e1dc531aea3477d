//! Uses that are still to be written down. Noting one takes a hash and a brief lock, and a use is noted once a day.

use std::{hash::BuildHasher, mem, sync::Arc};

use foldhash::HashSet;
use parking_lot::Mutex;

use crate::{
    model::{Day, OrgId, UserId},
    resolve::uses::Used,
};

/// So that growing a set never holds up a decision for long.
const SHARDS: usize = 64;
/// A shard that has this many forgets them, which costs only some needless writes.
const MOST_SEEN: usize = 14_000;
/// Past this, a use is left for the next time that it is made.
const MOST_UNWRITTEN: usize = 4_096;

#[derive(Clone)]
pub struct UseRow {
    pub org: OrgId,
    pub user: UserId,
    pub used: Used,
    pub day: Day,
    pub is_through_gateway: bool,
}

pub struct UseBuffer {
    hasher: foldhash::quality::RandomState,
    shards: [Mutex<Shard>; SHARDS],
    /// What has been taken from the shards, until the store has it.
    taken: Mutex<Arc<Vec<UseRow>>>,
    pub writing: tokio::sync::Mutex<()>,
}

#[derive(Default)]
struct Shard {
    seen: HashSet<u64>,
    unwritten: Vec<UseRow>,
}

impl Default for UseBuffer {
    fn default() -> Self {
        let (hasher, taken, writing) = Default::default();
        Self { hasher, shards: std::array::from_fn(|_| Mutex::default()), taken, writing }
    }
}

impl UseBuffer {
    /// `what` is a resource's type, its id and the action.
    pub fn note(&self, org: &OrgId, user: &UserId, what: [&str; 3], day: Day, is_through_gateway: bool) {
        let hash = self.hasher.hash_one((org, user, what, day, is_through_gateway));
        let mut shard = self.shards[hash as usize % SHARDS].lock();
        if shard.unwritten.len() < MOST_UNWRITTEN && shard.seen.insert(hash) {
            let used = Used::new(what[0], what[1], what[2]);
            shard.unwritten.push(UseRow { org: org.clone(), user: user.clone(), used, day, is_through_gateway });
            if shard.seen.len() > MOST_SEEN {
                shard.seen.clear();
            }
        }
    }

    /// The next rows to write. They are given again until [`Self::written`] is called.
    pub fn take(&self) -> Arc<Vec<UseRow>> {
        let mut taken = self.taken.lock();
        if taken.is_empty() {
            let lists: Vec<_> = self.shards.iter().map(|shard| mem::take(&mut shard.lock().unwritten)).collect();
            *taken = Arc::new(lists.into_iter().flatten().collect());
        }
        Arc::clone(&taken)
    }

    pub fn written(&self) {
        *self.taken.lock() = Arc::default();
    }

    /// Call it before reading the store, so that a row on its way there is seen in one or the other.
    pub fn unwritten_of(&self, org: &OrgId) -> Vec<UseRow> {
        let own = |rows: &[UseRow]| rows.iter().filter(|row| row.org == *org).cloned().collect::<Vec<_>>();
        let taken = self.taken.lock();
        self.shards.iter().flat_map(|shard| own(&shard.lock().unwritten)).chain(own(&taken)).collect()
    }
}
