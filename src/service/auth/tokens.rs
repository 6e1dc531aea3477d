//! Bearer tokens for people and for services.

use std::{collections::BTreeSet, sync::Arc};

use async_trait::async_trait;
use jiff::{SignedDuration, Timestamp};
use serde_json::{Value, json};

use super::AuthService;
use crate::{
    clock,
    model::{Capability, CatalogId, Problems, text, validate::values},
    records::{AuditAction, Difference, LastUse, Party, ServiceKind, Token, TokenHolder},
    secret,
    service::{
        core::{Authority, Caller, Change, Effect, Error, OrgContext, Result, has_lost_its_host},
        people,
    },
    store::{StoreError, Writer},
};

/// Lets a secret scanner recognise one.
const PREFIX: &str = "rc_";
const HINT_LENGTH: usize = 4;
const MAX_APPS: usize = 100;
/// Every server keeps each token in memory.
const MAX_PER_USER: usize = 10_000;
/// An expired token stays in its owner's list for this long, so that they can see why it has stopped working.
const EXPIRED_KEPT: SignedDuration = SignedDuration::from_hours(24 * 30);

pub struct NewToken<'a> {
    pub name: &'a str,
    /// A user may be named by any handle.
    pub holder: TokenHolder,
    pub gateway_only: bool,
    /// Naming any makes it a gateway token.
    pub apps: Option<BTreeSet<CatalogId>>,
    pub expires_at: Option<Timestamp>,
}

pub struct TokenUse {
    pub token: Arc<Token>,
    /// The user's name, for a personal token.
    pub holder_name: Option<String>,
    pub last_use: Option<LastUse>,
}

impl TokenUse {
    /// What a search looks in.
    pub fn texts(&self) -> [&str; 5] {
        let (token, address) = (&self.token, self.last_use.as_ref().and_then(|it| it.address.as_deref()));
        let holder = token.user().map(|id| &**id).or(token.service().map(ServiceKind::as_str)).unwrap_or_default();
        [&token.name, self.holder_name.as_deref().unwrap_or_default(), holder, &token.hint, address.unwrap_or_default()]
    }
}

/// Only the operator makes a token that acts as another person.
pub fn check_may_create_token(context: &OrgContext, holder: &TokenHolder) -> Result<()> {
    match (holder, context.authority()) {
        (TokenHolder::Service(ServiceKind::Host), _) if context.settings().managed => {
            Err(Error::Forbidden("a managed child has no children, and so no `host` token".to_owned()))
        }
        (_, Authority::Operator) => Ok(()),
        (TokenHolder::Service(ServiceKind::Decide | ServiceKind::Audit | ServiceKind::Host), authority) => {
            authority.require_admin()
        }
        (TokenHolder::Service(ServiceKind::Scim), authority) => authority.require(Capability::Sso),
        (TokenHolder::User(handle), _) if is_service_account(context, handle) => {
            people::check_manages_service_accounts(context)
        }
        (TokenHolder::User(handle), authority) => {
            if !context.user(handle).is_ok_and(|user| authority.is(user)) {
                return Err(Error::bad_field(
                    "user",
                    "a person makes their own tokens: name a service account, or nobody",
                ));
            }
            authority.require_permission("api_keys.edit.own")
        }
    }
}

fn is_service_account(context: &OrgContext, handle: &str) -> bool {
    context.user(handle).is_ok_and(|user| user.is_service())
}

/// Everyone sees and revokes their own, whatever their permissions.
fn may_manage_token(context: &OrgContext, token: &Token) -> bool {
    let authority = context.authority();
    authority.is_admin()
        || context.own_access().is_ok_and(|access| token.user() == Some(&access.user().id))
        || token.gateway_only && authority.has(Capability::McpManagement)
        || token.user().is_some_and(|user| is_service_account(context, user)) && authority.has(Capability::CustomRoles)
}

/// Tokens are for members and the operator to manage, and not for a `decide` token.
pub fn check_manages_some_tokens(context: &OrgContext) -> Result<()> {
    if matches!(context.authority(), Authority::Operator) { Ok(()) } else { context.check_is_member_or_host() }
}

/// The one that has this secret, if the caller may revoke it.
pub fn token_with_secret<'a>(context: &'a OrgContext, secret: &str) -> Option<&'a Token> {
    context
        .state
        .tokens
        .get(&secret::hash(secret))
        .map(|token| &**token)
        .filter(|token| may_manage_token(context, token))
}

impl AuthService {
    /// Newest first.
    pub async fn tokens(&self, context: &OrgContext) -> Result<Vec<TokenUse>> {
        check_manages_some_tokens(context)?;
        let uses = self.core.store.last_token_uses(&context.caller.org).await?;
        let with_use = |token: &Arc<Token>| TokenUse {
            token: Arc::clone(token),
            holder_name: token.user().and_then(|id| context.user(id).ok()).map(|user| user.name.clone()),
            last_use: uses.get(&token.id).cloned(),
        };
        let parent = self.core.parent_of(context).await?;
        let is_listed =
            |token: &&Arc<Token>| may_manage_token(context, token) && !has_lost_its_host(token, parent.as_deref());
        let mut tokens: Vec<TokenUse> = context.state.tokens.values().filter(is_listed).map(with_use).collect();
        tokens.sort_by_key(|listed| std::cmp::Reverse(listed.token.created_at));
        Ok(tokens)
    }

    /// Returns the token and its secret, which is never shown again.
    pub async fn create_token(&self, caller: &Caller, new: NewToken<'_>) -> Result<(Token, String)> {
        let name = new.name.trim();
        self.core
            .write(caller, |context| {
                check_may_create_token(context, &new.holder)?;
                Problems::of_fields([("name", values::required_label(name)), ("apps", check_apps(context, &new))])?;
                let (holder, whose) = holder_of(context, &new)?;
                let secret = format!("{PREFIX}{}", secret::generate());
                let token = Token {
                    id: secret::random_id(),
                    secret_hash: secret::hash(&secret),
                    name: name.to_owned(),
                    holder,
                    gateway_only: new.gateway_only || new.apps.is_some(),
                    apps: new.apps.clone(),
                    hint: secret[secret.len() - HINT_LENGTH..].to_owned(),
                    created_at: context.now,
                    expires_at: end_of(context, &new)?,
                    host_token: context
                        .host_token()
                        .map(|host| host.secret_hash)
                        .or_else(|| context.token()?.host_token.clone()),
                    noted_minute: Default::default(),
                };
                let target = Party::new(Token::KIND, &token.id);
                let change = Change::new(
                    AuditAction::TokenCreate,
                    target.clone(),
                    format!("Created the token {name} for {whose}"),
                )
                .with_detail(Difference::created(target, name, audited(&token)))
                .with_effect(AddToken(token.clone()));
                Ok((change, (token, secret)))
            })
            .await
    }

    /// Returns its name.
    pub async fn revoke_token(&self, caller: &Caller, id: &str) -> Result<String> {
        self.core
            .write(caller, |context| {
                check_manages_some_tokens(context)?;
                let token =
                    context.state.tokens.values().find(|token| token.id == id && may_manage_token(context, token));
                let token = token.ok_or_else(|| Error::not_found(Token::KIND, id))?;
                let change = Change::new(
                    AuditAction::TokenRevoke,
                    Party::new(Token::KIND, id),
                    format!("Revoked the token {}", token.name),
                )
                .with_detail(Difference::deleted(Party::new(Token::KIND, id), &token.name, audited(token)))
                .with_effect(RevokeToken(token.id.clone()));
                Ok((change, token.name.clone()))
            })
            .await
    }

    /// They stopped working when their `host` token was revoked.
    pub(super) async fn delete_orphaned_tokens(&self) -> Result<()> {
        for (org, id) in self.core.store.orphaned_tokens().await? {
            let removal = |context: &OrgContext| {
                let orphan = context.state.tokens.values().filter(|token| token.id == id);
                Ok((removal_of(orphan.collect(), "Deleted a token whose `host` token had ended".to_owned()), ()))
            };
            self.core.write(&Caller::system(org.as_str().into()), removal).await?;
        }
        Ok(())
    }

    pub(super) async fn delete_expired_tokens(&self) -> Result<()> {
        let cutoff = clock::now() - EXPIRED_KEPT;
        for org in self.core.store.organizations_with_tokens_ended_before(cutoff).await? {
            self.core.write(&Caller::system(org), |context| Ok((removal_of_expired(context, cutoff), ()))).await?;
        }
        self.core.store.forget_homes_of_deleted_tokens();
        Ok(())
    }
}

fn check_apps(context: &OrgContext, new: &NewToken<'_>) -> Result<(), String> {
    let Some(apps) = &new.apps else { return Ok(()) };
    match apps.iter().find(|app| !context.snapshot().org.apps.contains(app)) {
        _ if matches!(new.holder, TokenHolder::Service(_)) => Err("is for personal tokens".to_owned()),
        _ if apps.is_empty() => Err("cannot be an empty list: name an app, or leave it out for all".to_owned()),
        _ if apps.len() > MAX_APPS => Err(format!("takes at most {MAX_APPS} apps")),
        Some(unknown) => Err(format!("unknown app {}", text::quoted(unknown))),
        None => Ok(()),
    }
}

/// With a user named by id, and in words.
fn holder_of(context: &OrgContext, new: &NewToken<'_>) -> Result<(TokenHolder, String)> {
    match &new.holder {
        TokenHolder::User(handle) => {
            let user = context.user(handle)?;
            if context.state.tokens.values().filter(|it| it.user() == Some(&user.id)).count() >= MAX_PER_USER {
                let limit = text::grouped(MAX_PER_USER);
                return Err(Error::conflict(format!("a user has at most {limit} tokens: revoke some first")));
            }
            Ok((TokenHolder::User(user.id.clone()), user.name.clone()))
        }
        TokenHolder::Service(_) if new.gateway_only => Err(Error::bad_field("gateway_only", "is for personal tokens")),
        TokenHolder::Service(ServiceKind::Decide) => Ok((new.holder.clone(), "a host product".to_owned())),
        TokenHolder::Service(ServiceKind::Host) => Ok((new.holder.clone(), "running the managed children".to_owned())),
        TokenHolder::Service(ServiceKind::Audit) => Ok((new.holder.clone(), "reading events".to_owned())),
        TokenHolder::Service(ServiceKind::Scim) => Ok((new.holder.clone(), "SCIM".to_owned())),
    }
}

/// A token or an account that ends cannot be traded for a token that does not.
fn end_of(context: &OrgContext, new: &NewToken<'_>) -> Result<Option<Timestamp>> {
    let latest = context.latest_token_end();
    match (new.expires_at, context.settings().max_token_days) {
        (Some(end), _) if end <= context.now => return Err(Error::bad_field("expires_at", "is in the past")),
        (Some(end), Some(days)) if Some(end) > latest => {
            let days = text::count(days as usize, "day");
            return Err(Error::bad_field("expires_at", format!("is too late: a token lasts {days} at most here")));
        }
        _ => {}
    }
    // One's own token stops with one's account, and should work again if that is extended.
    let is_own = matches!(&new.holder, TokenHolder::User(handle) if !is_service_account(context, handle));
    let of_account = context.authority().end().filter(|_| !is_own);
    Ok([new.expires_at, latest, of_account, context.token().and_then(|own| own.expires_at)].into_iter().flatten().min())
}

fn removal_of_expired(context: &OrgContext, cutoff: Timestamp) -> Change {
    let expired = context.state.tokens.values().filter(|token| token.expires_at.is_some_and(|end| end < cutoff));
    let expired: Vec<_> = expired.take(MAX_PER_USER).collect();
    let summary = format!("Deleted {}", text::count(expired.len(), "expired token"));
    removal_of(expired, summary)
}

fn removal_of(tokens: Vec<&Arc<Token>>, summary: String) -> Change {
    tokens.into_iter().fold(
        Change::new(AuditAction::TokenExpire, Party::new(Token::KIND, ""), summary),
        |change, token| {
            let detail = Difference::deleted(Party::new(Token::KIND, &token.id), &token.name, audited(token));
            change.with_detail(detail).with_effect(RevokeToken(token.id.clone()))
        },
    )
}

fn audited(token: &Token) -> Value {
    let mut audited = json!({"name": token.name, "user": token.user(), "service": token.service(), "gateway_only": token.gateway_only, "expires_at": token.expires_at});
    if let Some(apps) = &token.apps {
        audited["apps"] = json!(apps);
    }
    audited
}

struct AddToken(Token);

#[async_trait]
impl Effect for AddToken {
    async fn write(&self, writer: &mut Writer<'_>) -> Result<(), StoreError> {
        writer.add_token(&self.0).await
    }
}

/// Names it by its id.
pub struct RevokeToken(pub String);

#[async_trait]
impl Effect for RevokeToken {
    async fn write(&self, writer: &mut Writer<'_>) -> Result<(), StoreError> {
        writer.revoke_token(&self.0).await
    }
}
