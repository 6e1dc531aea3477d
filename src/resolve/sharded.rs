//! A map with text keys that is nearly as quick to read as a plain one. A changed copy shares all but one shard.

use std::{hash::BuildHasher, sync::Arc};

use compact_str::CompactString;
use foldhash::fast::RandomState;
use hashbrown::HashTable;

const SHARDS: usize = 512;

#[derive(Clone)]
pub struct Sharded<Value> {
    hasher: RandomState,
    shards: Arc<[Arc<HashTable<Bucket<Value>>>; SHARDS]>,
}

/// A key and its value, aligned to a cache line: in a large map, each line that a look-up touches is a fetch from
/// memory.
#[derive(Clone)]
#[repr(align(64))]
pub struct Bucket<Value>(CompactString, Value);

impl<Value> Default for Sharded<Value> {
    fn default() -> Self {
        let empty = Arc::default();
        Self { hasher: RandomState::default(), shards: Arc::new(std::array::from_fn(|_| Arc::clone(&empty))) }
    }
}

impl<Value: Clone> Sharded<Value> {
    pub fn get(&self, key: &str) -> Option<&Value> {
        let hash = self.hasher.hash_one(key);
        Some(&self.shards[shard_of(hash)].find(hash, |bucket| bucket.0 == key)?.1)
    }

    pub fn insert(&mut self, key: &str, value: Value) {
        let (hash, hasher) = (self.hasher.hash_one(key), self.hasher.clone());
        let entry = self.edit(hash).entry(hash, |bucket| bucket.0 == key, |bucket| hasher.hash_one(bucket.0.as_str()));
        entry.insert(Bucket(key.into(), value));
    }

    pub fn remove(&mut self, key: &str) {
        let hash = self.hasher.hash_one(key);
        if let Ok(entry) = self.edit(hash).find_entry(hash, |bucket| bucket.0 == key) {
            entry.remove();
        }
    }

    fn edit(&mut self, hash: u64) -> &mut HashTable<Bucket<Value>> {
        Arc::make_mut(&mut Arc::make_mut(&mut self.shards)[shard_of(hash)])
    }
}

/// Takes bits from the middle of the hash, because a `HashTable` uses the lowest and the highest.
fn shard_of(hash: u64) -> usize {
    (hash >> 40) as usize % SHARDS
}
