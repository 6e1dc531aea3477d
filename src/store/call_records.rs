//! The records of single calls through the gateway. They are written with the feed, and keyed by their place in it.

use jiff::Timestamp;

use super::{
    Connection, Lane, Result, Store,
    activity::{filtered, one_per_line},
    bulk::{self, number, text},
    writer::json,
};
use crate::{
    model::OrgId,
    records::{ActivityFilter, ActivityOutcome, CallRecord, hour_of},
};

const DELETED_AT_ONCE: i64 = 5_000;

/// There is no foreign key: the caller keeps the organization from being erased.
pub(super) async fn add(connection: &mut Connection, org: &str, calls: &[(i64, &CallRecord)]) -> Result<()> {
    let mut rows = Vec::with_capacity(calls.len());
    for (position, call) in calls {
        rows.push([
            text(org),
            number(*position),
            number(hour_of(call.at)),
            text(&*call.user),
            text(&*call.app),
            text(&*call.tool),
            text(call.outcome.map_or("", ActivityOutcome::as_str)),
            text(one_per_line(call.policies.iter().map(|id| &**id))),
            json(call)?,
        ]);
    }
    let table = "call_records (org_id, feed_position, hour, user_id, app_id, tool, outcome, policies, body)";
    bulk::insert(connection, table, rows, "").await
}

/// No position is earlier than its call, so this bound lets a query use the key.
fn first_position(filter: &ActivityFilter) -> i64 {
    filter.first_hour.saturating_mul(3_600_000_000)
}

impl Store {
    pub async fn call_count(&self, filter: &ActivityFilter) -> Result<usize> {
        let count = filtered!(filter, "COUNT(*)", "call_records", "AND outcome <> '' AND feed_position >= $9");
        let (count,): (i64,) =
            count.bind(first_position(filter)).fetch_one(&mut *self.scanner(&filter.org).await?).await?;
        Ok(count as usize)
    }

    /// The latest first, from below the position `before`, each with its own.
    pub async fn calls(
        &self,
        filter: &ActivityFilter,
        before: Option<i64>,
        limit: usize,
    ) -> Result<Vec<(i64, CallRecord)>> {
        let rows = filtered!(
            filter,
            "feed_position, body",
            "call_records",
            "AND outcome <> '' AND feed_position >= $9 AND feed_position < $10 ORDER BY feed_position DESC LIMIT $11"
        );
        let rows = rows.bind(first_position(filter)).bind(before.unwrap_or(i64::MAX)).bind(limit as i64);
        let rows: Vec<(i64, String)> = rows.fetch_all(&mut *self.scanner(&filter.org).await?).await?;
        rows.into_iter().map(|(position, body)| Ok((position, serde_json::from_str(&body)?))).collect()
    }

    pub async fn forget_calls_before(&self, org: &OrgId, cutoff: Timestamp) -> Result<()> {
        loop {
            let last = "SELECT MAX(feed_position) FROM (SELECT feed_position FROM call_records
                WHERE org_id = $1 AND feed_position < $2 ORDER BY feed_position LIMIT $3) AS oldest";
            let last = sqlx::query_scalar(last).bind(&**org).bind(cutoff.as_microsecond()).bind(DELETED_AT_ONCE);
            let Some(last): Option<i64> = last.fetch_one(&mut *self.reader().await?).await? else { return Ok(()) };
            for forget in [
                "DELETE FROM child_events WHERE org_id = $1 AND own_position <= $2 AND event_type LIKE 'call.%'",
                "DELETE FROM call_records WHERE org_id = $1 AND feed_position <= $2",
            ] {
                sqlx::query(forget)
                    .bind(&**org)
                    .bind(last)
                    .execute(&mut *self.writer(Lane::Housekeeping).await?)
                    .await?;
            }
        }
    }
}
