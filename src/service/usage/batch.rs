//! Usage requests that wait at the same time share one transaction, and so one lock and one sync to disk.

use tokio::sync::{mpsc, oneshot};

use super::{
    UsageService,
    ledger::Ledger,
    queue::Waiting,
    request::{IdempotencyKey, QueuedRequest, Receipt, Request},
};
use crate::{
    model::OrgId,
    service::core::{Error, OrgContext, Result},
    store::{Lane, usage},
};

const LARGEST_BATCH: usize = 256;

/// Past this many waiting in one organization, a request is turned away at once.
const LONGEST_QUEUE: usize = 4_096;

impl UsageService {
    /// Answers once the request is durable, or has been refused.
    pub(super) async fn submit(
        &self,
        context: &OrgContext,
        request: Request,
        idempotency: Option<IdempotencyKey>,
    ) -> Result<Receipt> {
        let (answer, answered) = oneshot::channel();
        self.queue_of(&context.caller.org)
            .try_send((QueuedRequest { context: context.clone(), request, idempotency }, answer))
            .map_err(|_| Error::Busy)?;
        answered.await.map_err(Error::internal)?
    }

    fn queue_of(&self, org: &OrgId) -> mpsc::Sender<Waiting> {
        let mut queues = self.queues.0.lock();
        if let Some(queue) = queues.get(org).filter(|queue| !queue.is_closed()) {
            return queue.clone();
        }
        let (queue, requests) = mpsc::channel(LONGEST_QUEUE);
        tokio::spawn(self.clone().run_queue(org.clone(), requests));
        queues.insert(org.clone(), queue.clone());
        queue
    }

    async fn run_queue(self, org: OrgId, mut queue: mpsc::Receiver<Waiting>) {
        let mut waiting = Vec::new();
        while queue.recv_many(&mut waiting, LARGEST_BATCH).await > 0 {
            // A client that has hung up would never release a new lease. Its other requests are still carried out.
            waiting.retain(|(queued, answer): &Waiting| {
                !(answer.is_closed() && matches!(queued.request, Request::Take(_)))
            });
            let (batch, answers): (Vec<QueuedRequest>, Vec<_>) = waiting.drain(..).unzip();
            let outcomes = self.run_batch(&org, &batch).await.unwrap_or_else(|failure| vec![Err(failure); batch.len()]);
            for (answer, outcome) in answers.into_iter().zip(outcomes) {
                drop(answer.send(outcome));
            }
        }
    }

    /// Each request sees those before it, exactly as if it had a transaction of its own.
    async fn run_batch(&self, org: &OrgId, batch: &[QueuedRequest]) -> Result<Vec<Result<Receipt>>> {
        let Some(newest) = batch.iter().map(|queued| &queued.context).max_by_key(|context| context.revision()) else {
            return Ok(Vec::new());
        };
        if let Some(outcomes) = self.try_without_lock(org, newest, batch).await? {
            return Ok(outcomes);
        }
        let mut transaction = self.core.store.begin_write(Lane::Usage(org.clone())).await?;
        usage::lock(&mut transaction, org).await?;
        let mut ledger = Ledger::open(&mut transaction, org, newest.snapshot(), batch).await?;
        let outcomes = batch.iter().map(|queued| ledger.execute_once(queued)).collect();
        ledger.write(&mut transaction, newest.revision()).await?;
        let has_mail = self.mail.sends_mail()
            && ledger.spenders().queue_alerts(&mut transaction, self.core.public_url(), newest.revision()).await?;
        transaction.commit().await?;
        if has_mail {
            self.mail.wake_mailer();
        }
        Ok(outcomes)
    }

    /// One read and one guarded write, in place of a transaction's five round trips. `None` if the batch needs the lock.
    ///
    /// A request about a lease does, since it must not see one as live that another server has seen as ended.
    async fn try_without_lock(
        &self,
        org: &OrgId,
        newest: &OrgContext,
        batch: &[QueuedRequest],
    ) -> Result<Option<Vec<Result<Receipt>>>> {
        if !batch.iter().all(|queued| matches!(queued.request, Request::Take(_) | Request::Charge(_))) {
            return Ok(None);
        }
        let Some(mut connection) = self.core.store.usage_without_lock(org).await? else { return Ok(None) };
        let mut ledger = Ledger::open(&mut connection, org, newest.snapshot(), batch).await?;
        let outcomes = batch.iter().map(|queued| ledger.execute_once(queued)).collect();
        let has_mail = self.mail.sends_mail() && !ledger.spenders().due_alerts(&mut connection).await?.is_empty();
        Ok((!has_mail && ledger.write_unless_changed(&mut connection).await?).then_some(outcomes))
    }
}
