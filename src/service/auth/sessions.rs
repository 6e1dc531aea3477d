//! A browser's own state, which needs no authority beyond its session's secret.

use std::collections::BTreeSet;

use super::AuthService;
use crate::{
    model::{OrgId, UserId},
    service::core::Result,
    store::{form_answers::FormAnswers, sessions::Sessions},
};

impl AuthService {
    /// `owner` is a user of `org`, or without one a visitor's network.
    pub fn form_answers(&self, org: Option<OrgId>, owner: String) -> FormAnswers {
        FormAnswers::new(self.core.store.clone(), org, owner)
    }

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
