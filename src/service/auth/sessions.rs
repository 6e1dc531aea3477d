//! A browser's own state, which needs no authority beyond its session's secret.

use std::collections::BTreeSet;

use super::AuthService;
use crate::{
    model::{OrgId, UserId},
    service::core::Result,
    store::sessions::Sessions,
};

impl AuthService {
    /// For tower-sessions.
    pub fn session_store(&self) -> Sessions {
        Sessions::new(self.core.store.clone())
    }

    /// Keeps a set of ticked users for a session, and returns an id by which a URL can name it.
    pub async fn keep_selection(&self, org: &OrgId, session_hash: &str, users: &BTreeSet<UserId>) -> Result<String> {
        Ok(self.core.store.keep_selection(org, session_hash, users).await?)
    }

    pub async fn selection(&self, session_hash: &str, id: &str) -> Result<Option<BTreeSet<UserId>>> {
        Ok(self.core.store.selection(session_hash, id).await?)
    }
}
