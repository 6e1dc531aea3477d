//! What has been spent and what is in use. No query here reads more as a month fills up.

use std::collections::HashMap;

use jiff::Timestamp;

use super::{
    Connection, Result, Store,
    bulk::{self, number, text},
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

macro_rules! live_leases {
    ($whose:literal, $rest:literal) => {
        concat!(
            "SELECT ",
            $whose,
            ", kind, COUNT(*), CAST(SUM(credits) AS BIGINT), MIN(live_until) FROM leases
            WHERE org_id = $1 AND spent IS NULL AND live_until > $2 ",
            $rest
        )
    };
}

macro_rules! spent {
    ($rest:literal) => {
        concat!("SELECT user_id, CAST(SUM(credits) AS BIGINT) FROM usage_days WHERE org_id = $1 AND day >= $2 AND day < $3 ", $rest)
    };
}

/// Takes the lock that every writer of this organization's usage waits for.
pub async fn lock(connection: &mut Connection, org: &OrgId) -> Result<()> {
    let lock =
        "INSERT INTO usage_locks (org_id) VALUES ($1) ON CONFLICT (org_id) DO UPDATE SET org_id = excluded.org_id";
    sqlx::query(lock).bind(&**org).execute(connection).await?;
    Ok(())
}

/// The totals of these users. [`EVERYONE`] may be among them.
pub async fn totals_by_user(
    connection: &mut Connection,
    org: &OrgId,
    users: &[&str],
    month: Month,
    now: Timestamp,
) -> Result<TotalsByUser> {
    let in_month = [text(&**org), number(month.first.0), number(month.end.0)];
    let spent = bulk::select(connection, (spent!("AND user_id IN"), "GROUP BY user_id"), &in_month, users).await?;
    let at_now = [text(&**org), number(now.as_microsecond())];
    let with_totals = concat!(
        live_leases!("CAST('' AS TEXT)", "GROUP BY kind UNION ALL "),
        live_leases!("user_id", "AND user_id IN")
    );
    let mut live: Vec<LiveRow> =
        bulk::select(connection, (with_totals, "GROUP BY user_id, kind"), &at_now, users).await?;
    // Each chunk of users repeats the totals.
    live.sort();
    live.dedup();
    totals_from_rows(spent, live)
}

/// Adds to each user's credits for the day.
pub async fn add_spending(
    connection: &mut Connection,
    org: &OrgId,
    spending: impl Iterator<Item = (&UserId, Day, u64)>,
) -> Result<()> {
    let rows =
        spending.map(|(user, day, credits)| [text(&**org), text(&**user), number(day.0), number(credits as i64)]);
    let add = "ON CONFLICT (org_id, user_id, day) DO UPDATE SET credits = usage_days.credits + excluded.credits";
    bulk::insert(connection, "usage_days (org_id, user_id, day, credits)", rows.collect(), add).await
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
        let mut transaction = self.begin_read().await?;
        let totals = totals_by_user(&mut transaction, org, &[user], month, now).await?.remove(user).unwrap_or_default();
        transaction.commit().await?;
        Ok(totals)
    }

    /// The totals of every user who has spent anything in the month, or has a live lease.
    pub async fn all_totals(&self, org: &OrgId, month: Month, now: Timestamp) -> Result<TotalsByUser> {
        let spent = sqlx::query_as(spent!("AND user_id <> '' GROUP BY user_id"))
            .bind(&**org)
            .bind(month.first.0)
            .bind(month.end.0);
        let live =
            sqlx::query_as(live_leases!("user_id", "GROUP BY user_id, kind")).bind(&**org).bind(now.as_microsecond());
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
