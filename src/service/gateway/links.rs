//! The gateway's own sessions with upstreams, for calls that it carries on a client's behalf.
//!
//! Each is one member's, and is kept for a while, so that a server with state sees their calls as one conversation.

use std::{
    collections::HashMap,
    sync::Arc,
    time::{Duration, Instant},
};

use axum::http::HeaderMap;
use parking_lot::Mutex;

use super::upstream_client::UpstreamClient;
use crate::{
    mcp,
    model::{CatalogId, OrgId, UserId},
    store::upstream_accounts::AccountKey,
};

const IDLE_KEPT: Duration = Duration::from_secs(1_800);
/// Past this, a session serves one call.
const MOST_PER_ORG: usize = 10_000;

pub struct Link {
    /// The revision, and the session if there is one.
    pub headers: HeaderMap,
    upstream: UpstreamClient,
    /// The member's connection that it was opened with.
    connection: Option<String>,
}

type OfOneOrg = HashMap<(UserId, CatalogId), (Instant, Arc<Link>)>;

#[derive(Default)]
pub struct Links(Mutex<HashMap<OrgId, OfOneOrg>>);

impl Link {
    /// It does not keep the member's account, which may have to stop being used at any moment.
    pub fn new(headers: HeaderMap, upstream: &UpstreamClient) -> Self {
        Self { headers, connection: upstream.connection_id(), upstream: upstream.clone().with_account(None) }
    }

    pub fn is_stateless(&self) -> bool {
        self.headers.get(mcp::VERSION_HEADER).is_some_and(|version| version == mcp::STATELESS_REVISION)
    }
}

/// A session under a member's own account is left to run out.
impl Drop for Link {
    fn drop(&mut self) {
        if self.connection.is_none() {
            self.upstream.end_session(std::mem::take(&mut self.headers));
        }
    }
}

impl Links {
    pub fn find(&self, key: &AccountKey, upstream: &UpstreamClient) -> Option<Arc<Link>> {
        let mut all = self.0.lock();
        let (used_at, link) = all.get_mut(&key.org)?.get_mut(&(key.user.clone(), key.app.clone()))?;
        *used_at = Instant::now();
        (link.upstream.is_same_as(upstream) && link.connection == upstream.connection_id()).then(|| Arc::clone(link))
    }

    pub fn keep(&self, AccountKey { org, user, app }: AccountKey, link: &Arc<Link>) {
        let mut all = self.0.lock();
        let own = all.entry(org).or_default();
        own.remove(&(user.clone(), app.clone()));
        if own.len() < MOST_PER_ORG {
            own.insert((user, app), (Instant::now(), Arc::clone(link)));
        }
    }

    pub fn end_idle(&self) {
        self.0.lock().retain(|_, own| {
            own.retain(|_, (used_at, _)| used_at.elapsed() < IDLE_KEPT);
            !own.is_empty()
        });
    }
}
