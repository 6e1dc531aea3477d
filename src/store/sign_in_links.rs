//! Links with which a host signs a user in.

use jiff::Timestamp;

use super::{Connection, Result, Store, Writer};
use crate::records::{HostToken, SignInLink};

pub async fn find(connection: &mut Connection, secret_hash: &str, now: Timestamp) -> Result<Option<SignInLink>> {
    let live = sqlx::query_as(
        "SELECT org_id, user_id, next_path FROM sign_in_links WHERE secret_hash = $1 AND expires_at > $2",
    );
    let row: Option<(String, String, String)> =
        live.bind(secret_hash).bind(now.as_microsecond()).fetch_optional(connection).await?;
    Ok(row.map(|(org, user, next)| SignInLink { org: org.as_str().into(), user: user.as_str().into(), next }))
}

impl Writer<'_> {
    pub async fn add_sign_in_link(
        &mut self,
        secret_hash: &str,
        link: &SignInLink,
        host: &HostToken,
        end: Timestamp,
    ) -> Result<()> {
        let add = sqlx::query(
            "INSERT INTO sign_in_links (secret_hash, org_id, user_id, host_token, next_path, expires_at) VALUES ($1, $2, $3, $4, $5, $6)",
        );
        let add = add.bind(secret_hash).bind(self.org).bind(&*link.user).bind(&host.secret_hash).bind(&link.next);
        add.bind(end.as_microsecond()).execute(&mut *self.connection).await?;
        Ok(())
    }

    /// False if it is gone already.
    pub async fn spend_sign_in_link(&mut self, secret_hash: &str, now: Timestamp) -> Result<bool> {
        let spend = sqlx::query("DELETE FROM sign_in_links WHERE org_id = $1 AND secret_hash = $2 AND expires_at > $3");
        let spend = spend.bind(self.org).bind(secret_hash).bind(now.as_microsecond());
        Ok(spend.execute(&mut *self.connection).await?.rows_affected() > 0)
    }
}

impl Store {
    pub async fn forget_expired_sign_in_links(&self, now: Timestamp) -> Result<()> {
        self.forget("DELETE FROM sign_in_links WHERE expires_at <= $1", now).await
    }
}
