//! Counts of failed attempts, shared by every server on the store.

use jiff::Timestamp;
use sqlx::{AssertSqlSafe, Row};

use super::{
    Batch, Connection, Lane, Result, Store,
    bulk::{self, number, text},
    postgres, time,
};
use crate::model::OrgId;

#[derive(Clone, Copy, Default)]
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

pub fn clear<'a>(batch: &mut Batch<'a>, bucket: &'a str) {
    batch.statement("UPDATE attempts SET failures = 0 WHERE bucket = $1", [text(bucket)]);
}

/// Takes back the failure that was counted `at`. If it is the last, and `waits_from` or more remain, the time goes back too.
pub fn take_back<'a>(batch: &mut Batch<'a>, bucket: &'a str, (at, earlier): (Timestamp, Timestamp), waits_from: i64) {
    let sql = "UPDATE attempts SET failures = CASE WHEN failures > 0 THEN failures - 1 ELSE 0 END,
        last_at = CASE WHEN last_at = $2 AND failures > $4 THEN $3 ELSE last_at END WHERE bucket = $1";
    batch.statement(sql, [text(bucket), bulk::time(Some(at)), bulk::time(Some(earlier)), number(waits_from)]);
}

impl Store {
    /// In one statement, gives each bucket its second value if it still has its first. Returns those that had.
    pub async fn swap_attempts(&self, org: &OrgId, buckets: &[(&str, Attempts, Attempts)]) -> Result<Vec<String>> {
        let (mut rows, mut expected, mut values) = (Vec::new(), Vec::new(), Vec::new());
        for (bucket, old, new) in buckets {
            let old = text(format!("{bucket} {} {}", old.failures, old.last_at.as_microsecond()));
            values.extend([text(*bucket), number(new.failures), bulk::time(Some(new.last_at)), old]);
            rows.push(format!("(${}, ${}, ${})", values.len() - 3, values.len() - 2, values.len() - 1));
            expected.push(format!("${}", values.len()));
        }
        let sql = format!(
            "INSERT INTO attempts (bucket, failures, last_at) VALUES {}
            ON CONFLICT (bucket) DO UPDATE SET failures = excluded.failures, last_at = excluded.last_at
            WHERE attempts.bucket || ' ' || attempts.failures || ' ' || attempts.last_at IN ({}) RETURNING bucket",
            rows.join(", "),
            expected.join(", ")
        );
        let swap = values.into_iter().fold(sqlx::query(AssertSqlSafe(sql)), bulk::bind);
        match swap.fetch_all(&mut *self.writer(Lane::Rows(org.clone())).await?).await {
            Err(error) if postgres::has_lost_a_race(&error) => Ok(Vec::new()),
            swapped => Ok(swapped?.iter().map(|row| row.try_get(0)).collect::<Result<_, _>>()?),
        }
    }

    pub async fn forget_attempts_before(&self, cutoff: Timestamp) -> Result<()> {
        self.forget("DELETE FROM attempts WHERE last_at < $1", cutoff).await
    }
}
