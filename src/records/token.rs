//! Bearer tokens.

use std::sync::{Arc, atomic::AtomicI64};

use jiff::Timestamp;

use crate::model::{UserId, keywords};

#[derive(Debug, Clone)]
pub struct Token {
    pub id: String,
    pub secret_hash: String,
    pub name: String,
    pub holder: TokenHolder,
    /// Keeps an MCP client's agent from using its user's authority on the API, such as to lift its own limits.
    pub gateway_only: bool,
    pub created_at: Timestamp,
    pub expires_at: Option<Timestamp>,
    /// The minute in which this server last stored `last_used_at`.
    pub noted_minute: Arc<AtomicI64>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum TokenHolder {
    User(UserId),
    Service(ServiceKind),
}

keywords! {
    ServiceKind {
        Decide = "decide",
        Scim = "scim",
    }
}

impl Token {
    /// The word for a token among deletions and in the audit log.
    pub const KIND: &str = "token";

    pub fn user(&self) -> Option<&UserId> {
        match &self.holder {
            TokenHolder::User(user) => Some(user),
            TokenHolder::Service(_) => None,
        }
    }

    pub fn service(&self) -> Option<ServiceKind> {
        match self.holder {
            TokenHolder::User(_) => None,
            TokenHolder::Service(kind) => Some(kind),
        }
    }
}
