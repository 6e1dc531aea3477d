//! Who is calling, and the organization as they find it.

use std::{net::IpAddr, sync::Arc};

use jiff::Timestamp;

use super::{Authority, Error, Result, Review, Service, authority::allow_if};
use crate::{
    clock,
    model::{
        OrgId, Settings, UserId,
        text::{self, quoted},
    },
    resolve::Snapshot,
    secret,
    store::{
        OrgState,
        audit::Party,
        tokens::{Token, TokenHolder},
    },
};

const BAD_TOKEN: &str = "the token is unknown, expired or revoked";

#[derive(Clone)]
pub enum Actor {
    /// The command line, which has the database.
    Operator,
    /// Signed in with a browser.
    User {
        home: OrgId,
        id: UserId,
    },
    Token {
        home: OrgId,
        secret_hash: String,
    },
}

/// Names an actor and grants nothing: their authority is read afresh for every call.
#[derive(Clone)]
pub struct Caller {
    /// The organization acted on: the actor's own, or a child of it.
    pub org: OrgId,
    pub actor: Actor,
    pub address: Option<IpAddr>,
    /// The entity tags of an `If-Match` header, one of which the target of a write must still have.
    pub if_match: Option<String>,
    pub review: Review,
}

impl Caller {
    pub fn operator(org: OrgId) -> Self {
        Self::new(org, Actor::Operator, None)
    }

    /// A user acting in their own organization.
    pub fn member(org: &OrgId, id: &UserId, address: Option<IpAddr>) -> Self {
        Self::new(org.clone(), Actor::User { home: org.clone(), id: id.clone() }, address)
    }

    pub fn new(org: OrgId, actor: Actor, address: Option<IpAddr>) -> Self {
        Self { org, actor, address, if_match: None, review: Review::Never }
    }

    /// The actor's own organization, where that is not the one acted on.
    pub(super) fn foreign_home(&self) -> Option<&OrgId> {
        match &self.actor {
            Actor::Operator => None,
            Actor::User { home, .. } | Actor::Token { home, .. } => Some(home).filter(|home| **home != self.org),
        }
    }

    pub(super) fn unknown_org(&self) -> Error {
        Error::not_found("organization", &self.org)
    }
}

/// One revision of an organization, seen by one caller who is known to be let in.
#[derive(Clone)]
pub struct OrgContext {
    pub caller: Caller,
    pub now: Timestamp,
    pub(super) state: Arc<OrgState>,
    /// The actor's own organization: `state`, or its parent.
    home: Arc<OrgState>,
}

impl OrgContext {
    pub(super) fn new(caller: Caller, state: Arc<OrgState>, parent: Option<Arc<OrgState>>) -> Result<Self> {
        let context = Self { caller, now: clock::now(), home: parent.unwrap_or_else(|| Arc::clone(&state)), state };
        context.identify()?;
        Ok(context)
    }

    pub fn revision(&self) -> i64 {
        self.state.revision
    }

    pub fn settings(&self) -> &Settings {
        &self.snapshot().org.settings
    }

    pub fn home_settings(&self) -> &Settings {
        &self.home.snapshot.org.settings
    }

    pub fn authority(&self) -> Authority<'_> {
        self.identify().unwrap_or(Authority::Nobody)
    }

    /// Outside the service layer, the snapshot is reached only through a method that checks authority.
    pub(super) fn snapshot(&self) -> &Snapshot {
        &self.state.snapshot
    }

    /// The token that the call is made with.
    pub(super) fn token(&self) -> Option<&Token> {
        match &self.caller.actor {
            Actor::Token { secret_hash, .. } => self.home.tokens.get(secret_hash).map(|token| &**token),
            _ => None,
        }
    }

    /// The actor for the audit log, and their name.
    pub(super) fn audit_actor(&self) -> (Party, String) {
        let token = self.token();
        let by_token = token.map(|token| format!(" (token {})", token.name)).unwrap_or_default();
        match (self.authority(), token) {
            (Authority::Member(access), _) => {
                (Party::new("user", &access.user().id), access.user().name.clone() + &by_token)
            }
            (Authority::Parent(access), _) => {
                let name = format!("{} of {}{by_token}", access.user().name, self.home_settings().name);
                (Party::new("parent_user", &access.user().id), name)
            }
            (_, Some(token)) => (Party::new("token", &token.id), token.name.clone()),
            (_, None) => operator(),
        }
    }

    fn identify(&self) -> Result<Authority<'_>> {
        let is_home = Arc::ptr_eq(&self.state, &self.home);
        let user = match &self.caller.actor {
            Actor::Operator => return Ok(Authority::Operator),
            Actor::User { id, .. } => id,
            Actor::Token { secret_hash, .. } => {
                let token =
                    self.home.tokens.get(secret_hash).filter(|it| it.expires_at.is_none_or(|end| self.now < end));
                match &token.ok_or(Error::Unauthenticated(BAD_TOKEN))?.holder {
                    TokenHolder::User(id) => id,
                    TokenHolder::Service(kind) if is_home => return Ok(Authority::Service(*kind)),
                    TokenHolder::Service(_) => return Err(self.caller.unknown_org()),
                }
            }
        };
        let home = &self.home.snapshot;
        let member = home.member(user).filter(|member| member.user.id == *user && member.user.active);
        let access = home.access(member.ok_or(Error::Unauthenticated("the account is deactivated"))?, self.now);
        if is_home {
            Ok(Authority::Member(access))
        } else if self.settings().parent.as_ref() == Some(&home.org.settings.id) && Authority::manages_children(access)
        {
            Ok(Authority::Parent(access))
        } else {
            Err(self.caller.unknown_org())
        }
    }
}

/// For what the server does unasked.
pub(super) fn rolecall() -> (Party, String) {
    (Party::new("system", ""), "Rolecall".to_owned())
}

pub(super) fn operator() -> (Party, String) {
    (Party::new("operator", ""), "Command line".to_owned())
}

impl Service {
    pub async fn context(&self, caller: Caller) -> Result<OrgContext> {
        let state = self.store.fresh(&caller.org).await?.ok_or_else(|| caller.unknown_org())?;
        let parent = match caller.foreign_home() {
            Some(home) => Some(self.store.fresh(home).await?.ok_or_else(|| caller.unknown_org())?),
            None => None,
        };
        OrgContext::new(caller, state, parent)
    }

    /// The organization that `--org` names, or the store's only one.
    pub async fn operator_in(&self, org: Option<&str>) -> Result<Caller> {
        let all = self.organizations().await?;
        let known = || text::list(all.iter().map(|settings| quoted(&settings.id)));
        let chosen = match (org, all.as_slice()) {
            (_, []) => {
                Err("the store has no organization yet: run `rolecall apply FILE` or `rolecall serve`".to_owned())
            }
            (None, [only]) => Ok(only),
            (None, _) => Err(format!("the store has several organizations, so name one with `--org`: {}", known())),
            (Some(id), all) => (all.iter().find(|settings| &*settings.id == id))
                .ok_or_else(|| format!("unknown organization {}: the store has {}", quoted(id), known())),
        };
        Ok(Caller::operator(chosen.map_err(Error::NotFound)?.id.clone()))
    }

    /// The view of a bearer token, in its own organization.
    pub async fn context_by_token(&self, token: &str, address: Option<IpAddr>) -> Result<OrgContext> {
        let context = self.context_for_gateway(token, address).await?;
        let is_confined = context.token().is_some_and(|token| token.gateway_only);
        allow_if(!is_confined, || "this token is for the MCP gateway only".to_owned()).map(|()| context)
    }

    /// The same, but it also takes a token that is good for nothing else.
    pub async fn context_for_gateway(&self, token: &str, address: Option<IpAddr>) -> Result<OrgContext> {
        let secret_hash = secret::hash(token);
        let home = self.store.home_of_token(&secret_hash).await?.ok_or(Error::Unauthenticated(BAD_TOKEN))?;
        let context = self.context(Caller::new(home.clone(), Actor::Token { home, secret_hash }, address)).await?;
        if let Some(token) = context.token() {
            self.store.note_token_use(token, context.now);
        }
        Ok(context)
    }

    /// The child organizations whose roles the caller may manage.
    pub async fn managed_children(&self, context: &OrgContext) -> Result<Vec<Settings>> {
        match context.authority() {
            Authority::Member(access) if Authority::manages_children(access) => {
                Ok(self.store.children(&context.caller.org).await?)
            }
            _ => Ok(Vec::new()),
        }
    }
}
