//! Queues each webhook's events, and starts their attempts. It waits for no receiver, so a slow one holds up only itself.

use std::{mem, sync::Arc};

use foldhash::HashMap;
use jiff::SignedDuration;
use parking_lot::Mutex;

use super::EventService;
use crate::{
    clock,
    records::{AuditAction, DeliveryStatus, Event},
    service::core::Result,
    store::{
        FeedScope,
        deliveries::{Attempt, Claimed, WebhookKey},
        webhooks::BusyWebhook,
    },
};

/// Further events wait in the feed.
const MOST_PENDING: usize = 10_000;
const QUEUED_AT_ONCE: usize = 1_000;
const IN_FLIGHT_EACH: usize = 16;
/// Past this many on the server, each webhook gets one at a time.
const IN_FLIGHT_IN_ALL: usize = 256;
/// Longer than an attempt can take, so that another server takes over only from one that has died.
const CLAIM: SignedDuration = SignedDuration::from_secs(20);
const LONGEST_PAUSE_SECONDS: i64 = 3_600;
const RETRIED_FOR: SignedDuration = SignedDuration::from_hours(3 * 24);
const KEPT: SignedDuration = SignedDuration::from_hours(7 * 24);
const MOST_DELIVERED_KEPT: i64 = 10_000;

#[derive(Default)]
pub struct Deliveries {
    in_flight: Mutex<HashMap<WebhookKey, usize>>,
    /// Their outcomes are written together.
    finished: Mutex<Vec<Attempt>>,
}

impl Deliveries {
    fn room_for(&self, key: &WebhookKey) -> usize {
        let in_flight = self.in_flight.lock();
        let most = if in_flight.values().sum::<usize>() < IN_FLIGHT_IN_ALL { IN_FLIGHT_EACH } else { 1 };
        most.saturating_sub(in_flight.get(key).copied().unwrap_or(0))
    }

    fn finish(&self, attempt: Attempt) {
        let mut in_flight = self.in_flight.lock();
        let left = in_flight.remove(&attempt.webhook).map_or(0, |size| size - 1);
        in_flight.extend((left > 0).then(|| (attempt.webhook.clone(), left)));
        self.finished.lock().push(attempt);
    }
}

impl EventService {
    pub(in crate::service) async fn deliver_due(&self) -> Result<()> {
        let mut outcome = self.note_attempts().await;
        for busy in self.core.store.busy_webhooks(clock::now()).await? {
            let key = (busy.org.clone(), busy.webhook.id.clone());
            outcome = outcome.and(self.queue(&key, &busy).await).and(self.start_attempts(key, Arc::new(busy)).await);
        }
        outcome
    }

    /// One that is not written is made again when its claim ends.
    pub(in crate::service) async fn note_attempts(&self) -> Result<()> {
        let finished = mem::take(&mut *self.deliveries.finished.lock());
        if finished.is_empty() { Ok(()) } else { Ok(self.core.store.note_attempts(&finished).await?) }
    }

    async fn queue(&self, key: &WebhookKey, busy: &BusyWebhook) -> Result<()> {
        let (store, Some(cursor)) = (&self.core.store, busy.behind_at) else { return Ok(()) };
        let room = MOST_PENDING.saturating_sub(store.pending_deliveries(key).await?).min(QUEUED_AT_ONCE);
        if room == 0 {
            return Ok(());
        }
        let scope = if busy.webhook.children { FeedScope::Both } else { FeedScope::Own };
        let (mut events, next) = store.event_types(&busy.org, scope, cursor, room).await?;
        if events.len() == QUEUED_AT_ONCE {
            self.delivery_signal.wake();
        }
        // The receiver cannot have the secret yet when its own webhook is made.
        let creation = AuditAction::WebhookCreate.to_string();
        let creations = events.iter().filter(|(_, event_type)| *event_type == creation).map(|(position, _)| *position);
        let creations = store.events_at(&busy.org, Vec::from_iter(creations)).await?;
        let own = creations
            .iter()
            .find(|event| event.details.get("target").is_some_and(|it| it["id"] == *key.1))
            .map(|event| event.position);
        events.retain(|(position, event_type)| Some(*position) != own && busy.webhook.wants(event_type));
        Ok(store.queue_deliveries(key, (cursor, next), &events, clock::now()).await?)
    }

    async fn start_attempts(&self, key: WebhookKey, busy: Arc<BusyWebhook>) -> Result<()> {
        let (store, now) = (&self.core.store, clock::now());
        let claimed = store.claim_deliveries(&key, self.deliveries.room_for(&key), (now, now + CLAIM)).await?;
        let mut events = store.events_at(&busy.org, Vec::from_iter(claimed.iter().map(|it| it.position))).await?;
        for claim in claimed {
            let event =
                events.iter().position(|event| event.position == claim.position).map(|at| events.swap_remove(at));
            *self.deliveries.in_flight.lock().entry(key.clone()).or_default() += 1;
            tokio::spawn(self.clone().attempt(key.clone(), Arc::clone(&busy), claim, event));
        }
        Ok(())
    }

    async fn attempt(self, webhook: WebhookKey, to: Arc<BusyWebhook>, claim: Claimed, event: Option<Event>) {
        let outcome = match &event {
            Some(event) => self.send(&to, event).await,
            None => Err("was not tried: its event is no longer kept".to_owned()),
        };
        let at = clock::now();
        let pause = SignedDuration::from_secs((1 << claim.attempts.clamp(0, 20)).min(LONGEST_PAUSE_SECONDS));
        let (status, result, retry_at) = match outcome {
            Ok(result) => (DeliveryStatus::Delivered, result, None),
            Err(result) if event.is_some() && at < claim.queued_at + RETRIED_FOR => {
                (DeliveryStatus::Pending, result, Some(at + pause))
            }
            Err(result) => (DeliveryStatus::Failed, result, None),
        };
        let (position, number) = (claim.position, claim.attempts);
        self.deliveries.finish(Attempt { webhook, position, number, at, status, result, retry_at });
        self.delivery_signal.wake();
    }

    pub(in crate::service) async fn delete_old_deliveries(&self) -> Result<()> {
        Ok(self.core.store.forget_deliveries(clock::now() - KEPT, MOST_DELIVERED_KEPT).await?)
    }
}
