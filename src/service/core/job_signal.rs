//! How a request starts a background job early, or waits for it, without doing the job's work itself.

use std::{
    sync::atomic::{AtomicU64, Ordering},
    time::Duration,
};

use tokio::sync::{Notify, watch};

/// A reader goes on without the job after this, so that it still gets an answer while the store takes no writes.
const LONGEST_WAIT: Duration = Duration::from_secs(5);

#[derive(Default)]
pub struct JobSignal {
    woken: Notify,
    rounds_started: AtomicU64,
    rounds_finished: watch::Sender<u64>,
}

impl JobSignal {
    pub fn wake(&self) {
        self.woken.notify_one();
    }

    /// Waits for the end of a round that starts after this call.
    pub async fn wait_for_round(&self) {
        let (started, mut finished) = (self.rounds_started.load(Ordering::SeqCst), self.rounds_finished.subscribe());
        self.wake();
        tokio::time::timeout(LONGEST_WAIT, finished.wait_for(|finished| *finished > started)).await.ok();
    }

    /// For the job's own task: runs `round` after `pause`, or sooner if it is woken.
    pub async fn run_round<Round: Future>(&self, pause: Duration, round: impl FnOnce() -> Round) -> Round::Output {
        tokio::time::timeout(pause, self.woken.notified()).await.ok();
        let number = self.rounds_started.fetch_add(1, Ordering::SeqCst) + 1;
        let outcome = round().await;
        self.rounds_finished.send_replace(number);
        outcome
    }
}
