//! Who is calling.

use std::{
    net::IpAddr,
    sync::{Arc, OnceLock},
};

use super::{error::Error, preview::Review};
use crate::{
    model::{OrgId, Problems, UserId, validate::values},
    records::{AccessToken, HostToken, Invitation, Inviter},
};

#[derive(Clone)]
pub enum Actor {
    /// The command line, which has the database.
    Operator,
    /// The server itself, in a background job.
    System,
    /// Signed in with a browser.
    User {
        home: OrgId,
        id: UserId,
    },
    Token {
        home: OrgId,
        secret_hash: String,
    },
    /// An MCP client that a member has signed in to. Only the gateway lets it in.
    Client(Arc<AccessToken>),
}

/// It only names the actor. Their authority is read from the organization for every call.
#[derive(Clone)]
pub struct Caller {
    /// The organization acted on: the actor's own, or a child of it.
    pub org: OrgId,
    pub actor: Actor,
    pub address: Option<IpAddr>,
    /// The entity tags of an `If-Match` header, one of which the target of a write must still have.
    pub if_match: Option<String>,
    pub review: Review,
    /// Why it writes, for the audit log.
    pub reason: Option<String>,
    /// Whether the first write by this caller, or by a copy of it, made a difference.
    pub first_write: Option<Arc<OnceLock<bool>>>,
}

impl Caller {
    pub fn operator(org: OrgId) -> Self {
        Self::new(org, Actor::Operator, None)
    }

    pub(in crate::service) fn system(org: OrgId) -> Self {
        Self::new(org, Actor::System, None)
    }

    /// A user acting in their own organization.
    pub fn member(org: &OrgId, id: &UserId, address: Option<IpAddr>) -> Self {
        Self::new(org.clone(), Actor::User { home: org.clone(), id: id.clone() }, address)
    }

    /// Whoever sent the invitation, on whose authority it is accepted.
    pub(in crate::service) fn inviter(invitation: &Invitation, address: Option<IpAddr>) -> Self {
        match &invitation.inviter {
            Inviter::User(id) => Self::member(&invitation.org, id, address),
            Inviter::Host(HostToken { org, secret_hash, .. }) => Self::new(
                invitation.org.clone(),
                Actor::Token { home: org.clone(), secret_hash: secret_hash.clone() },
                address,
            ),
        }
    }

    pub fn new(org: OrgId, actor: Actor, address: Option<IpAddr>) -> Self {
        Self { org, actor, address, if_match: None, review: Review::Never, reason: None, first_write: None }
    }

    /// An empty reason changes nothing.
    pub fn giving_reason(&self, reason: &str) -> Result<Self, Error> {
        let reason = reason.trim();
        Problems::of_fields([("reason", values::reason(reason))])?;
        Ok(Self { reason: (!reason.is_empty()).then(|| reason.to_owned()).or(self.reason.clone()), ..self.clone() })
    }

    /// For [`Self::has_changed_nothing`].
    pub fn watching_writes(self) -> Self {
        Self { first_write: Some(Arc::default()), ..self }
    }

    /// Whether it has asked for a write, and everything was as asked already.
    pub fn has_changed_nothing(&self) -> bool {
        self.first_write.as_ref().and_then(|first| first.get()) == Some(&false)
    }

    pub(super) fn note_write(&self, made_a_difference: bool) {
        if let Some(first) = &self.first_write {
            first.get_or_init(|| made_a_difference);
        }
    }

    /// The actor's own organization, where that is not the one acted on.
    pub(in crate::service) fn foreign_home(&self) -> Option<&OrgId> {
        match &self.actor {
            Actor::Operator | Actor::System | Actor::Client(_) => None,
            Actor::User { home, .. } | Actor::Token { home, .. } => Some(home).filter(|home| **home != self.org),
        }
    }

    pub(in crate::service) fn unknown_org(&self) -> Error {
        Error::not_found("organization", &self.org)
    }
}
