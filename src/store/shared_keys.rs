//! Keys that are kept in the store, so that every server shares them with nothing to configure.

use super::{Lane, Result, Store};
use crate::secret;

impl Store {
    /// The first server to ask makes it.
    pub async fn shared_key(&self, purpose: &str) -> Result<String> {
        let stored = sqlx::query_scalar("SELECT secret FROM shared_keys WHERE purpose = $1").bind(purpose);
        if let Some(secret) = stored.fetch_optional(&mut *self.reader().await?).await? {
            return Ok(secret);
        }
        let keep_first = "INSERT INTO shared_keys (purpose, secret) VALUES ($1, $2)
            ON CONFLICT (purpose) DO UPDATE SET purpose = excluded.purpose RETURNING secret";
        let kept = sqlx::query_scalar(keep_first).bind(purpose).bind(secret::generate());
        Ok(kept.fetch_all(&mut *self.writer(Lane::Housekeeping).await?).await?.pop().unwrap_or_default())
    }
}
