//! Whether the store can be read and written. A full disk or a locked file stops only writes.

use std::time::Duration;

use parking_lot::Mutex;
use tokio::sync::watch;

use super::{Result, Store, StoreError};
use crate::clock;

const PATIENCE: Duration = Duration::from_secs(2);

/// One trial write runs at a time, however many ask.
#[derive(Default)]
pub struct Health {
    trial: Mutex<Option<watch::Receiver<Stage>>>,
    last_failure: Mutex<Option<StoreError>>,
}

#[derive(PartialEq)]
enum Stage {
    /// Behind this server's own writes, which may be long and are no fault.
    Queued,
    Writing,
    Done,
}

impl Health {
    /// A trial may be queued behind other writes that fail slowly, so their failures count until it has run.
    pub fn note(&self, failure: &StoreError) {
        *self.last_failure.lock() = Some(failure.clone());
    }
}

impl Store {
    pub async fn check_health(&self) -> Result<()> {
        let silent = |what| StoreError::Unavailable(format!("a {what} took more than {} seconds", PATIENCE.as_secs()));
        let read = sqlx::query("SELECT revision FROM organizations LIMIT 1").fetch_optional(&self.readers);
        tokio::time::timeout(PATIENCE, read).await.map_err(|_| silent("read"))??;

        let mut trial = self.trial();
        tokio::time::timeout(PATIENCE, trial.wait_for(|stage| *stage == Stage::Done)).await.ok();
        if *trial.borrow() == Stage::Writing {
            return Err(silent("write"));
        }
        self.health.last_failure.lock().clone().map_or(Ok(()), Err)
    }

    fn trial(&self) -> watch::Receiver<Stage> {
        let mut current = self.health.trial.lock();
        current.take_if(|trial| *trial.borrow() == Stage::Done);
        let start = || {
            let (store, (stage, trial)) = (self.clone(), watch::channel(Stage::Queued));
            tokio::spawn(async move {
                let failure = store.try_writing(&stage).await.err();
                *store.health.last_failure.lock() = failure;
                stage.send_replace(Stage::Done);
            });
            trial
        };
        current.get_or_insert_with(start).clone()
    }

    async fn try_writing(&self, stage: &watch::Sender<Stage>) -> Result<()> {
        let mut connection = self.writers.acquire().await?;
        stage.send_replace(Stage::Writing);
        let write = "INSERT INTO health_checks (id, at) VALUES (1, $1) ON CONFLICT (id) DO UPDATE SET at = excluded.at";
        sqlx::query(write).bind(clock::now().as_microsecond()).execute(&mut *connection).await?;
        Ok(())
    }
}
