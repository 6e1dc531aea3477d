//! When a connection's client has to have done what the server is waiting for. A sweep reads them, so no timer is set.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use parking_lot::Mutex;

/// For a request's headers, from their first byte or from the start of the connection.
const HEADERS: Duration = Duration::from_secs(15);
/// Between requests. Longer than the 60 seconds for which load balancers reuse a connection.
const IDLE: Duration = Duration::from_secs(65);
/// How long a transfer may stand still.
const STALL: Duration = Duration::from_secs(30);
/// Each byte earns a transfer this much time back, so one of under 8 KB a second runs out in the end.
const EARNED_PER_BYTE: Duration = Duration::from_micros(125);

pub struct Deadlines(Mutex<State>);

struct State {
    /// `None` while a request is being answered.
    next_request: Option<Wait>,
    /// By [`Direction`].
    transfers: [Transfer; 2],
}

#[derive(Clone, Copy)]
pub enum Direction {
    Receiving,
    Sending,
}

#[derive(Clone, Copy)]
enum Transfer {
    /// With the time that it has left.
    Moving(Duration),
    /// With the moment at which that runs out.
    Waiting(Instant),
}

/// The server's wait for a client.
#[derive(Clone, Copy)]
pub struct Wait {
    /// For a slow transfer, as if it had lost all its time in one stall.
    pub since: Instant,
    pub due: Instant,
}

impl Wait {
    fn from_now(allowed: Duration) -> Self {
        let since = Instant::now();
        Self { since, due: since + allowed }
    }
}

/// While this lasts, the server owes the client something.
pub struct Answering(Arc<Deadlines>);

impl Deadlines {
    pub fn new() -> Self {
        Self(Mutex::new(State { next_request: Some(Wait::from_now(HEADERS)), transfers: [Transfer::Moving(STALL); 2] }))
    }

    /// The one that runs out first. `None` unless the server is waiting for the client.
    pub fn wait(&self) -> Option<Wait> {
        let state = self.0.lock();
        let transfers = state.transfers.iter().filter_map(|transfer| match transfer {
            Transfer::Moving(_) => None,
            Transfer::Waiting(due) => Some(Wait { since: due.checked_sub(STALL).unwrap_or(*due), due: *due }),
        });
        transfers.chain(state.next_request).min_by_key(|wait| wait.due)
    }

    pub fn begin_request(self: &Arc<Self>) -> Answering {
        let mut state = self.0.lock();
        (state.next_request, state.transfers[Direction::Receiving as usize]) = (None, Transfer::Moving(STALL));
        Answering(Arc::clone(self))
    }

    /// Between requests, this starts the time for the next one's headers.
    pub fn note_bytes_read(&self) {
        if let Some(wait) = &mut self.0.lock().next_request {
            *wait = std::cmp::min_by_key(*wait, Wait::from_now(HEADERS), |wait| wait.due);
        }
    }

    pub fn note_wait(&self, direction: Direction) {
        let transfer = &mut self.0.lock().transfers[direction as usize];
        if let Transfer::Moving(left) = *transfer {
            *transfer = Transfer::Waiting(Instant::now() + left);
        }
    }

    pub fn note_progress(&self, direction: Direction, bytes: usize) {
        let mut state = self.0.lock();
        let transfer = &mut state.transfers[direction as usize];
        let left = match *transfer {
            Transfer::Moving(left) => left,
            Transfer::Waiting(due) => due.saturating_duration_since(Instant::now()),
        };
        *transfer = Transfer::Moving((left + EARNED_PER_BYTE * u32::try_from(bytes).unwrap_or(u32::MAX)).min(STALL));
        // A connection is idle only once its answer has been taken.
        if let (Direction::Sending, Some(wait)) = (direction, &mut state.next_request) {
            *wait = Wait::from_now(IDLE);
        }
    }
}

impl Drop for Answering {
    fn drop(&mut self) {
        self.0.0.lock().next_request = Some(Wait::from_now(IDLE));
    }
}
