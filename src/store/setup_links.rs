//! The one-time links that create a store's first organization.

use jiff::Timestamp;

use super::{Connection, Lane, Result, Store};

impl Store {
    pub async fn add_setup_link(&self, secret_hash: &str, now: Timestamp) -> Result<()> {
        let add = sqlx::query("INSERT INTO setup_links (secret_hash, created_at) VALUES ($1, $2)");
        add.bind(secret_hash).bind(now.as_microsecond()).execute(&mut *self.writer(Lane::Housekeeping).await?).await?;
        Ok(())
    }

    pub async fn has_setup_link(&self, secret_hash: &str, made_after: Timestamp) -> Result<bool> {
        let found = sqlx::query("SELECT created_at FROM setup_links WHERE secret_hash = $1 AND created_at > $2");
        Ok(found
            .bind(secret_hash)
            .bind(made_after.as_microsecond())
            .fetch_optional(&mut *self.reader().await?)
            .await?
            .is_some())
    }
}

/// Ends every link, and returns their hashes. Of two transactions that race here, the second gets none.
pub async fn take_all(connection: &mut Connection) -> Result<Vec<String>> {
    Ok(sqlx::query_scalar("DELETE FROM setup_links RETURNING secret_hash").fetch_all(connection).await?)
}
