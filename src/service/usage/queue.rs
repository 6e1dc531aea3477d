//! Usage requests that wait at the same time share one transaction, and so one lock and one sync to disk.

use std::collections::HashMap;

use parking_lot::Mutex;
use tokio::sync::{mpsc, oneshot};

use super::{
    ledger::Ledger,
    request::{Keyed, Receipt, Request},
};
use crate::{
    model::OrgId,
    service::{Error, OrgContext, Result, Service},
    store::StoreError,
};

const LARGEST_BATCH: usize = 256;
/// Past this many waiting in one organization, a request is turned away at once.
const LONGEST_QUEUE: usize = 4_096;

pub(super) struct Job {
    pub context: OrgContext,
    pub request: Request,
    pub keyed: Option<Keyed>,
}

type Waiting = (Job, oneshot::Sender<Result<Receipt>>);

#[derive(Default)]
pub struct Queues(Mutex<HashMap<OrgId, mpsc::Sender<Waiting>>>);

impl Service {
    /// Answers once the request is durable, or has been refused.
    pub(super) async fn submit(&self, context: &OrgContext, request: Request, keyed: Option<Keyed>) -> Result<Receipt> {
        let (answer, answered) = oneshot::channel();
        self.queue_of(&context.caller.org)
            .try_send((Job { context: context.clone(), request, keyed }, answer))
            .map_err(|_| Error::Busy)?;
        answered.await.map_err(Error::internal)?
    }

    fn queue_of(&self, org: &OrgId) -> mpsc::Sender<Waiting> {
        let mut queues = self.usage_queues.0.lock();
        if let Some(queue) = queues.get(org).filter(|queue| !queue.is_closed()) {
            return queue.clone();
        }
        let (queue, jobs) = mpsc::channel(LONGEST_QUEUE);
        tokio::spawn(self.clone().work_through(org.clone(), jobs));
        queues.insert(org.clone(), queue.clone());
        queue
    }

    async fn work_through(self, org: OrgId, mut queue: mpsc::Receiver<Waiting>) {
        let mut waiting = Vec::new();
        while queue.recv_many(&mut waiting, LARGEST_BATCH).await > 0 {
            // A client that has gone would never release its lease. What it says was spent still counts.
            waiting.retain(|(job, answer): &Waiting| !(answer.is_closed() && matches!(job.request, Request::Take(_))));
            let (jobs, answers): (Vec<Job>, Vec<_>) = waiting.drain(..).unzip();
            let outcomes = self.settle(&org, &jobs).await.unwrap_or_else(|failure| vec![Err(failure); jobs.len()]);
            for (answer, outcome) in answers.into_iter().zip(outcomes) {
                drop(answer.send(outcome));
            }
        }
    }

    /// Each job sees those before it, exactly as if it had a transaction of its own.
    async fn settle(&self, org: &OrgId, jobs: &[Job]) -> Result<Vec<Result<Receipt>>> {
        let Some(newest) = jobs.iter().map(|job| &job.context).max_by_key(|context| context.revision()) else {
            return Ok(Vec::new());
        };
        let mut transaction = self.store.begin_write().await?;
        let mut ledger = Ledger::open(&mut transaction, org, newest.snapshot(), jobs).await?;
        let outcomes = jobs.iter().map(|job| ledger.enter(job)).collect();
        ledger.write(&mut transaction, newest.revision()).await?;
        let has_mail =
            self.sends_mail() && ledger.queue_alerts(&mut transaction, self.public_url(), newest.revision()).await?;
        transaction.commit().await.map_err(StoreError::from)?;
        if has_mail {
            self.wake_postman();
        }
        Ok(outcomes)
    }
}
