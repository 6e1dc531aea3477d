//! A user's stored credentials, within a write.

use async_trait::async_trait;
use serde_json::json;

use super::tokens::RevokeToken;
use crate::{
    model::{User, UserId},
    records::{AuditAction, Difference, Party},
    service::core::{Change, Effect, PendingWrite, Result},
    store::{StoreError, Writer, credentials::Account},
};

/// What is written to it is undone unless the write is committed.
pub fn account_of<'a>(write: &'a mut PendingWrite, user: &'a UserId) -> Account<'a> {
    Account { connection: &mut write.transaction, org: &write.context.caller.org, user }
}

/// If its inviter could have opened the account, clears its credentials, tokens and connections. Returns whether it was.
pub async fn clear_if_unproven(write: &mut PendingWrite, user: &UserId, change: &mut Change) -> Result<bool> {
    let is_cleared = account_of(write, user).clear_if_unproven().await?;
    if is_cleared {
        let tokens = write.context.state.tokens.values().filter(|token| token.user() == Some(user));
        change.effects.extend(tokens.map(|token| Box::new(RevokeToken(token.id.clone())) as _));
        change.effects.push(Box::new(DisconnectAll(user.clone())));
        let name = &write.context.user(user)?.name;
        change.summary += &format!("; cleared the credentials that {name} set through an invitation");
    }
    Ok(is_cleared)
}

/// The audit entry for a sign-in method that a user has just gained or lost.
pub fn account_change(action: AuditAction, user: &User, summary: String, (method, has_it): (&str, bool)) -> Change {
    let (target, [before, after]) = (Party::user(&user.id), [!has_it, has_it].map(|it| Some(json!({method: it}))));
    let detail = Difference { target: target.clone(), name: user.name.clone(), before, after };
    Change::new(action, target, summary).with_detail(detail)
}

struct DisconnectAll(UserId);

#[async_trait]
impl Effect for DisconnectAll {
    async fn write(&self, writer: &mut Writer<'_>) -> Result<(), StoreError> {
        writer.disconnect_all_of(&self.0).await
    }
}

/// It also signs the user out everywhere.
pub struct SetPassword {
    pub user: UserId,
    pub hash: String,
}

#[async_trait]
impl Effect for SetPassword {
    async fn write(&self, writer: &mut Writer<'_>) -> Result<(), StoreError> {
        writer.account(&self.user).set_password(&self.hash).await
    }
}
