//! Whether the store can be read and written. A full disk or a locked file stops only writes.

use std::{sync::Arc, time::Duration};

use parking_lot::Mutex;
use sqlx::AnyPool;
use tokio::{sync::watch, time::Instant};

use super::{Lookup, Result, Store, StoreError};
use crate::clock;

const TIMEOUT: Duration = Duration::from_secs(2);
/// Anyone may ask, so the trial writes must leave the store to the real ones.
const BETWEEN_TRIALS: Duration = Duration::from_millis(250);

/// One trial write runs at a time, however many ask.
#[derive(Default)]
pub struct Health {
    trial: Mutex<Option<watch::Receiver<Stage>>>,
    next_trial_at: Mutex<Option<Instant>>,
    last_failure: Mutex<Option<StoreError>>,
}

#[derive(PartialEq)]
enum Stage {
    /// Waiting behind this server's own writes, which may be long without anything being wrong.
    Queued,
    Writing,
    Done,
}

impl Store {
    /// Whether the store can be read and written.
    pub async fn check_health(&self) -> Result<()> {
        let timed_out =
            |what| StoreError::Unavailable(format!("a {what} took more than {} seconds", TIMEOUT.as_secs()));
        let read = async {
            let mut connection = self.reader_for(Lookup::Health).await?;
            Ok::<_, StoreError>(
                sqlx::query("SELECT revision, stamp FROM organizations LIMIT 1")
                    .fetch_optional(&mut *connection)
                    .await?,
            )
        };
        tokio::time::timeout(TIMEOUT, read).await.map_err(|_| timed_out("read"))??;

        let mut trial = self.health.trial(&self.database.pools().await?.writers);
        tokio::time::timeout(TIMEOUT, trial.wait_for(|stage| *stage == Stage::Done)).await.ok();
        if *trial.borrow() == Stage::Writing {
            return Err(timed_out("write"));
        }
        self.health.last_failure.lock().clone().map_or(Ok(()), Err)
    }
}

impl Health {
    /// Records a failed write. The trial write may be queued behind such writes, so they count until it has run.
    pub fn note(&self, failure: &StoreError) {
        *self.last_failure.lock() = Some(failure.clone());
    }

    fn trial(self: &Arc<Self>, writers: &AnyPool) -> watch::Receiver<Stage> {
        let mut current = self.trial.lock();
        current.take_if(|trial| *trial.borrow() == Stage::Done);
        let start = || {
            let (health, writers, (stage, trial)) = (Arc::clone(self), writers.clone(), watch::channel(Stage::Queued));
            let due = self.next_trial_at.lock().unwrap_or_else(Instant::now);
            tokio::spawn(async move {
                tokio::time::sleep_until(due).await;
                let failure = try_writing(&writers, &stage).await.err();
                *health.next_trial_at.lock() = Some(Instant::now() + BETWEEN_TRIALS);
                *health.last_failure.lock() = failure;
                stage.send_replace(Stage::Done);
            });
            trial
        };
        current.get_or_insert_with(start).clone()
    }
}

async fn try_writing(writers: &AnyPool, stage: &watch::Sender<Stage>) -> Result<()> {
    let mut connection = writers.acquire().await?;
    stage.send_replace(Stage::Writing);
    let write = "INSERT INTO health_checks (id, at) VALUES (1, $1) ON CONFLICT (id) DO UPDATE SET at = excluded.at";
    sqlx::query(write).bind(clock::now().as_microsecond()).execute(&mut *connection).await?;
    Ok(())
}
