//! Counts requests in memory and writes them down together, so that a call waits for no disk.

use std::{mem, sync::Arc};

use foldhash::{HashMap, HashSet};

use parking_lot::Mutex;

use super::apps::lacks_tool;
use crate::{
    clock,
    model::{App, CatalogId, OrgId, UserId, validate::values},
    records::{ActivityKind, ActivityOutcome, UpstreamFailure, hour_of},
    service::core::{JobSignal, OrgContext, Result},
    store::{
        Store,
        activity::{ActivityBatch, ActivityKey, CallCount, Sighting},
    },
};

/// Once a user has named this many tools in an hour, their other tools share one row.
const NAMES_PER_USER: usize = 200;
const UNKNOWN_NAMES_PER_USER: usize = 20;
/// Past this many rows, a new set of matching policies is not told apart.
const ROWS_PER_USER: usize = 400;

#[derive(Default)]
pub struct ActivityCounter {
    counts: Mutex<Counts>,
    /// Held while a batch is being written.
    writing: tokio::sync::Mutex<()>,
    pub signal: Arc<JobSignal>,
}

#[derive(Default)]
struct Counts {
    unwritten: ActivityBatch,
    hour: i64,
    this_hour: HashMap<(OrgId, UserId), Rows>,
}

#[derive(Default)]
struct Rows {
    keys: HashSet<ActivityKey>,
    unknown_names: usize,
}

pub struct Counted {
    pub is_first_this_hour: bool,
}

impl ActivityCounter {
    /// Counts one request. `tool` is `None` for a request that is not a tool call.
    pub fn count(
        &self,
        context: &OrgContext,
        user: &UserId,
        app: &App,
        tool: Option<&str>,
        (outcome, policies): (ActivityOutcome, &[CatalogId]),
    ) -> Counted {
        let key = |kind, tool: &str| ActivityKey {
            app: app.id.clone(),
            kind,
            tool: tool.into(),
            outcome,
            policies: policies.to_vec(),
        };
        let mut wanted = match tool {
            Some(tool) if values::id(tool).is_ok() => key(ActivityKind::Tool, tool),
            Some(_) => key(ActivityKind::OtherTools, ""),
            None => key(ActivityKind::Server, ""),
        };
        let (org, mut counts) = (&context.caller.org, self.counts.lock());
        // The hour never moves back, so a late request from the previous hour does not reset the limits.
        if hour_of(context.now) > counts.hour {
            (counts.hour, counts.this_hour) = (hour_of(context.now), HashMap::default());
        }
        let rows = counts.this_hour.entry((org.clone(), user.clone())).or_default();
        if wanted.kind == ActivityKind::Tool && !rows.keys.contains(&wanted) {
            let is_unknown = lacks_tool(context, app, &wanted.tool);
            if rows.keys.len() >= NAMES_PER_USER || is_unknown && rows.unknown_names >= UNKNOWN_NAMES_PER_USER {
                wanted = key(ActivityKind::OtherTools, "");
            } else if is_unknown {
                rows.unknown_names += 1;
            }
        }
        if rows.keys.len() >= ROWS_PER_USER && !rows.keys.contains(&wanted) {
            wanted.policies.clear();
        }
        let is_first_this_hour = rows.keys.insert(wanted.clone());
        if (wanted.kind, outcome) == (ActivityKind::Tool, ActivityOutcome::UnknownResource) {
            counts.add_unsynced((org.clone(), app.id.clone(), Sighting::Called), wanted.tool.clone());
        }
        let once = CallCount { calls: 1, first_at: context.now, last_at: context.now };
        counts.add((org.clone(), hour_of(context.now), user.clone(), wanted), once);
        Counted { is_first_this_hour }
    }

    /// Whether anything that was counted for `org` may be missing from the store.
    pub fn has_unwritten(&self, org: &OrgId) -> bool {
        let is_queued = {
            let ActivityBatch { counts, unsynced, failures } = &self.counts.lock().unwritten;
            counts.keys().any(|key| key.0 == *org)
                || unsynced.keys().any(|key| key.0 == *org)
                || failures.keys().any(|key| key.0 == *org)
        };
        is_queued || self.writing.try_lock().is_err()
    }

    /// What cannot be written is kept for the next time.
    pub async fn flush(&self, store: &Store) -> Result<()> {
        let _turn = self.writing.lock().await;
        let mut batch = mem::take(&mut self.counts.lock().unwritten);
        if batch.counts.is_empty() && batch.unsynced.is_empty() && batch.failures.is_empty() {
            return Ok(());
        }
        let Err(error) = store.add_activity(&batch, clock::now()).await else { return Ok(()) };
        // The batch is kept whole if the store cannot say either.
        store.drop_activity_of_erased(&mut batch).await.ok();
        let mut counts = self.counts.lock();
        batch.counts.into_iter().for_each(|(key, count)| counts.add(key, count));
        for (key, failure) in batch.failures {
            counts.unwritten.failures.entry(key).or_insert(failure);
        }
        for (key, tools) in batch.unsynced {
            tools.into_iter().for_each(|tool| counts.add_unsynced(key.clone(), tool));
        }
        Err(error.into())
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
    fn add(&mut self, key: (OrgId, i64, UserId, ActivityKey), more: CallCount) {
        let count = self.unwritten.counts.entry(key).or_insert(CallCount { calls: 0, ..more });
        count.calls += more.calls;
        (count.first_at, count.last_at) = (count.first_at.min(more.first_at), count.last_at.max(more.last_at));
    }

    fn add_unsynced(&mut self, key: (OrgId, CatalogId, Sighting), tool: CatalogId) {
        let most = key.2.limit_per_app();
        let tools = self.unwritten.unsynced.entry(key).or_default();
        if tools.len() < most {
            tools.insert(tool);
        }
    }
}
