//! A semaphore for each key, served in order of arrival.

use std::{
    hash::Hash,
    sync::{Arc, Weak},
};

use foldhash::HashMap;
use parking_lot::Mutex;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

type Entries<Key> = Arc<Mutex<HashMap<Key, Weak<Entry<Key>>>>>;

/// A key takes memory only while someone holds a permit of it or waits for one.
pub struct KeyedSemaphore<Key: Eq + Hash> {
    permits: u32,
    entries: Entries<Key>,
}

struct Entry<Key: Eq + Hash> {
    semaphore: Arc<Semaphore>,
    key: Key,
    entries: Entries<Key>,
}

pub struct KeyedPermit<Key: Eq + Hash> {
    permit: OwnedSemaphorePermit,
    _entry: Arc<Entry<Key>>,
}

impl<Key: Eq + Hash + Clone> KeyedSemaphore<Key> {
    /// With this many permits for each key.
    pub fn new(permits: u32) -> Self {
        Self { permits, entries: Arc::default() }
    }

    pub async fn acquire(&self, key: Key) -> KeyedPermit<Key> {
        self.acquire_many(key, 1).await
    }

    /// Asking for more than there are takes them all.
    #[expect(clippy::expect_used, reason = "nothing closes the semaphore")]
    pub async fn acquire_many(&self, key: Key, permits: u32) -> KeyedPermit<Key> {
        let entry = self.entry(key);
        let permit = Arc::clone(&entry.semaphore).acquire_many_owned(permits.min(self.permits)).await;
        KeyedPermit { permit: permit.expect("an open semaphore"), _entry: entry }
    }

    fn entry(&self, key: Key) -> Arc<Entry<Key>> {
        let mut entries = self.entries.lock();
        entries.get(&key).and_then(Weak::upgrade).unwrap_or_else(|| {
            let semaphore = Arc::new(Semaphore::new(self.permits as usize));
            let entry = Arc::new(Entry { semaphore, key: key.clone(), entries: Arc::clone(&self.entries) });
            entries.insert(key, Arc::downgrade(&entry));
            entry
        })
    }

    #[cfg(test)]
    pub fn keys_in_use(&self) -> usize {
        self.entries.lock().len()
    }
}

impl<Key: Eq + Hash> KeyedPermit<Key> {
    /// Gives back all but this many.
    pub fn shrink_to(&mut self, permits: usize) {
        drop(self.permit.split(self.permit.num_permits().saturating_sub(permits)));
    }
}

impl<Key: Eq + Hash> Drop for Entry<Key> {
    fn drop(&mut self) {
        let mut entries = self.entries.lock();
        // Someone may have made a new entry for the key already.
        if entries.get(&self.key).is_some_and(|entry| entry.strong_count() == 0) {
            entries.remove(&self.key);
        }
    }
}
