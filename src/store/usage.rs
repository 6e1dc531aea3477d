//! What has been spent and what is in use. No query here reads more as a month fills up.

use std::collections::HashMap;

use jiff::Timestamp;
use sqlx::{AssertSqlSafe, FromRow};

use super::{
    Batch, Checkout, Connection, Lane, Result, Store,
    bulk::{self, number, text},
    dialect::Dialect,
    idempotency::StoredResponse,
    leases, time,
};
use crate::{
    model::{Day, Month, OrgId, UserId},
    resolve::usage::UsageTotals,
};

/// In place of a user's id, for the organization's totals.
pub const EVERYONE: &str = "";

pub type TotalsByUser = HashMap<UserId, UsageTotals>;

/// A user's id, a kind, and the count, credits and first end of those live leases.
type LiveRow = (String, String, i64, i64, i64);

/// Takes the lock that every writer of this organization's usage waits for.
pub async fn lock(connection: &mut Connection, org: &OrgId) -> Result<()> {
    let lock =
        "INSERT INTO usage_locks (org_id) VALUES ($1) ON CONFLICT (org_id) DO UPDATE SET org_id = excluded.org_id";
    sqlx::query(lock).bind(&**org).execute(connection).await?;
    Ok(())
}

/// What a batch of requests is judged by, all from one moment.
#[derive(Default)]
pub struct InUse {
    pub totals_by_user: TotalsByUser,
    /// By the hash of the idempotency key.
    pub answers: HashMap<String, StoredResponse>,
    /// On Postgres, it changes whenever someone has held the lock.
    pub lock_version: Option<i64>,
}

/// One query. [`EVERYONE`] may be among the `users`.
pub async fn in_use(
    connection: &mut Connection,
    org: &OrgId,
    (users, key_hashes): (&[&str], &[&str]),
    month: Month,
    now: Timestamp,
) -> Result<InUse> {
    let dialect = Dialect::of_connection(connection);
    let mut bound = vec![text(&**org), number(month.first.0), number(month.end.0), number(now.as_microsecond())];
    let (users, keys) = (dialect.table_of(users, &mut bound)?, dialect.table_of(key_hashes, &mut bound)?);
    let (live, zero) = ("FROM leases WHERE org_id = $1 AND spent IS NULL AND live_until > $4", "CAST(0 AS BIGINT)");
    let (sums, version) = ("COUNT(*), CAST(SUM(credits) AS BIGINT), MIN(live_until)", dialect.row_version());
    // A subquery for each user and key. Given a list, Postgres reads all of an organization that it takes to be small.
    let spent =
        "SELECT SUM(credits) FROM usage_days WHERE org_id = $1 AND user_id = given.value AND day >= $2 AND day < $3";
    let of_key = "FROM idempotency_keys WHERE org_id = $1 AND key_hash = given.value";
    let sql = format!(
        "SELECT 'spent', given.value, '', '', {zero}, CAST(COALESCE(({spent}), 0) AS BIGINT), {zero} FROM {users}
        UNION ALL SELECT 'live', '', kind, '', {sums} {live} GROUP BY kind
        UNION ALL SELECT 'live', user_id, kind, '', {sums} {live} AND user_id IN (SELECT value FROM {users})
        GROUP BY user_id, kind
        UNION ALL SELECT 'answer', given.value, COALESCE((SELECT request_hash {of_key}), ''),
        COALESCE((SELECT answer {of_key}), ''), 0, 0, 0 FROM {keys}
        UNION ALL SELECT 'lock', '', '', '', {version}, 0, 0 FROM usage_locks WHERE org_id = $1"
    );
    let (mut found, mut spent, mut live) = (InUse::default(), Vec::new(), Vec::new());
    for row in bound.into_iter().fold(sqlx::query(AssertSqlSafe(sql)), bulk::bind).fetch_all(connection).await? {
        let (part, id, word, answer, count, credits, first_end) =
            <(String, String, String, String, i64, i64, i64)>::from_row(&row)?;
        match part.as_str() {
            "spent" => spent.extend((credits > 0).then_some((id, credits))),
            "live" => live.push((id, word, count, credits, first_end)),
            "answer" if word.is_empty() => {}
            "answer" => drop(found.answers.insert(id, StoredResponse { request_hash: word, answer })),
            _ => found.lock_version = Some(count),
        }
    }
    Ok(InUse { totals_by_user: totals_from_rows(spent, live)?, ..found })
}

/// On Postgres, outside a transaction: takes the lock and runs `inserts`, unless someone has held it since `lock_version`.
pub async fn write_unless_changed<'a>(
    connection: &mut Connection,
    org: &'a OrgId,
    lock_version: i64,
    inserts: Batch<'a>,
) -> Result<bool> {
    let version = Dialect::of_connection(connection).row_version();
    let lock = format!("UPDATE usage_locks SET org_id = org_id WHERE org_id = $1 AND {version} = $2 RETURNING 1");
    Ok(inserts.is_empty()
        || inserts.run_after(connection, lock, vec![text(&**org), number(lock_version)]).await?.is_some())
}

/// Adds to each user's credits for the day.
pub fn add_spending<'a>(batch: &mut Batch<'a>, org: &'a OrgId, spending: impl Iterator<Item = (&'a UserId, Day, u64)>) {
    let rows =
        spending.map(|(user, day, credits)| [text(&**org), text(&**user), number(day.0), number(credits as i64)]);
    let add = "ON CONFLICT (org_id, user_id, day) DO UPDATE SET credits = usage_days.credits + excluded.credits";
    batch.insert("usage_days (org_id, user_id, day, credits)", Vec::from_iter(rows), add);
}

/// The thresholds that these users have been mailed about in this month.
/// Each as a user, a threshold and the cap that it was a share of. The first release kept no cap.
pub async fn alerts_sent(
    connection: &mut Connection,
    org: &OrgId,
    users: &[&str],
    month: Month,
) -> Result<Vec<(String, i64, Option<i64>)>> {
    let sent =
        "SELECT user_id, threshold, cap FROM usage_alerts WHERE org_id = $1 AND day >= $2 AND day < $3 AND user_id IN";
    bulk::select(connection, (sent, ""), &[text(&**org), number(month.first.0), number(month.end.0)], users).await
}

pub async fn note_alert(
    connection: &mut Connection,
    org: &OrgId,
    user: &UserId,
    day: Day,
    (threshold, cap): (u32, i64),
) -> Result<()> {
    let row = [text(&**org), text(&**user), number(day.0), number(threshold.into()), number(cap)];
    let again = "ON CONFLICT (org_id, user_id, day, threshold) DO UPDATE SET cap = excluded.cap";
    bulk::insert(connection, "usage_alerts (org_id, user_id, day, threshold, cap)", vec![row], again).await
}

impl Store {
    pub async fn totals(&self, org: &OrgId, user: &str, month: Month, now: Timestamp) -> Result<UsageTotals> {
        let mut found = in_use(&mut *self.reader().await?, org, (&[user], &[]), month, now).await?;
        Ok(found.totals_by_user.remove(user).unwrap_or_default())
    }

    /// For [`write_unless_changed`]. `None` on SQLite, where a transaction costs no round trips.
    pub async fn usage_without_lock(&self, org: &OrgId) -> Result<Option<Checkout>> {
        Ok(if self.file().is_none() { Some(self.writer(Lane::Usage(org.clone())).await?) } else { None })
    }

    /// The totals of every user who has spent anything in the month, or has a live lease.
    pub async fn all_totals(&self, org: &OrgId, month: Month, now: Timestamp) -> Result<TotalsByUser> {
        let spent = "SELECT user_id, CAST(SUM(credits) AS BIGINT) FROM usage_days
            WHERE org_id = $1 AND day >= $2 AND day < $3 AND user_id <> '' GROUP BY user_id";
        let live = "SELECT user_id, kind, COUNT(*), CAST(SUM(credits) AS BIGINT), MIN(live_until) FROM leases
            WHERE org_id = $1 AND spent IS NULL AND live_until > $2 GROUP BY user_id, kind";
        let spent = sqlx::query_as(spent).bind(&**org).bind(month.first.0).bind(month.end.0);
        let live = sqlx::query_as(live).bind(&**org).bind(now.as_microsecond());
        let mut connection = self.scanner(org).await?;
        totals_from_rows(spent.fetch_all(&mut *connection).await?, live.fetch_all(&mut *connection).await?)
    }

    /// The organization's totals, for the days that have any.
    pub async fn credits_by_day(&self, org: &OrgId, month: Month) -> Result<HashMap<Day, u64>> {
        let days = sqlx::query_as(
            "SELECT day, credits FROM usage_days WHERE org_id = $1 AND user_id = '' AND day >= $2 AND day < $3",
        );
        let days: Vec<(i64, i64)> =
            days.bind(&**org).bind(month.first.0).bind(month.end.0).fetch_all(&mut *self.reader().await?).await?;
        Ok(days.into_iter().map(|(day, credits)| (Day(day), credits as u64)).collect())
    }

    /// Each user's credits on one day, in order of id.
    pub async fn credits_on(&self, org: &OrgId, day: Day) -> Result<Vec<(String, i64)>> {
        let rows =
            sqlx::query_as("SELECT user_id, credits FROM usage_days WHERE org_id = $1 AND day = $2 AND user_id <> ''");
        let mut rows: Vec<(String, i64)> =
            rows.bind(&**org).bind(day.0).fetch_all(&mut *self.scanner(org).await?).await?;
        rows.sort();
        Ok(rows)
    }

    pub async fn first_day_of_usage(&self, org: &OrgId) -> Result<Option<Day>> {
        let first =
            sqlx::query_scalar("SELECT day FROM usage_days WHERE org_id = $1 AND user_id = '' ORDER BY day LIMIT 1");
        Ok(first.bind(&**org).fetch_optional(&mut *self.reader().await?).await?.map(Day))
    }
}

fn totals_from_rows(spent: Vec<(String, i64)>, live: Vec<LiveRow>) -> Result<TotalsByUser> {
    let mut totals_by_user = TotalsByUser::new();
    for (user, credits) in spent {
        totals_by_user.entry(user.as_str().into()).or_default().credits_used = credits as u64;
    }
    for (user, kind, count, credits, first_end) in live {
        totals_by_user.entry(user.as_str().into()).or_default().add_leases(
            leases::parse_kind(&kind)?,
            count as u64,
            credits as u64,
            time(first_end)?,
        );
    }
    Ok(totals_by_user)
}
