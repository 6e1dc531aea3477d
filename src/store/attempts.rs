//! Counts of failed attempts, shared by every server on the store.

use jiff::Timestamp;

use super::{Connection, Result, Store, time};

pub struct Attempts {
    pub failures: i64,
    pub last_at: Timestamp,
}

/// Takes no lock, so it may be out of date at once.
pub async fn peek(connection: &mut Connection, bucket: &str) -> Result<Option<Attempts>> {
    let row = sqlx::query_as("SELECT failures, last_at FROM attempts WHERE bucket = $1").bind(bucket);
    let row: Option<(i64, i64)> = row.fetch_optional(connection).await?;
    row.map(|(failures, last_at)| Ok(Attempts { failures, last_at: time(last_at)? })).transpose()
}

/// Locks the bucket until the transaction ends, so that racing attempts are counted one by one.
pub async fn lock(connection: &mut Connection, bucket: &str) -> Result<Attempts> {
    let lock = "INSERT INTO attempts (bucket, failures, last_at) VALUES ($1, 0, 0)
        ON CONFLICT (bucket) DO UPDATE SET bucket = excluded.bucket RETURNING failures, last_at";
    let (failures, last_at) = sqlx::query_as(lock).bind(bucket).fetch_one(connection).await?;
    Ok(Attempts { failures, last_at: time(last_at)? })
}

pub async fn set(connection: &mut Connection, bucket: &str, attempts: &Attempts) -> Result<()> {
    let set = sqlx::query("UPDATE attempts SET failures = $2, last_at = $3 WHERE bucket = $1");
    set.bind(bucket).bind(attempts.failures).bind(attempts.last_at.as_microsecond()).execute(connection).await?;
    Ok(())
}

impl Store {
    pub async fn forget_attempts_before(&self, cutoff: Timestamp) -> Result<()> {
        self.forget("DELETE FROM attempts WHERE last_at < $1", cutoff).await
    }
}
