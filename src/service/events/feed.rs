//! Adding to the feed, and reading it.

use jiff::SignedDuration;

use super::EventService;
use crate::{
    clock,
    records::{CallRecord, Event},
    service::{
        audit::check_may_read_audit,
        core::{Authority, Error, OrgContext, Result, allow_if},
    },
    store::FeedScope,
};

pub fn check_may_read_events(context: &OrgContext) -> Result<()> {
    if context.is_host_in_parent() { Ok(()) } else { check_may_read_audit(context) }
}

impl EventService {
    /// The events after a cursor, oldest first, and the cursor to go on from. An empty cursor is the start.
    pub async fn after(&self, context: &OrgContext, cursor: &str, limit: usize) -> Result<(Vec<Event>, String)> {
        check_may_read_events(context)?;
        let (store, org) = (&self.core.store, &context.caller.org);
        let after = if cursor.is_empty() { Some(0) } else { Event::position_of(org, cursor).filter(|at| *at >= 0) };
        let after =
            after.ok_or_else(|| Error::bad_field("after", "is not a `next_cursor` of this organization's events"))?;
        let scope = if context.is_host_in_parent() {
            self.feed_signal.wait_for_round().await;
            FeedScope::Children
        } else {
            self.access.wait_for_lapses(context).await?;
            self.wait_for_feed(context).await?;
            FeedScope::Own
        };
        let (found, next) = store.event_types(org, scope, after, limit).await?;
        let events = store.events_at(org, found.into_iter().map(|(position, _)| position)).await?;
        Ok((events, Event::id_at(org, next)))
    }

    /// Waits for the job, if something of the organization's has yet to get its place.
    pub(in crate::service) async fn wait_for_feed(&self, context: &OrgContext) -> Result<()> {
        let org = &context.caller.org;
        if self.calls.has_unwritten(org) || self.core.store.has_entries_to_feed(org).await? {
            self.feed_signal.wait_for_round().await;
        }
        Ok(())
    }

    /// What cannot be written is kept for the next time, unless the server `is_stopping`.
    pub(in crate::service) async fn extend_feeds(&self, is_stopping: bool) -> Result<()> {
        let service = self.clone();
        // A task of its own, so that a cancelled caller loses no calls.
        let extend = async move {
            let _turn = service.calls.writing.lock().await;
            let calls = service.calls.take(is_stopping);
            service.core.store.extend_feeds(&calls, clock::now()).await.inspect_err(|_| service.calls.put_back(calls))
        };
        let (added, has_more) = tokio::spawn(extend).await.map_err(Error::internal)??;
        if added > 0 {
            self.delivery_signal.wake();
        }
        if has_more {
            self.feed_signal.wake();
        }
        Ok(())
    }

    /// For the demo, which has a past.
    pub async fn add_past_calls(&self, context: &OrgContext, calls: Vec<CallRecord>) -> Result<()> {
        let is_operator = matches!(context.authority(), Authority::Operator);
        allow_if(is_operator, || "only the operator adds past calls".to_owned())?;
        let calls = Vec::from_iter(calls.into_iter().map(|call| (context.caller.org.clone(), call)));
        Ok(self.core.store.extend_feeds(&calls, context.now).await.map(drop)?)
    }

    pub(in crate::service) async fn delete_expired_calls(&self) -> Result<()> {
        for org in self.core.organizations().await? {
            let kept = SignedDuration::from_hours(24 * i64::from(org.days_of_call_records()));
            self.core.store.forget_calls_before(&org.id, clock::now() - kept).await?;
        }
        Ok(())
    }
}
