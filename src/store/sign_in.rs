//! How an organization's people may sign in, and whom the identity provider's subjects stand for.

use super::{Connection, Result, bulk, credentials::Account, writer::Writer};
use crate::{
    model::{RoleId, UserId},
    records::SignInPolicy,
};

pub async fn policy(connection: &mut Connection, org: &str) -> Result<SignInPolicy> {
    let body = sqlx::query_scalar("SELECT body FROM sign_in_policies WHERE org_id = $1").bind(org);
    let body: Option<String> = body.fetch_optional(connection).await?;
    Ok(body.map(|body| serde_json::from_str(&body)).transpose()?.unwrap_or_default())
}

/// The caller holds the organization's lock.
pub async fn set_policy(connection: &mut Connection, org: &str, policy: &SignInPolicy) -> Result<()> {
    let set = "INSERT INTO sign_in_policies (org_id, body) VALUES ($1, $2) ON CONFLICT (org_id) DO UPDATE SET body = excluded.body";
    sqlx::query(set).bind(org).bind(serde_json::to_string(policy)?).execute(connection).await?;
    Ok(())
}

/// `identity_hash` is of an issuer and a subject.
pub async fn linked_user(connection: &mut Connection, org: &str, identity_hash: &str) -> Result<Option<UserId>> {
    let user = sqlx::query_scalar("SELECT user_id FROM sso_links WHERE org_id = $1 AND identity_hash = $2");
    let user: Option<String> = user.bind(org).bind(identity_hash).fetch_optional(connection).await?;
    Ok(user.as_deref().map(UserId::from))
}

pub async fn is_any_linked(connection: &mut Connection, org: &str, users: &[&str]) -> Result<bool> {
    let head = "SELECT user_id FROM sso_links WHERE org_id = $1 AND user_id IN";
    Ok(!bulk::select::<(String,)>(connection, (head, ""), &[bulk::text(org)], users).await?.is_empty())
}

/// Those whose credentials their first single sign-on will clear.
pub async fn unproven_users(connection: &mut Connection, org: &str) -> Result<Vec<String>> {
    let all = sqlx::query_scalar("SELECT user_id FROM unproven_accounts WHERE org_id = $1 AND invited_by_admin = 0");
    Ok(all.bind(org).fetch_all(connection).await?)
}

pub async fn unlink_everyone(connection: &mut Connection, org: &str) -> Result<()> {
    sqlx::query("DELETE FROM sso_links WHERE org_id = $1").bind(org).execute(connection).await?;
    Ok(())
}

/// Ends the sessions that `policy` would not have let begin, apart from those of the user who has just set it.
pub async fn end_weaker_sessions(
    connection: &mut Connection,
    org: &str,
    policy: &SignInPolicy,
    spared: &str,
) -> Result<()> {
    if policy.requires_sso() {
        let end = sqlx::query("DELETE FROM sessions WHERE org_id = $1 AND by_sso = 0 AND user_id <> $2");
        end.bind(org).bind(spared).execute(&mut *connection).await?;
        sqlx::query("DELETE FROM challenges WHERE org_id = $1").bind(org).execute(connection).await?;
    } else if policy.requires_second_factor {
        let end = "DELETE FROM sessions WHERE org_id = $1 AND by_sso = 0 AND user_id <> $2
            AND user_id NOT IN (SELECT user_id FROM second_factors WHERE org_id = $1)";
        sqlx::query(end).bind(org).bind(spared).execute(connection).await?;
    }
    Ok(())
}

impl Writer<'_> {
    /// If new users get a role that `is_gone`, they get `successor`. Without one, no more accounts are created.
    pub async fn replace_new_user_role(
        &mut self,
        is_gone: impl Fn(&RoleId) -> bool,
        successor: Option<&RoleId>,
    ) -> Result<()> {
        let mut policy = policy(self.connection, self.org).await?;
        let Some(provider) = policy.provider.as_mut().filter(|it| it.new_user_role.as_ref().is_some_and(is_gone))
        else {
            return Ok(());
        };
        provider.new_user_role = successor.cloned();
        set_policy(self.connection, self.org, &policy).await
    }
}

impl Account<'_> {
    pub async fn link(&mut self, identity_hash: &str) -> Result<()> {
        let link = self.query("INSERT INTO sso_links (org_id, user_id, identity_hash) VALUES ($1, $2, $3)");
        self.run(link.bind(identity_hash)).await.map(drop)
    }

    /// Also ends the sessions that began with single sign-on.
    pub async fn unlink(&mut self) -> Result<bool> {
        self.run(self.query("DELETE FROM sessions WHERE org_id = $1 AND user_id = $2 AND by_sso = 1")).await?;
        self.run(self.query("DELETE FROM sso_links WHERE org_id = $1 AND user_id = $2")).await
    }

    /// An account is unproven if it was opened with a link that its inviter saw, who is no Admin and could have used it.
    pub async fn mark_unproven(&mut self) -> Result<()> {
        let mark = self.query("INSERT INTO unproven_accounts (org_id, user_id, invited_by_admin) VALUES ($1, $2, 0)");
        self.run(mark).await.map(drop)
    }

    /// If the account is unproven, clears its password, second factor and sessions. Returns whether it was.
    pub async fn clear_if_unproven(&mut self) -> Result<bool> {
        let unmark = "DELETE FROM unproven_accounts WHERE org_id = $1 AND user_id = $2 AND invited_by_admin = 0";
        if !self.run(self.query(unmark)).await? {
            return Ok(false);
        }
        self.run(self.query("DELETE FROM passwords WHERE org_id = $1 AND user_id = $2")).await?;
        self.run(self.query("DELETE FROM known_browsers WHERE org_id = $1 AND user_id = $2")).await?;
        self.clear_second_factor().await?;
        self.sign_out_everywhere().await.map(|()| true)
    }
}
