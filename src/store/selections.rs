//! Sets of ticked users, kept for a session so that a URL can name one.

use std::collections::BTreeSet;

use super::{Lane, Result, Store};
use crate::{
    clock,
    model::{OrgId, UserId},
    secret,
};

/// Enough for the back button, without letting one session fill the store.
const KEPT_PER_SESSION: i64 = 30;

impl Store {
    /// Returns the selection's id.
    pub async fn keep_selection(&self, org: &OrgId, session_hash: &str, users: &BTreeSet<UserId>) -> Result<String> {
        let user_ids = serde_json::to_string(users)?;
        let id: String = secret::hash(&user_ids).chars().take(20).collect();
        let mut transaction = self.begin_write(Lane::Rows(org.clone())).await?;
        sqlx::query(
            "INSERT INTO selections (session_hash, id, user_ids, created_at) VALUES ($1, $2, $3, $4)
            ON CONFLICT (session_hash, id) DO UPDATE SET created_at = excluded.created_at",
        )
        .bind(session_hash)
        .bind(&id)
        .bind(user_ids)
        .bind(clock::now().as_microsecond())
        .execute(&mut *transaction)
        .await?;
        sqlx::query(
            "DELETE FROM selections WHERE session_hash = $1 AND id NOT IN
            (SELECT id FROM selections WHERE session_hash = $1 ORDER BY created_at DESC LIMIT $2)",
        )
        .bind(session_hash)
        .bind(KEPT_PER_SESSION)
        .execute(&mut *transaction)
        .await?;
        transaction.commit().await?;
        Ok(id)
    }

    pub async fn selection(&self, session_hash: &str, id: &str) -> Result<Option<BTreeSet<UserId>>> {
        if !id.bytes().all(|byte| byte.is_ascii_hexdigit()) {
            return Ok(None);
        }
        let kept = sqlx::query_scalar("SELECT user_ids FROM selections WHERE session_hash = $1 AND id = $2");
        let kept: Option<String> = kept.bind(session_hash).bind(id).fetch_optional(&mut *self.reader().await?).await?;
        Ok(kept.map(|user_ids| serde_json::from_str(&user_ids)).transpose()?)
    }
}
