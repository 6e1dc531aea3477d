//! Bearer tokens for people and for services.

use std::sync::Arc;

use async_trait::async_trait;
use jiff::{SignedDuration, Timestamp};
use serde_json::{Value, json};

use super::AuthService;
use crate::{
    clock,
    model::{Capability, text, validate::values},
    records::{AuditAction, Difference, Party, ServiceKind, Token, TokenHolder},
    secret,
    service::core::{Authority, Caller, Change, Effect, Error, OrgContext, Result, allow_if},
    store::{StoreError, Writer},
};

/// Lets a secret scanner recognise one.
const PREFIX: &str = "rc_";
/// Every server keeps each token in memory.
const MAX_PER_USER: usize = 10_000;
/// An expired token stays in its owner's list for this long, so that they can see why it has stopped working.
const EXPIRED_KEPT: SignedDuration = SignedDuration::from_hours(24 * 30);

pub struct NewToken<'a> {
    pub name: &'a str,
    /// A user may be named by any handle.
    pub holder: TokenHolder,
    pub gateway_only: bool,
    pub expires_at: Option<Timestamp>,
}

pub struct TokenUse {
    pub token: Arc<Token>,
    /// The user's name, for a personal token.
    pub holder_name: Option<String>,
    /// To the minute.
    pub last_used_at: Option<Timestamp>,
}

/// Only the operator makes a token that acts as someone else.
pub fn check_may_create_token(context: &OrgContext, holder: &TokenHolder) -> Result<()> {
    match (holder, context.authority()) {
        (_, Authority::Operator) => Ok(()),
        (TokenHolder::Service(ServiceKind::Decide), authority) => authority.require_admin(),
        (TokenHolder::Service(ServiceKind::Scim), authority) => authority.require(Capability::Sso),
        (TokenHolder::User(handle), authority) => {
            let is_own = context.user(handle).is_ok_and(|user| authority.is(user));
            allow_if(is_own, || "a personal token is made by the user whom it acts as".to_owned())?;
            authority.require_permission("api_keys.edit.own")
        }
    }
}

/// Everyone sees and revokes their own, whatever their permissions, and Admins anyone's.
fn may_manage_token(context: &OrgContext, token: &Token) -> bool {
    context.authority().is_admin() || context.own_access().is_ok_and(|access| token.user() == Some(&access.user().id))
}

impl AuthService {
    /// Newest first.
    pub async fn tokens(&self, context: &OrgContext) -> Result<Vec<TokenUse>> {
        context.own_access()?;
        let uses = self.core.store.last_token_uses(&context.caller.org).await?;
        let with_use = |token: &Arc<Token>| TokenUse {
            token: Arc::clone(token),
            holder_name: token.user().and_then(|id| context.user(id).ok()).map(|user| user.name.clone()),
            last_used_at: uses.get(&token.id).copied(),
        };
        let mut tokens: Vec<TokenUse> =
            context.state.tokens.values().filter(|token| may_manage_token(context, token)).map(with_use).collect();
        tokens.sort_by_key(|listed| std::cmp::Reverse(listed.token.created_at));
        Ok(tokens)
    }

    /// Returns the token and its secret, which is never shown again.
    pub async fn create_token(&self, caller: &Caller, new: NewToken<'_>) -> Result<(Token, String)> {
        let name = new.name.trim();
        self.core
            .write(caller, |context| {
                check_may_create_token(context, &new.holder)?;
                values::required_label(name).map_err(|message| Error::bad_field("name", message))?;
                if new.expires_at.is_some_and(|end| end <= context.now) {
                    return Err(Error::bad_field("expires_at", "is in the past"));
                }
                let (holder, whose) = match &new.holder {
                    TokenHolder::User(handle) => {
                        let user = context.user(handle)?;
                        if context.state.tokens.values().filter(|it| it.user() == Some(&user.id)).count()
                            >= MAX_PER_USER
                        {
                            let limit = text::grouped(MAX_PER_USER);
                            return Err(Error::conflict(format!(
                                "a user has at most {limit} tokens: revoke some first"
                            )));
                        }
                        (TokenHolder::User(user.id.clone()), user.name.clone())
                    }
                    TokenHolder::Service(_) if new.gateway_only => {
                        return Err(Error::bad_field("gateway_only", "is for personal tokens"));
                    }
                    TokenHolder::Service(ServiceKind::Decide) => (new.holder.clone(), "a host product".to_owned()),
                    TokenHolder::Service(ServiceKind::Scim) => (new.holder.clone(), "SCIM".to_owned()),
                };
                let secret = format!("{PREFIX}{}", secret::generate());
                let token = Token {
                    id: secret::random_id(),
                    secret_hash: secret::hash(&secret),
                    name: name.to_owned(),
                    holder,
                    gateway_only: new.gateway_only,
                    created_at: context.now,
                    // A token that expires cannot be traded for one that does not.
                    expires_at: new.expires_at.into_iter().chain(context.token().and_then(|own| own.expires_at)).min(),
                    noted_minute: Arc::default(),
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
                context.own_access()?;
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

    pub(super) async fn delete_expired_tokens(&self) -> Result<()> {
        let cutoff = clock::now() - EXPIRED_KEPT;
        for org in self.core.store.organizations_with_tokens_ended_before(cutoff).await? {
            self.core.write(&Caller::system(org), |context| Ok((removal_of_expired(context, cutoff), ()))).await?;
        }
        self.core.store.forget_homes_of_deleted_tokens();
        Ok(())
    }
}

fn removal_of_expired(context: &OrgContext, cutoff: Timestamp) -> Change {
    let expired = context.state.tokens.values().filter(|token| token.expires_at.is_some_and(|end| end < cutoff));
    let expired: Vec<_> = expired.take(MAX_PER_USER).collect();
    let summary = format!("Deleted {}", text::count(expired.len(), "expired token"));
    expired.into_iter().fold(
        Change::new(AuditAction::TokenExpire, Party::new(Token::KIND, ""), summary),
        |change, token| {
            let detail = Difference::deleted(Party::new(Token::KIND, &token.id), &token.name, audited(token));
            change.with_detail(detail).with_effect(RevokeToken(token.id.clone()))
        },
    )
}

fn audited(token: &Token) -> Value {
    json!({"name": token.name, "user": token.user(), "service": token.service(), "gateway_only": token.gateway_only, "expires_at": token.expires_at})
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
