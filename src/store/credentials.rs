//! Password hashes, and the browsers that have used them.

use jiff::Timestamp;

use super::{Connection, Result, Store, save::Writer};
use crate::model::{OrgId, UserId};

impl Store {
    pub async fn password_hash(&self, org: &OrgId, user: &UserId) -> Result<Option<String>> {
        let hash = sqlx::query_scalar("SELECT hash FROM passwords WHERE org_id = $1 AND user_id = $2");
        Ok(hash.bind(&**org).bind(&**user).fetch_optional(&self.readers).await?)
    }

    pub async fn knows_browser(&self, secret_hash: &str, org: &OrgId, user: &UserId) -> Result<bool> {
        let known = sqlx::query(
            "SELECT created_at FROM known_browsers WHERE secret_hash = $1 AND org_id = $2 AND user_id = $3",
        );
        Ok(known.bind(secret_hash).bind(&**org).bind(&**user).fetch_optional(&self.readers).await?.is_some())
    }

    pub async fn forget_browsers_before(&self, cutoff: Timestamp) -> Result<()> {
        let forget = sqlx::query("DELETE FROM known_browsers WHERE created_at < $1");
        forget.bind(cutoff.as_microsecond()).execute(&self.writers).await?;
        Ok(())
    }
}

pub async fn remember_browser(
    connection: &mut Connection,
    secret_hash: &str,
    (org, user): (&OrgId, &UserId),
    now: Timestamp,
) -> Result<()> {
    sqlx::query(
        "INSERT INTO known_browsers (secret_hash, org_id, user_id, created_at) VALUES ($1, $2, $3, $4)
        ON CONFLICT (secret_hash) DO UPDATE SET created_at = excluded.created_at",
    )
    .bind(secret_hash)
    .bind(&**org)
    .bind(&**user)
    .bind(now.as_microsecond())
    .execute(connection)
    .await?;
    Ok(())
}

impl Writer<'_> {
    /// Also ends the user's sessions and reset links: whoever had the old way in is not to keep it.
    pub async fn set_password(&mut self, user: &UserId, hash: &str) -> Result<()> {
        let set = "INSERT INTO passwords (org_id, user_id, hash) VALUES ($1, $2, $3)
            ON CONFLICT (org_id, user_id) DO UPDATE SET hash = excluded.hash";
        sqlx::query(set).bind(self.org).bind(&**user).bind(hash).execute(&mut *self.connection).await?;
        let sign_out = sqlx::query("DELETE FROM sessions WHERE org_id = $1 AND user_id = $2");
        sign_out.bind(self.org).bind(&**user).execute(&mut *self.connection).await?;
        let void_links = sqlx::query("DELETE FROM reset_links WHERE org_id = $1 AND user_id = $2");
        void_links.bind(self.org).bind(&**user).execute(&mut *self.connection).await?;
        Ok(())
    }
}
