//! Counts what is under way for each key, and refuses more past a limit.

use std::{hash::Hash, sync::Arc};

use foldhash::HashMap;
use parking_lot::Mutex;

/// A key takes memory only while something is counted under it.
pub struct KeyedCounter<Key>(Arc<Mutex<HashMap<Key, usize>>>);

/// Counts as one until it is dropped.
pub struct Counted<Key: Eq + Hash> {
    counts: Arc<Mutex<HashMap<Key, usize>>>,
    key: Key,
}

impl<Key> Default for KeyedCounter<Key> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

impl<Key: Eq + Hash + Clone> KeyedCounter<Key> {
    /// `None` if `limit` are under way already.
    pub fn enter(&self, key: Key, limit: usize) -> Option<Counted<Key>> {
        let mut counts = self.0.lock();
        let count = counts.get(&key).copied().unwrap_or(0);
        (count < limit).then(|| {
            counts.insert(key.clone(), count + 1);
            Counted { counts: Arc::clone(&self.0), key }
        })
    }
}

impl<Key: Eq + Hash> Counted<Key> {
    pub fn is_alone(&self) -> bool {
        self.counts.lock().get(&self.key) == Some(&1)
    }
}

impl<Key: Eq + Hash> Drop for Counted<Key> {
    fn drop(&mut self) {
        let mut counts = self.counts.lock();
        match counts.get_mut(&self.key) {
            Some(count) if *count > 1 => *count -= 1,
            _ => drop(counts.remove(&self.key)),
        }
    }
}
