//! Records of calls on their way to the store. A call waits for no disk, and no user can fill one.

use std::{mem, sync::Arc, time::Instant};

use foldhash::HashMap;
use jiff::Timestamp;
use parking_lot::Mutex;

use super::EventService;
use crate::{
    clock,
    model::{CatalogId, OrgId, UserId, validate::values},
    records::{ActivityOutcome, CallRecord},
    service::core::OrgContext,
};

/// For each user, on each server. Further calls are only counted.
pub const LISTED_A_MINUTE: u32 = 600;
pub const LISTED_A_DAY: u32 = 10_000;
/// It fills only while the store takes no writes.
const MOST_UNWRITTEN: usize = 50_000;

pub type Queued = (OrgId, CallRecord);

#[derive(Default)]
pub struct CallQueue {
    state: Mutex<State>,
    /// Held while a batch is being written.
    pub writing: tokio::sync::Mutex<()>,
}

#[derive(Default)]
struct State {
    unwritten: Vec<Queued>,
    /// The minute, counted from 1970, that `listed` is of.
    minute: i64,
    /// In this minute, and today.
    listed: HashMap<(OrgId, UserId), (u32, u32)>,
    unlisted: HashMap<(OrgId, UserId), u64>,
}

impl State {
    fn move_on(&mut self, now: Timestamp) {
        let minute = now.as_second() / 60;
        if minute / 1_440 > self.minute / 1_440 {
            self.listed = HashMap::default();
        }
        if minute > self.minute {
            self.minute = minute;
            self.listed.values_mut().for_each(|(in_minute, _)| *in_minute = 0);
            if self.unwritten.len() < MOST_UNWRITTEN {
                self.sum_up(now);
            }
        }
    }

    fn sum_up(&mut self, at: Timestamp) {
        let sums = mem::take(&mut self.unlisted).into_iter();
        self.unwritten.extend(
            sums.map(|((org, user), calls)| (org, CallRecord { unlisted: Some(calls), ..CallRecord::of(user, at) })),
        );
    }
}

impl CallQueue {
    fn add(&self, org: OrgId, call: CallRecord) {
        let state = &mut *self.state.lock();
        state.move_on(call.at);
        let (in_minute, today) = state.listed.entry((org.clone(), call.user.clone())).or_default();
        if *in_minute < LISTED_A_MINUTE && *today < LISTED_A_DAY && state.unwritten.len() < MOST_UNWRITTEN {
            (*in_minute, *today) = (*in_minute + 1, *today + 1);
            state.unwritten.push((org, call));
        } else {
            *state.unlisted.entry((org, call.user)).or_default() += 1;
        }
    }

    /// The counts of a minute come once it is over, or if this is the last time.
    pub fn take(&self, is_last: bool) -> Vec<Queued> {
        let mut state = self.state.lock();
        state.move_on(clock::now());
        if is_last {
            state.sum_up(clock::now());
        }
        mem::take(&mut state.unwritten)
    }

    pub fn put_back(&self, calls: Vec<Queued>) {
        self.state.lock().unwritten.splice(..0, calls);
    }

    pub fn has_unwritten(&self, org: &OrgId) -> bool {
        self.state.lock().unwritten.iter().any(|(own, _)| own == org) || self.writing.try_lock().is_err()
    }
}

/// A call that is under way. It is recorded when it is dropped, with the last outcome that it got.
pub struct RecordedCall {
    queue: Arc<CallQueue>,
    started: Instant,
    call: Mutex<Option<Queued>>,
}

impl RecordedCall {
    pub fn note(&self, outcome: ActivityOutcome, policies: &[CatalogId]) {
        if let Some((_, call)) = &mut *self.call.lock() {
            call.outcome = Some(outcome);
            if !policies.is_empty() {
                call.policies = policies.to_vec();
            }
        }
    }
}

impl Drop for RecordedCall {
    fn drop(&mut self) {
        if let Some((org, call)) = self.call.get_mut().take().filter(|(_, call)| call.outcome.is_some()) {
            self.queue.add(
                org,
                CallRecord { at: clock::now(), duration_ms: self.started.elapsed().as_millis() as u64, ..call },
            );
        }
    }
}

impl EventService {
    pub(in crate::service) fn begin_call(&self, context: &OrgContext, app: &str, tool: &str) -> RecordedCall {
        let (token, grant) = (context.token(), context.grant());
        let through = token.map(|token| &token.name).or(grant.map(|grant| &grant.terms.client_name));
        let call = context.authority().person().map(|user| CallRecord {
            token: token.map(|token| token.id.clone()),
            client: grant.map(|grant| grant.terms.client_id.clone()),
            through: through.cloned().unwrap_or_default(),
            address: context.caller.address.map(|address| address.to_string()),
            app: app.into(),
            tool: if values::id(tool).is_ok() { tool.into() } else { CatalogId::default() },
            ..CallRecord::of(user.id.clone(), context.now)
        });
        let call = Mutex::new(call.map(|call| (context.caller.org.clone(), call)));
        RecordedCall { queue: Arc::clone(&self.calls), started: Instant::now(), call }
    }
}
