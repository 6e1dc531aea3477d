//! Bearer tokens.

use std::{
    collections::BTreeSet,
    sync::{
        Arc,
        atomic::{AtomicI64, Ordering},
    },
};

use jiff::Timestamp;

use crate::model::{CatalogId, OrgId, UserId, keywords};

#[derive(Debug, Clone)]
pub struct Token {
    pub id: String,
    pub secret_hash: String,
    pub name: String,
    pub holder: TokenHolder,
    /// Keeps an MCP client's agent from using its user's authority on the API, such as to lift its own limits.
    pub gateway_only: bool,
    /// The only apps that a gateway token reaches. Never empty.
    pub apps: Option<BTreeSet<CatalogId>>,
    /// The secret's last characters. Empty for a token from before they were kept.
    pub hint: String,
    pub created_at: Timestamp,
    pub expires_at: Option<Timestamp>,
    /// The hash of the `host` token that made it, or that made its maker. It ends with that.
    pub host_token: Option<String>,
    pub noted_minute: NotedMinute,
}

/// Names a `host` token, for what ends with it.
#[derive(Clone)]
pub struct HostToken {
    /// The parent organization.
    pub org: OrgId,
    pub secret_hash: String,
    pub expires_at: Option<Timestamp>,
}

impl HostToken {
    /// `end`, or its own if that is sooner.
    pub fn cut_short(&self, end: Timestamp) -> Timestamp {
        self.expires_at.map_or(end, |own| own.min(end))
    }
}

/// The minute in which this server last stored a use.
#[derive(Debug, Clone, Default)]
pub struct NotedMinute(Arc<AtomicI64>);

impl NotedMinute {
    /// True once in each minute.
    pub fn is_due(&self, now: Timestamp) -> bool {
        let minute = now.as_second() / 60;
        self.0.load(Ordering::Relaxed) != minute && self.0.swap(minute, Ordering::Relaxed) != minute
    }
}

/// To the minute.
#[derive(Clone)]
pub struct LastUse {
    pub at: Timestamp,
    pub address: Option<String>,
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
        Audit = "audit",
        Host = "host",
    }
}

impl Token {
    /// The word for a token among deletions and in the audit log.
    pub const KIND: &str = "token";

    pub fn is_live(&self, now: Timestamp) -> bool {
        self.expires_at.is_none_or(|end| now < end)
    }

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
