//! Whether the store can be read and written. A full disk or a locked file stops only writes.

use std::{sync::Arc, time::Duration};

use parking_lot::Mutex;
use sqlx::AnyPool;
use tokio::sync::watch;

use super::{Result, StoreError};
use crate::clock;

const TIMEOUT: Duration = Duration::from_secs(2);

/// One trial write runs at a time, however many ask.
#[derive(Default)]
pub struct Health {
    trial: Mutex<Option<watch::Receiver<Stage>>>,
    last_failure: Mutex<Option<StoreError>>,
}

#[derive(PartialEq)]
enum Stage {
    /// Waiting behind this server's own writes, which may be long without anything being wrong.
    Queued,
    Writing,
    Done,
}

impl Health {
    /// Records a failed write. The trial write may be queued behind such writes, so they count until it has run.
    pub fn note(&self, failure: &StoreError) {
        *self.last_failure.lock() = Some(failure.clone());
    }

    pub async fn check(self: &Arc<Self>, readers: &AnyPool, writers: &AnyPool) -> Result<()> {
        let timed_out =
            |what| StoreError::Unavailable(format!("a {what} took more than {} seconds", TIMEOUT.as_secs()));
        let read = sqlx::query("SELECT revision FROM organizations LIMIT 1").fetch_optional(readers);
        tokio::time::timeout(TIMEOUT, read).await.map_err(|_| timed_out("read"))??;

        let mut trial = self.trial(writers);
        tokio::time::timeout(TIMEOUT, trial.wait_for(|stage| *stage == Stage::Done)).await.ok();
        if *trial.borrow() == Stage::Writing {
            return Err(timed_out("write"));
        }
        self.last_failure.lock().clone().map_or(Ok(()), Err)
    }

    fn trial(self: &Arc<Self>, writers: &AnyPool) -> watch::Receiver<Stage> {
        let mut current = self.trial.lock();
        current.take_if(|trial| *trial.borrow() == Stage::Done);
        let start = || {
            let (health, writers, (stage, trial)) = (Arc::clone(self), writers.clone(), watch::channel(Stage::Queued));
            tokio::spawn(async move {
                let failure = try_writing(&writers, &stage).await.err();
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
