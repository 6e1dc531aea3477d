//! A server's own change to users, which it need not read back.

use std::sync::Arc;

use super::{fresh::retire, state::OrgState};
use crate::{
    model::{Changes, Entry, Organization, User},
    resolve::Snapshot,
    store::{Head, Store},
};

/// The organization as loading it would give it, once a change has been committed.
pub struct Foreseen {
    base: Arc<OrgState>,
    snapshot: Snapshot,
}

impl Foreseen {
    /// `after` is `base` with `changes`. `None` unless they only put users: anything else may reach tokens and credentials.
    pub fn new(base: &Arc<OrgState>, after: Organization, changes: &Changes) -> Option<Self> {
        let is_plain = |entry: &Entry| matches!(entry, Entry::User(user) if is_stored_as_it_is(user));
        (changes.settings.is_none() && changes.removed.is_empty() && changes.put.iter().all(is_plain))
            .then(|| Self { base: Arc::clone(base), snapshot: base.snapshot.reindexed(after, changes) })
    }
}

/// Assignments come back in order, and their ends in whole microseconds.
fn is_stored_as_it_is(user: &User) -> bool {
    user.roles.is_sorted_by_key(|held| &held.role)
        && user.roles.iter().filter_map(|held| held.expires_at).all(|end| end.subsec_nanosecond() % 1_000 == 0)
}

impl Store {
    /// The change has been committed as `head`. A load that is under way may still replace it, which costs only time.
    pub fn adopt(&self, Foreseen { base, snapshot }: Foreseen, head: Head) {
        let Some(cached) = self.snapshots.orgs.read().get(&snapshot.org.settings.id).cloned() else { return };
        let next = Arc::new(OrgState {
            head,
            snapshot,
            tokens: base.tokens.clone(),
            credentials: base.credentials.clone(),
            upstream_secrets: base.upstream_secrets.clone(),
            access_tokens: Default::default(),
        });
        let mut state = cached.state.lock();
        if let Some(replaced) = state.take_if(|state| state.head == base.head) {
            *state = Some(next);
            tokio::spawn(retire(replaced));
        }
    }
}
