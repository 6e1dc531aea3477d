//! An organization in memory at one revision, and the step to a later one.

use std::{
    collections::{HashMap, HashSet},
    sync::Arc,
};

use imbl::shared_ptr::DefaultSharedPtr;
use parking_lot::RwLock;

use crate::{
    model::{CatalogId, Changes, Kind, Settings},
    records::{AccessToken, Token, UpstreamCredential, UpstreamSecrets},
    resolve::Snapshot,
    store::Head,
};

/// An organization at one revision.
pub struct OrgState {
    pub head: Head,
    pub snapshot: Snapshot,
    /// By the hash of the secret.
    pub tokens: imbl::GenericHashMap<String, Arc<Token>, foldhash::fast::RandomState, DefaultSharedPtr>,
    /// The upstreams' credentials, by app.
    pub credentials: imbl::HashMap<CatalogId, Arc<UpstreamCredential>>,
    pub upstream_secrets: imbl::HashMap<CatalogId, Arc<UpstreamSecrets>>,
    /// The access tokens that have been read at this revision, by the hash of the secret.
    pub(in crate::store) access_tokens: RwLock<HashMap<String, Arc<AccessToken>, foldhash::fast::RandomState>>,
}

impl OrgState {
    /// A past state, which has no tokens or secrets.
    pub fn past(revision: i64, snapshot: Snapshot) -> Self {
        let (tokens, credentials, upstream_secrets, access_tokens) = Default::default();
        Self { head: Head { revision, stamp: 0 }, snapshot, tokens, credentials, upstream_secrets, access_tokens }
    }
}

/// What has changed since some revision.
pub struct Delta {
    pub head: Head,
    pub settings: Settings,
    pub changes: Changes,
    pub new_tokens: Vec<Token>,
    pub revoked_tokens: HashSet<String>,
    /// By app; `None` for one that has been cleared.
    pub credentials: Vec<(CatalogId, Option<UpstreamCredential>)>,
    pub upstream_secrets: Vec<(CatalogId, Option<UpstreamSecrets>)>,
}

/// `base` with `delta` applied. With no base, the delta is the whole organization.
pub fn advanced(base: Option<&OrgState>, delta: Delta) -> OrgState {
    let (snapshot, mut tokens) = match base {
        Some(base) => (base.snapshot.with(&delta.changes), base.tokens.clone()),
        None => (Snapshot::empty(delta.settings).with(&delta.changes), Default::default()),
    };
    let removed_users = delta.changes.removed.iter().filter(|key| key.kind == Kind::User);
    let removed_users: HashSet<&str> = removed_users.map(|key| &*key.id).collect();
    if !removed_users.is_empty() || !delta.revoked_tokens.is_empty() {
        tokens.retain(|_, token| {
            !delta.revoked_tokens.contains(&token.id)
                && !token.user().is_some_and(|user| removed_users.contains(&**user))
        });
    }
    tokens.extend(delta.new_tokens.into_iter().map(|token| (token.secret_hash.clone(), Arc::new(token))));
    let credentials = updated(base.map(|base| &base.credentials), delta.credentials);
    let upstream_secrets = updated(base.map(|base| &base.upstream_secrets), delta.upstream_secrets);
    OrgState { head: delta.head, snapshot, tokens, credentials, upstream_secrets, access_tokens: RwLock::default() }
}

type ByApp<T> = imbl::HashMap<CatalogId, Arc<T>>;

fn updated<T>(base: Option<&ByApp<T>>, changes: Vec<(CatalogId, Option<T>)>) -> ByApp<T> {
    let mut all = base.cloned().unwrap_or_default();
    for (app, new) in changes {
        match new {
            Some(new) => all.insert(app, Arc::new(new)),
            None => all.remove(&app),
        };
    }
    all
}
