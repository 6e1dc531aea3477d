//! Reads an organization's revision from a SQLite file on the asking thread.
//!
//! The pool hands each query to a thread of its own, which costs more than all the rest of a decision.

use std::{
    path::Path,
    sync::atomic::{AtomicU64, Ordering},
    time::Duration,
};

use parking_lot::Mutex;
use rusqlite::{Connection, OpenFlags};

/// Idle read-only connections. There are never more than the threads that use them.
#[derive(Default)]
pub struct Connections(Mutex<Vec<Connection>>);

/// Shares one read of an organization's revision among the requests that arrive together.
#[derive(Default)]
pub struct RevisionReader {
    started: AtomicU64,
    /// The number of a read that has ended, and the revision that it found.
    latest: Mutex<(u64, i64)>,
}

impl RevisionReader {
    /// The revision, from a read that starts after this call. `None` on a failure or a lock, for the pool to retry.
    pub async fn revision(&self, connections: &Connections, file: &Path, org: &str) -> Option<i64> {
        let started_earlier = self.started.load(Ordering::SeqCst);
        // Yielding lets the other ready requests reach this point, so that the first to resume reads for them all.
        tokio::task::yield_now().await;
        let (number, revision) = *self.latest.lock();
        if number > started_earlier {
            return Some(revision);
        }
        let number = self.started.fetch_add(1, Ordering::SeqCst) + 1;
        let revision = connections.revision(file, org)?;
        *self.latest.lock() = (number, revision);
        Some(revision)
    }
}

impl Connections {
    fn revision(&self, file: &Path, org: &str) -> Option<i64> {
        let idle = self.0.lock().pop();
        let connection = idle.or_else(|| open(file).ok())?;
        let mut query = connection.prepare_cached(crate::store::organizations::REVISION).ok()?;
        let revision = query.query_row([org], |row| row.get(0)).ok()?;
        drop(query);
        self.0.lock().push(connection);
        Some(revision)
    }

    pub fn close(&self) {
        self.0.lock().clear();
    }
}

fn open(file: &Path) -> rusqlite::Result<Connection> {
    // `.` keeps a name that starts with `file:` from being read as a URI.
    let file = Path::new(".").join(file);
    let connection =
        Connection::open_with_flags(file, OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_NO_MUTEX)?;
    connection.busy_timeout(Duration::ZERO).map(|()| connection)
}
