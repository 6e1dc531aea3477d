//! A map from text that is nearly as quick to read as a plain one. A changed copy shares all but one shard.

use std::{hash::BuildHasher, sync::Arc};

use compact_str::CompactString;
use foldhash::{HashMap, fast::RandomState};

const SHARDS: usize = 512;

#[derive(Clone)]
pub struct Sharded<Value> {
    /// Seeded apart from the shards' own hashers, so that the keys of one shard still spread out in it.
    chooser: RandomState,
    shards: Arc<[Arc<HashMap<CompactString, Value>>; SHARDS]>,
}

impl<Value> Default for Sharded<Value> {
    fn default() -> Self {
        let empty = Arc::default();
        Self { chooser: RandomState::default(), shards: Arc::new(std::array::from_fn(|_| Arc::clone(&empty))) }
    }
}

impl<Value: Clone> Sharded<Value> {
    pub fn get(&self, key: &str) -> Option<&Value> {
        self.shards[self.number(key)].get(key)
    }

    pub fn insert(&mut self, key: &str, value: Value) {
        self.edit(key).insert(key.into(), value);
    }

    pub fn remove(&mut self, key: &str) -> Option<Value> {
        self.edit(key).remove(key)
    }

    fn number(&self, key: &str) -> usize {
        self.chooser.hash_one(key) as usize % SHARDS
    }

    fn edit(&mut self, key: &str) -> &mut HashMap<CompactString, Value> {
        let number = self.number(key);
        Arc::make_mut(&mut Arc::make_mut(&mut self.shards)[number])
    }
}
