//! A map with text keys that is nearly as quick to read as a plain one. A changed copy shares all but one shard.

use std::{hash::BuildHasher, sync::Arc};

use compact_str::CompactString;
use foldhash::fast::RandomState;
use hashbrown::{Equivalent, HashTable, hash_table::Entry};

use super::short_id::ShortId;

/// So many keys to a shard at most, on average. Few shards stay in the processor's cache, and a small one is quick to copy.
const KEYS_PER_SHARD: usize = 256;

type Shard<Value> = Arc<HashTable<Bucket<Value>>>;

#[derive(Clone)]
pub struct Sharded<Value> {
    hasher: RandomState,
    /// Their number is a power of two.
    shards: Arc<[Shard<Value>]>,
    len: usize,
}

/// A key and its value, aligned to a cache line: in a large map, each line that a look-up touches is a fetch from
/// memory.
#[derive(Clone)]
#[repr(align(64))]
pub struct Bucket<Value>(CompactString, Value);

impl<Value> Default for Sharded<Value> {
    fn default() -> Self {
        Self { hasher: RandomState::default(), shards: Arc::new([Arc::default()]), len: 0 }
    }
}

impl<Value: Clone> Sharded<Value> {
    #[inline]
    pub fn get(&self, key: &str) -> Option<&Value> {
        let hash = self.hasher.hash_one(key);
        Some(&self.shards[self.shard_of(hash)].find(hash, |bucket| ShortId(key).equivalent(&bucket.0))?.1)
    }

    pub fn insert(&mut self, key: &str, value: Value) {
        self.put(Bucket(key.into(), value));
        if self.len > self.shards.len() * KEYS_PER_SHARD {
            self.double();
        }
    }

    pub fn remove(&mut self, key: &str) {
        let hash = self.hasher.hash_one(key);
        if let Ok(entry) = self.edit(hash).find_entry(hash, |bucket| bucket.0 == key) {
            entry.remove();
            self.len -= 1;
        }
    }

    fn put(&mut self, new: Bucket<Value>) {
        let hasher = self.hasher.clone();
        let hash_of = |bucket: &Bucket<Value>| hasher.hash_one(bucket.0.as_str());
        let entry = self.edit(hash_of(&new)).entry(hash_of(&new), |bucket| bucket.0 == new.0, hash_of);
        let is_added = matches!(entry, Entry::Vacant(_));
        entry.insert(new);
        self.len += usize::from(is_added);
    }

    fn double(&mut self) {
        let doubled = (0..2 * self.shards.len()).map(|_| Arc::default()).collect();
        let old = std::mem::replace(&mut self.shards, doubled).to_vec();
        self.len = 0;
        old.into_iter().flat_map(Arc::unwrap_or_clone).for_each(|bucket| self.put(bucket));
    }

    fn edit(&mut self, hash: u64) -> &mut HashTable<Bucket<Value>> {
        let shard = self.shard_of(hash);
        Arc::make_mut(&mut Arc::make_mut(&mut self.shards)[shard])
    }

    /// Takes bits from the middle of the hash, because a `HashTable` uses the lowest and the highest.
    fn shard_of(&self, hash: u64) -> usize {
        (hash >> 40) as usize & (self.shards.len() - 1)
    }
}
