//! Bearer tokens for people and for services.

use std::sync::Arc;

use jiff::Timestamp;
use serde_json::{Value, json};

use super::{
    Authority, Caller, Error, OrgContext, Result, Service,
    authority::allow_if,
    write::{Change, Effect},
};
use crate::{
    model::{Capability, validate::values},
    secret,
    store::{
        audit::{Difference, Party},
        tokens::{KIND, ServiceKind, Token, TokenHolder},
    },
};

/// Lets a secret scanner recognise one.
const PREFIX: &str = "rc_";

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

impl OrgContext {
    /// Only the operator makes a token that acts as someone else.
    pub fn check_may_create_token(&self, holder: &TokenHolder) -> Result<()> {
        match (holder, self.authority()) {
            (_, Authority::Operator) => Ok(()),
            (TokenHolder::Service(ServiceKind::Decide), authority) => authority.require_admin(),
            (TokenHolder::Service(ServiceKind::Scim), authority) => authority.require(Capability::Sso),
            (TokenHolder::User(handle), authority) => {
                let is_own = self.user(handle).is_ok_and(|user| authority.is(user));
                allow_if(is_own, || "a personal token is made by the user whom it acts as".to_owned())?;
                authority.require_permission("api_keys.edit.own")
            }
        }
    }

    /// Everyone sees and revokes their own, whatever their permissions, and Admins anyone's.
    fn oversees(&self, token: &Token) -> bool {
        self.authority().is_admin() || self.own_access().is_ok_and(|access| token.user() == Some(&access.user().id))
    }
}

impl Service {
    /// Newest first.
    pub async fn tokens(&self, context: &OrgContext) -> Result<Vec<TokenUse>> {
        context.own_access()?;
        let uses = self.store.last_token_uses(&context.caller.org).await?;
        let with_use = |token: &Arc<Token>| TokenUse {
            token: Arc::clone(token),
            holder_name: token.user().and_then(|id| context.user(id).ok()).map(|user| user.name.clone()),
            last_used_at: uses.get(&token.id).copied(),
        };
        let mut tokens: Vec<TokenUse> =
            context.state.tokens.values().filter(|token| context.oversees(token)).map(with_use).collect();
        tokens.sort_by_key(|listed| std::cmp::Reverse(listed.token.created_at));
        Ok(tokens)
    }

    /// Returns the token and its secret, which is never shown again.
    pub async fn create_token(&self, caller: &Caller, new: NewToken<'_>) -> Result<(Token, String)> {
        let name = new.name.trim();
        self.write(caller, |context| {
            context.check_may_create_token(&new.holder)?;
            values::required_label(name).map_err(|message| Error::bad_field("name", message))?;
            if new.expires_at.is_some_and(|end| end <= context.now) {
                return Err(Error::bad_field("expires_at", "is in the past"));
            }
            let (holder, whose) = match new.holder {
                TokenHolder::User(handle) => {
                    let user = context.user(&handle)?;
                    (TokenHolder::User(user.id.clone()), user.name.clone())
                }
                TokenHolder::Service(_) if new.gateway_only => {
                    return Err(Error::bad_field("gateway_only", "is for personal tokens"));
                }
                TokenHolder::Service(kind) => (new.holder, format!("the {} service", kind.as_str())),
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
            let target = Party::new(KIND, &token.id);
            let change = Change::new("token.create", target.clone(), format!("Created the token {name} for {whose}"))
                .with_detail(Difference::created(target, name, audited(&token)))
                .with_effects([Effect::AddToken(token.clone())]);
            Ok((change, (token, secret)))
        })
        .await
    }

    /// Returns its name.
    pub async fn revoke_token(&self, caller: &Caller, id: &str) -> Result<String> {
        self.write(caller, |context| {
            context.own_access()?;
            let token = context.state.tokens.values().find(|token| token.id == id && context.oversees(token));
            let token = token.ok_or_else(|| Error::not_found(KIND, id))?;
            let change = Change::new("token.revoke", Party::new(KIND, id), format!("Revoked the token {}", token.name))
                .with_detail(Difference::deleted(Party::new(KIND, id), &token.name, audited(token)))
                .with_effects([Effect::RevokeToken(token.id.clone())]);
            Ok((change, token.name.clone()))
        })
        .await
    }
}

fn audited(token: &Token) -> Value {
    json!({"name": token.name, "user": token.user(), "service": token.service(), "gateway_only": token.gateway_only, "expires_at": token.expires_at})
}
