//! Counts requests in memory and writes them down together, so that a call waits for no disk.

use std::{mem, time::Duration};

use foldhash::{HashMap, HashSet};
use jiff::SignedDuration;
use parking_lot::Mutex;

use super::DAYS_KEPT;
use crate::{
    clock,
    model::{App, CatalogId, OrgId, UserId, validate::values},
    service::{OrgContext, Service},
    store::{
        activity::{ActivityKind, Batch, Count, Outcome, Sighting, Topic, hour_of},
        upstream_failures::UpstreamFailure,
    },
};

const WRITE_EVERY: Duration = Duration::from_secs(1);
const TIDY_EVERY: Duration = Duration::from_secs(600);
/// Past these, in one hour, a user's further tools are counted together.
const NAMES_PER_USER: usize = 200;
const UNKNOWN_NAMES_PER_USER: usize = 20;

#[derive(Default)]
pub(super) struct Tally {
    counts: Mutex<Counts>,
    /// Held while writing, so that a reader who waits for it sees all that was counted before.
    writing: tokio::sync::Mutex<()>,
}

#[derive(Default)]
struct Counts {
    unwritten: Batch,
    hour: i64,
    this_hour: HashMap<(OrgId, UserId), Rows>,
}

#[derive(Default)]
struct Rows {
    topics: HashSet<Topic>,
    unknown_names: usize,
}

pub(super) struct Counted {
    pub is_first_this_hour: bool,
}

impl Tally {
    /// With no `tool`, it is any other request to the server.
    pub fn count(
        &self,
        context: &OrgContext,
        user: &UserId,
        app: &App,
        tool: Option<&str>,
        outcome: Outcome,
    ) -> Counted {
        let topic = |kind, tool: &str| Topic { app: app.id.clone(), kind, tool: tool.into(), outcome };
        let mut wanted = match tool {
            Some(tool) if values::id(tool).is_ok() => topic(ActivityKind::Tool, tool),
            Some(_) => topic(ActivityKind::OtherTools, ""),
            None => topic(ActivityKind::Server, ""),
        };
        let (org, mut counts) = (&context.caller.org, self.counts.lock());
        // Only forwards, so that a request from just before the hour does not start the limits afresh.
        if hour_of(context.now) > counts.hour {
            (counts.hour, counts.this_hour) = (hour_of(context.now), HashMap::default());
        }
        let rows = counts.this_hour.entry((org.clone(), user.clone())).or_default();
        if wanted.kind == ActivityKind::Tool && !rows.topics.contains(&wanted) {
            let is_unknown = context.lacks_tool(app, &wanted.tool);
            if rows.topics.len() >= NAMES_PER_USER || is_unknown && rows.unknown_names >= UNKNOWN_NAMES_PER_USER {
                wanted = topic(ActivityKind::OtherTools, "");
            } else if is_unknown {
                rows.unknown_names += 1;
            }
        }
        let is_first_this_hour = rows.topics.insert(wanted.clone());
        if (wanted.kind, outcome) == (ActivityKind::Tool, Outcome::UnknownResource) {
            counts.add_unsynced((org.clone(), app.id.clone(), Sighting::Called), wanted.tool.clone());
        }
        let once = Count { calls: 1, first_at: context.now, last_at: context.now };
        counts.add((org.clone(), hour_of(context.now), user.clone(), wanted), once);
        Counted { is_first_this_hour }
    }

    pub fn note_failure(&self, context: &OrgContext, app: &App, message: String) {
        let failure = UpstreamFailure { url: app.upstream_url().to_owned(), message, at: clock::now() };
        self.counts.lock().unwritten.failures.insert((context.caller.org.clone(), app.id.clone()), failure);
    }

    pub fn note_unsynced(&self, context: &OrgContext, app: &App, sighting: Sighting, tool: &str) {
        if values::id(tool).is_ok() {
            self.counts.lock().add_unsynced((context.caller.org.clone(), app.id.clone(), sighting), tool.into());
        }
    }
}

impl Counts {
    fn add(&mut self, key: (OrgId, i64, UserId, Topic), more: Count) {
        let count = self.unwritten.counts.entry(key).or_insert(Count { calls: 0, ..more });
        count.calls += more.calls;
        (count.first_at, count.last_at) = (count.first_at.min(more.first_at), count.last_at.max(more.last_at));
    }

    fn add_unsynced(&mut self, key: (OrgId, CatalogId, Sighting), tool: CatalogId) {
        let most = key.2.most_kept();
        let tools = self.unwritten.unsynced.entry(key).or_default();
        if tools.len() < most {
            tools.insert(tool);
        }
    }
}

impl Service {
    /// Runs for as long as the server does.
    pub async fn keep_activity(self) {
        let mut tidying = tokio::time::interval_at(tokio::time::Instant::now() + WRITE_EVERY, TIDY_EVERY);
        loop {
            if tokio::time::timeout(WRITE_EVERY, tidying.tick()).await.is_ok() {
                let cutoff = clock::now() - SignedDuration::from_hours(24 * DAYS_KEPT);
                if let Err(error) = self.store.forget_activity_before(cutoff).await {
                    tracing::warn!("could not clear out old App Activity: {error}");
                }
            }
            self.write_activity().await;
        }
    }

    /// What cannot be written is kept for the next time.
    pub async fn write_activity(&self) {
        let service = self.clone();
        // A task of its own, so that a cancelled request loses no counts.
        let writing = tokio::spawn(async move {
            let tally = &service.gateway.tally;
            let _turn = tally.writing.lock().await;
            let batch = mem::take(&mut tally.counts.lock().unwritten);
            if batch.counts.is_empty() && batch.unsynced.is_empty() && batch.failures.is_empty() {
                return;
            }
            if let Err(error) = service.store.add_activity(&batch, clock::now()).await {
                tracing::warn!("could not write down App Activity: {error}");
                let mut counts = tally.counts.lock();
                batch.counts.into_iter().for_each(|(key, count)| counts.add(key, count));
                for (key, failure) in batch.failures {
                    counts.unwritten.failures.entry(key).or_insert(failure);
                }
                for (key, tools) in batch.unsynced {
                    tools.into_iter().for_each(|tool| counts.add_unsynced(key.clone(), tool));
                }
            }
        });
        writing.await.ok();
    }
}
