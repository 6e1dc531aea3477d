//! The organization as one caller finds it.

use std::sync::Arc;

use jiff::{SignedDuration, Timestamp};

use super::{
    authority::Authority,
    caller::{Actor, Caller},
    error::{Error, Result},
};
use crate::{
    clock,
    model::{OrgId, Settings, User, text},
    records::{
        ApprovalAnswer, AuditAction, AuditActor, Grant, HostToken, NewAuditEntry, Party, ServiceKind, Token,
        TokenHolder,
    },
    resolve::{Access, Snapshot},
    scheduling::Claimant,
    store::OrgState,
};

pub const BAD_TOKEN: &str = "the token is unknown, expired or revoked";

const SUSPENDED: &str = "this organization is suspended";

/// One revision of an organization, together with a caller who has been authenticated for it.
#[derive(Clone)]
pub struct OrgContext {
    pub caller: Caller,
    pub now: Timestamp,
    pub(in crate::service) state: Arc<OrgState>,
    /// The actor's own organization: `state`, or its parent.
    home: Arc<OrgState>,
    is_past: bool,
}

impl OrgContext {
    pub(super) fn new(caller: Caller, state: Arc<OrgState>, parent: Option<Arc<OrgState>>) -> Result<Self> {
        let context = Self {
            caller,
            now: clock::now(),
            home: parent.unwrap_or_else(|| Arc::clone(&state)),
            state,
            is_past: false,
        };
        context.identify()?;
        Ok(context)
    }

    /// The organization as it was at `then`. The caller has been allowed to look back.
    pub(in crate::service) fn in_the_past(&self, state: Arc<OrgState>, then: Timestamp) -> Self {
        Self { state, now: then, is_past: true, ..self.clone() }
    }

    pub fn is_past(&self) -> bool {
        self.is_past
    }

    /// An audit entry for something that the caller does now.
    pub(in crate::service) fn event(&self, action: AuditAction, target: Party, summary: String) -> NewAuditEntry {
        NewAuditEntry {
            reason: self.caller.reason.clone(),
            ..NewAuditEntry::event(self.now, self.audit_actor(), action, target, summary)
        }
    }

    /// The caller's name under a decision of theirs.
    pub(in crate::service) fn signature(&self, reason: &str) -> Result<ApprovalAnswer> {
        let user = self.own_access()?.user();
        Ok(ApprovalAnswer { user: user.id.clone(), name: user.name.clone(), reason: reason.to_owned(), at: self.now })
    }

    pub fn revision(&self) -> i64 {
        self.state.head.revision
    }

    /// Whether both see the same revision, of the organization and of the actor's own.
    pub(in crate::service) fn has_same_revision(&self, other: &Self) -> bool {
        self.state.head == other.state.head && self.home.head == other.home.head
    }

    /// Whose share of the server the caller's work counts against.
    pub fn claimant(&self) -> Claimant {
        let authority = self.authority();
        // One child's work through the host must not hold up another's.
        let org =
            if matches!(authority, Authority::Host(_)) { self.settings() } else { self.home_settings() }.id.clone();
        match (self.token(), authority.person()) {
            (Some(token), _) => claimant_of(org, token),
            (None, user) => Claimant { org, actor: user.map_or("", |user| &user.id).into() },
        }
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

    /// Pages and the API never get this. They get the part of it that a check has let them see.
    pub(in crate::service) fn snapshot(&self) -> &Snapshot {
        &self.state.snapshot
    }

    /// The token that the call is made with.
    pub(in crate::service) fn token(&self) -> Option<&Token> {
        match &self.caller.actor {
            Actor::Token { secret_hash, .. } => self.home.tokens.get(secret_hash).map(|token| &**token),
            _ => None,
        }
    }

    /// The token, if it is a `host` token.
    pub(in crate::service) fn host_token(&self) -> Option<HostToken> {
        let Token { secret_hash, expires_at, .. } =
            self.token().filter(|token| token.service() == Some(ServiceKind::Host))?;
        Some(HostToken {
            org: self.home_settings().id.clone(),
            secret_hash: secret_hash.clone(),
            expires_at: *expires_at,
        })
    }

    /// Whether it is a `host` token that has named no child.
    pub fn is_host_in_parent(&self) -> bool {
        matches!(self.authority(), Authority::Service(ServiceKind::Host))
    }

    /// What the MCP client that makes the call has been allowed.
    pub(in crate::service) fn grant(&self) -> Option<&Grant> {
        if let Actor::Client(token) = &self.caller.actor { Some(&token.grant) } else { None }
    }

    /// The latest end of a token or a grant that is made now, by the organization's rule.
    pub(in crate::service) fn latest_token_end(&self) -> Option<Timestamp> {
        self.settings().max_token_days.map(|days| self.now + SignedDuration::from_hours(24 * i64::from(days)))
    }

    pub(in crate::service) fn audit_actor(&self) -> AuditActor {
        let (token, address) = (self.token(), self.caller.address);
        let by_token = token.map(|token| format!(" (token {})", token.name)).unwrap_or_default();
        match (self.authority(), token) {
            (Authority::Member(access), _) => {
                AuditActor::user(&access.user().id, &format!("{}{by_token}", access.user().name), address)
            }
            (Authority::Parent(access), _) => {
                let name = format!("{} of {}{by_token}", access.user().name, self.home_settings().name);
                AuditActor { party: Party::new("parent_user", &access.user().id), name, address }
            }
            (Authority::Host(_), _) => self.actor_from_parent(),
            (Authority::Service(_), Some(token)) => {
                AuditActor { party: Party::new(Token::KIND, &token.id), name: token.name.clone(), address }
            }
            (Authority::Operator, _) => AuditActor::operator(),
            (Authority::System, _) => AuditActor::system(),
            (Authority::Service(_) | Authority::Past | Authority::Nobody, _) => AuditActor::anonymous(address),
        }
    }

    /// How a child's audit log names the caller, who is of its parent.
    pub(in crate::service) fn actor_from_parent(&self) -> AuditActor {
        let parent = &self.home_settings().name;
        match self.token().filter(|token| token.service() == Some(ServiceKind::Host)) {
            Some(token) => {
                let name = format!("{parent} (host token {})", token.name);
                AuditActor { party: Party::new("host", &token.id), name, address: self.caller.address }
            }
            None => {
                let actor = self.audit_actor();
                AuditActor {
                    party: Party::new("parent_user", &actor.party.id),
                    name: format!("{} of {parent}", actor.name),
                    ..actor
                }
            }
        }
    }

    fn identify(&self) -> Result<Authority<'_>> {
        let is_home = Arc::ptr_eq(&self.state, &self.home);
        let user = match &self.caller.actor {
            _ if self.is_past => return Ok(Authority::Past),
            Actor::Operator => return Ok(Authority::Operator),
            Actor::System => return Ok(Authority::System),
            _ if self.home_settings().suspended => return Err(Error::Unauthenticated(SUSPENDED)),
            Actor::User { id, .. } => id,
            Actor::Client(token) if self.now < token.expires_at => &token.grant.user,
            Actor::Client(_) => return Err(Error::Unauthenticated(BAD_TOKEN)),
            Actor::Token { secret_hash, .. } => {
                let token = self.home.tokens.get(secret_hash).filter(|it| it.is_live(self.now));
                match &token.ok_or(Error::Unauthenticated(BAD_TOKEN))?.holder {
                    TokenHolder::User(id) => id,
                    TokenHolder::Service(kind) if is_home => return Ok(Authority::Service(*kind)),
                    TokenHolder::Service(ServiceKind::Host)
                        if self.settings().is_managed_by(&self.home_settings().id) =>
                    {
                        return Ok(Authority::Host(self.settings()));
                    }
                    TokenHolder::Service(_) => return Err(self.caller.unknown_org()),
                }
            }
        };
        let home = &self.home.snapshot;
        let is_token = matches!(self.caller.actor, Actor::Token { .. });
        let member = home.member(user).filter(|member| member.user.id == *user && member.is_active(self.now));
        // A service account never signs in.
        let member = member.filter(|member| is_token || !member.user.is_service());
        let access =
            home.access(member.ok_or(Error::Unauthenticated("the account is deactivated, or has ended"))?, self.now);
        if is_home {
            Ok(Authority::Member(access))
        } else if self.settings().parent.as_ref() == Some(&home.org.settings.id) && Authority::manages_children(access)
        {
            Ok(Authority::Parent(access))
        } else {
            Err(self.caller.unknown_org())
        }
    }

    /// The caller's own access, which every member may see.
    pub fn own_access(&self) -> Result<Access<'_>> {
        match self.authority() {
            Authority::Member(access) => Ok(access),
            _ => Err(Error::Forbidden("this is for a member of the organization, acting as themselves".to_owned())),
        }
    }

    /// For what is open to every member, and asks for no account of the caller's own.
    pub fn check_is_member_or_host(&self) -> Result<()> {
        if matches!(self.authority(), Authority::Host(_)) { Ok(()) } else { self.own_access().map(drop) }
    }

    /// By id, email or external id.
    pub(in crate::service) fn user(&self, handle: &str) -> Result<&User> {
        let found = self.snapshot().member(handle).map(|member| &*member.user);
        found.or_else(|| self.user_with_email(handle)).ok_or_else(|| Error::not_found("user", handle))
    }

    /// Whether they have an organization role or an administrative permission, or would on being reactivated.
    pub(in crate::service) fn holds_authority(&self, user: &User) -> bool {
        let is_administrative = |role| !self.snapshot().org.administrative_in(role).is_empty();
        let access = self.snapshot().access_of(&user.id, self.now);
        !user.org_roles.is_empty()
            || access.is_some_and(|it| it.roles().chain(it.after_grants_expire().roles()).any(is_administrative))
    }

    /// An id, an external id or a placeholder address finds nobody.
    pub(in crate::service) fn user_with_email(&self, email: &str) -> Option<&User> {
        super::addresses::user_with_email(self.snapshot(), email)
    }

    /// For a filter: by a handle, or by a name that one user has. Namesakes are an error at `field`.
    pub(in crate::service) fn user_called(&self, field: &str, typed: &str) -> Result<Option<&User>> {
        let named = match self.user(typed) {
            Err(_) if !typed.is_empty() => self.users_named(typed),
            found => return Ok(found.ok()),
        };
        if named.len() > 1 {
            let emails = text::list(named.iter().map(|user| user.handle()));
            return Err(Error::bad_field(field, format!("several people have that name, so enter an email: {emails}")));
        }
        Ok(named.first().copied())
    }

    pub(in crate::service) fn users_named(&self, name: &str) -> Vec<&User> {
        let wanted = text::sort_key(name);
        let found = self.snapshot().matching(&wanted);
        found.iter().map(|member| &*member.user).filter(|user| text::sort_key(&user.name) == wanted).collect()
    }
}

/// All of a user's tokens and browsers have one share.
pub fn claimant_of(org: OrgId, token: &Token) -> Claimant {
    Claimant { org, actor: token.user().map_or(&*token.id, |user| user).into() }
}

/// For what people do before they have signed in.
pub fn check_is_not_suspended(settings: &Settings) -> Result<()> {
    if settings.suspended { Err(Error::Forbidden(SUSPENDED.to_owned())) } else { Ok(()) }
}
