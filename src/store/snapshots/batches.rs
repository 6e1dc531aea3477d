//! Requests that wait at the same time share one read, which starts after they have all arrived.

use parking_lot::Mutex;

/// The requests that wait for the next read to start; `None` while no task is reading.
pub struct Batches<Request>(Mutex<Option<Vec<Request>>>);

impl<Request> Default for Batches<Request> {
    fn default() -> Self {
        Self(Mutex::new(None))
    }
}

impl<Request> Batches<Request> {
    /// Returns whether no task is reading. The caller must then start one, which goes through [`Self::drain`].
    #[must_use]
    pub fn push(&self, request: Request) -> bool {
        let mut waiting = self.0.lock();
        let is_first = waiting.is_none();
        waiting.get_or_insert_default().push(request);
        is_first
    }

    pub fn drain(&self) -> Drain<'_, Request> {
        Drain(Some(self))
    }
}

/// Held by the one task that reads. If it panics, the drop fails the waiting requests and lets the next one start a read.
pub struct Drain<'a, Request>(Option<&'a Batches<Request>>);

impl<Request> Iterator for Drain<'_, Request> {
    type Item = Vec<Request>;

    fn next(&mut self) -> Option<Vec<Request>> {
        let mut waiting = self.0?.0.lock();
        let requests = waiting.take().filter(|requests| !requests.is_empty());
        match requests {
            Some(_) => *waiting = Some(Vec::new()),
            None => self.0 = None,
        }
        requests
    }
}

impl<Request> Drop for Drain<'_, Request> {
    fn drop(&mut self) {
        if let Some(batches) = self.0 {
            batches.0.lock().take();
        }
    }
}
