//! An organization in memory at one revision, and the step to a later one.

use std::{collections::HashSet, sync::Arc};

use imbl::shared_ptr::DefaultSharedPtr;

use crate::{
    model::{CatalogId, Changes, Kind, Settings},
    records::{Token, UpstreamCredential},
    resolve::Snapshot,
    store::Head,
};

/// An organization at one revision.
#[derive(Clone)]
pub struct OrgState {
    pub head: Head,
    pub snapshot: Snapshot,
    /// By the hash of the secret.
    pub tokens: imbl::GenericHashMap<String, Arc<Token>, foldhash::fast::RandomState, DefaultSharedPtr>,
    /// The upstreams' credentials, by app.
    pub credentials: imbl::HashMap<CatalogId, Arc<UpstreamCredential>>,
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
    let mut credentials = base.map(|base| base.credentials.clone()).unwrap_or_default();
    for (app, credential) in delta.credentials {
        match credential {
            Some(credential) => credentials.insert(app, Arc::new(credential)),
            None => credentials.remove(&app),
        };
    }
    OrgState { head: delta.head, snapshot, tokens, credentials }
}
