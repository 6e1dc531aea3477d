//! TOTP secrets, recovery codes, and the sign-ins that wait for one of them.

use jiff::Timestamp;
use sqlx::Row;

use super::{
    Result, Store,
    bulk::{self, text},
    credentials::Account,
};
use crate::model::{OrgId, UserId};

impl Account<'_> {
    /// The encrypted secret.
    pub async fn second_factor(&mut self) -> Result<Option<String>> {
        let sealed = self.query("SELECT sealed FROM second_factors WHERE org_id = $1 AND user_id = $2");
        Ok(sealed.fetch_optional(&mut *self.connection).await?.map(|row| row.try_get(0)).transpose()?)
    }

    /// False if there is one already. `step` is that of the code which proved it.
    pub async fn add_second_factor(&mut self, sealed: &str, step: i64) -> Result<bool> {
        let add = "INSERT INTO second_factors (org_id, user_id, sealed, last_step) VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING";
        self.run(self.query(add).bind(sealed).bind(step)).await
    }

    pub async fn clear_second_factor(&mut self) -> Result<bool> {
        self.run(self.query("DELETE FROM challenges WHERE org_id = $1 AND user_id = $2")).await?;
        self.run(self.query("DELETE FROM second_factors WHERE org_id = $1 AND user_id = $2")).await
    }

    /// False if a code of this time step, or a later one, has been used.
    pub async fn use_step(&mut self, step: i64) -> Result<bool> {
        let note = "UPDATE second_factors SET last_step = $3 WHERE org_id = $1 AND user_id = $2 AND last_step < $3";
        self.run(self.query(note).bind(step)).await
    }

    pub async fn use_recovery_code(&mut self, secret_hash: &str) -> Result<bool> {
        let spend = "DELETE FROM recovery_codes WHERE org_id = $1 AND user_id = $2 AND secret_hash = $3";
        self.run(self.query(spend).bind(secret_hash)).await
    }

    pub async fn replace_recovery_codes(&mut self, secret_hashes: &[String]) -> Result<()> {
        self.run(self.query("DELETE FROM recovery_codes WHERE org_id = $1 AND user_id = $2")).await?;
        let rows = secret_hashes.iter().map(|hash| [text(self.org), text(self.user), text(hash)]).collect();
        bulk::insert(self.connection, "recovery_codes (org_id, user_id, secret_hash)", rows, "").await
    }

    pub async fn add_challenge(&mut self, secret_hash: &str, expires_at: Timestamp) -> Result<()> {
        let add = "INSERT INTO challenges (org_id, user_id, secret_hash, expires_at) VALUES ($1, $2, $3, $4)";
        self.run(self.query(add).bind(secret_hash).bind(expires_at.as_microsecond())).await.map(drop)
    }

    /// False if it has gone meanwhile.
    pub async fn end_challenge(&mut self, secret_hash: &str) -> Result<bool> {
        let end = "DELETE FROM challenges WHERE org_id = $1 AND user_id = $2 AND secret_hash = $3";
        self.run(self.query(end).bind(secret_hash)).await
    }
}

impl Store {
    pub async fn challenged_user(&self, secret_hash: &str, now: Timestamp) -> Result<Option<(OrgId, UserId)>> {
        let live = sqlx::query_as("SELECT org_id, user_id FROM challenges WHERE secret_hash = $1 AND expires_at > $2");
        let live: Option<(String, String)> =
            live.bind(secret_hash).bind(now.as_microsecond()).fetch_optional(&mut *self.reader().await?).await?;
        Ok(live.map(|(org, user)| (org.as_str().into(), user.as_str().into())))
    }

    pub async fn forget_expired_challenges(&self, now: Timestamp) -> Result<()> {
        self.forget("DELETE FROM challenges WHERE expires_at <= $1", now).await
    }
}
