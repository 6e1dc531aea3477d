//! App Activity, and the tools that the gateway has met and the catalog lacks.

use std::collections::{BTreeMap, BTreeSet};

use jiff::Timestamp;

use super::{
    Lane, Result, Store,
    bulk::{self, number, text},
    time, unreadable, upstream_failures,
};
use crate::{
    model::{CatalogId, OrgId, UserId, keywords},
    records::{Activity, ActivityFilter, ActivityKind, ActivityOutcome, hour_of},
    secret,
};

keywords! {
    /// How the gateway met a tool that the catalog lacks: the upstream `listed` it, or a client `called` it.
    Sighting {
        Listed = "listed",
        Called = "called",
    }
}

impl Sighting {
    /// The two have separate limits, so that names which a client makes up cannot push out real ones.
    pub fn limit_per_app(self) -> usize {
        match self {
            Self::Listed => 500,
            Self::Called => 20,
        }
    }
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ActivityKey {
    pub app: CatalogId,
    pub kind: ActivityKind,
    pub tool: CatalogId,
    pub outcome: ActivityOutcome,
    /// The App Policies that matched.
    pub policies: Vec<CatalogId>,
}

#[derive(Clone, Copy)]
pub struct CallCount {
    pub calls: i64,
    pub first_at: Timestamp,
    pub last_at: Timestamp,
}

/// What is still to be written. Its maps are sorted, so that two servers lock their rows in the same order.
#[derive(Default)]
pub struct ActivityBatch {
    pub counts: BTreeMap<(OrgId, i64, UserId, ActivityKey), CallCount>,
    pub unsynced: BTreeMap<(OrgId, CatalogId, Sighting), BTreeSet<CatalogId>>,
    pub failures: upstream_failures::ByApp,
}

/// Binds an [`ActivityFilter`] as `$1` to `$8`.
macro_rules! filtered {
    ($filter:expr, $columns:literal, $table:literal, $rest:literal) => {
        sqlx::query_as(concat!(
            "SELECT ",
            $columns,
            " FROM ",
            $table,
            " WHERE org_id = $1 AND hour >= $2 AND $3 IN ('', app_id) AND $4 IN ('', tool)
            AND $5 IN ('', user_id) AND ($6 = '' OR $6 LIKE '% ' || outcome || ' %')
            AND ($7 = '' OR REPLACE(policies, $7, '') <> policies)
            AND ($8 = '' OR REPLACE($8, '\n' || app_id || '\n', '') = $8) ",
            $rest
        ))
        .bind(&*$filter.org)
        .bind($filter.first_hour)
        .bind(&$filter.app)
        .bind(&$filter.tool)
        .bind(&$filter.user)
        .bind(&$filter.outcomes)
        .bind(one_per_line([&*$filter.policy]))
        .bind(one_per_line($filter.hidden_apps.iter().map(String::as_str)))
    };
}
pub(super) use filtered;

impl Store {
    /// Takes out what belongs to organizations that have been erased.
    pub async fn drop_activity_of_erased(
        &self,
        ActivityBatch { counts, unsynced, failures }: &mut ActivityBatch,
    ) -> Result<()> {
        let orgs = counts.keys().map(|key| key.0.clone()).chain(unsynced.keys().map(|key| key.0.clone()));
        let orgs = BTreeSet::from_iter(orgs.chain(failures.keys().map(|key| key.0.clone())));
        let existing = super::organizations::existing(&mut *self.reader().await?, orgs.iter()).await?;
        counts.retain(|key, _| existing.contains(&*key.0));
        unsynced.retain(|key, _| existing.contains(&*key.0));
        failures.retain(|key, _| existing.contains(&*key.0));
        Ok(())
    }

    pub async fn add_activity(&self, batch: &ActivityBatch, now: Timestamp) -> Result<()> {
        let mut transaction = self.begin_write(Lane::Activity).await?;
        let counts = batch.counts.iter().map(|((org, hour, user, key), count)| {
            let policies = one_per_line(key.policies.iter().map(|id| &**id));
            [
                text(&**org),
                number(*hour),
                text(&**user),
                text(&*key.app),
                text(key.kind.as_str()),
                text(&*key.tool),
                text(key.outcome.as_str()),
                text(if policies.is_empty() { String::new() } else { secret::hash(&policies) }),
                text(policies),
                number(count.calls),
                number(count.first_at.as_microsecond()),
                number(count.last_at.as_microsecond()),
            ]
        });
        let table = "app_activity (org_id, hour, user_id, app_id, kind, tool, outcome, policies_key, policies, calls, first_at, last_at)";
        let add = "ON CONFLICT (org_id, hour, user_id, app_id, kind, tool, outcome, policies_key) DO UPDATE
            SET calls = app_activity.calls + excluded.calls,
            first_at = CASE WHEN excluded.first_at < app_activity.first_at THEN excluded.first_at ELSE app_activity.first_at END,
            last_at = CASE WHEN excluded.last_at > app_activity.last_at THEN excluded.last_at ELSE app_activity.last_at END";
        bulk::insert(&mut transaction, table, counts.collect(), add).await?;

        for ((org, app, sighting), tools) in &batch.unsynced {
            let rows = tools.iter().map(|tool| {
                [text(&**org), text(&**app), text(sighting.as_str()), text(&**tool), number(now.as_microsecond())]
            });
            let again = "ON CONFLICT (org_id, app_id, sighting, tool) DO UPDATE SET seen_at = excluded.seen_at";
            let table = "unsynced_tools (org_id, app_id, sighting, tool, seen_at)";
            bulk::insert(&mut transaction, table, rows.collect(), again).await?;
            let keep_newest = sqlx::query(
                "DELETE FROM unsynced_tools WHERE org_id = $1 AND app_id = $2 AND sighting = $3 AND tool NOT IN
                (SELECT tool FROM unsynced_tools WHERE org_id = $1 AND app_id = $2 AND sighting = $3
                ORDER BY seen_at DESC, tool LIMIT $4)",
            );
            let keep_newest = keep_newest.bind(&**org).bind(&**app).bind(sighting.as_str());
            keep_newest.bind(sighting.limit_per_app() as i64).execute(&mut *transaction).await?;
        }
        upstream_failures::note(&mut transaction, &batch.failures).await?;
        transaction.commit().await
    }

    /// Each outcome with its number of rows and of calls.
    pub async fn activity_totals(&self, filter: &ActivityFilter) -> Result<Vec<(ActivityOutcome, i64, i64)>> {
        let totals =
            filtered!(filter, "outcome, COUNT(*), CAST(SUM(calls) AS BIGINT)", "app_activity", "GROUP BY outcome");
        let totals: Vec<(String, i64, i64)> = totals.fetch_all(&mut *self.scanner(&filter.org).await?).await?;
        totals.into_iter().map(|(word, rows, calls)| Ok((outcome(&word)?, rows, calls))).collect()
    }

    /// Each day that has any, with its number of calls.
    pub async fn activity_by_day(&self, filter: &ActivityFilter) -> Result<Vec<(i64, i64)>> {
        let days = filtered!(filter, "hour / 24, CAST(SUM(calls) AS BIGINT)", "app_activity", "GROUP BY hour / 24");
        Ok(days.fetch_all(&mut *self.scanner(&filter.org).await?).await?)
    }

    /// Latest first.
    pub async fn activity(&self, filter: &ActivityFilter, skip: i64, limit: i64) -> Result<Vec<Activity>> {
        let rows = filtered!(
            filter,
            "app_id, kind, tool, user_id, outcome, policies, calls, first_at, last_at",
            "app_activity",
            "ORDER BY hour DESC, last_at DESC, user_id, app_id, kind, tool, outcome, policies_key LIMIT $9 OFFSET $10"
        );
        let read = |row: (String, String, String, String, String, String, i64, i64, i64)| {
            let (app, kind, tool, user, word, policies, calls, first_at, last_at) = row;
            let policies = ids_in(&policies).map(str::to_owned).collect();
            let kind = ActivityKind::parse(&kind).ok_or_else(|| unreadable("kind of request", &kind))?;
            let (tool, first_at, last_at) =
                ((kind == ActivityKind::Tool).then_some(tool), time(first_at)?, time(last_at)?);
            Ok(Activity { app, kind, tool, user, outcome: outcome(&word)?, policies, calls, first_at, last_at })
        };
        let rows = rows.bind(limit).bind(skip).fetch_all(&mut *self.scanner(&filter.org).await?).await?;
        rows.into_iter().map(read).collect()
    }

    /// How many calls each App Policy has matched, in all that is kept.
    pub async fn policy_matches(&self, org: &OrgId) -> Result<BTreeMap<CatalogId, i64>> {
        let sums = sqlx::query_as(
            "SELECT policies, CAST(SUM(calls) AS BIGINT) FROM app_activity WHERE org_id = $1 AND policies <> '' GROUP BY policies",
        );
        let sums: Vec<(String, i64)> = sums.bind(&**org).fetch_all(&mut *self.scanner(org).await?).await?;
        let mut matches = BTreeMap::new();
        for (policies, calls) in sums {
            ids_in(&policies).for_each(|id| *matches.entry(id.into()).or_default() += calls);
        }
        Ok(matches)
    }

    /// Pairs of an app and a tool, in order. Some of the tools may have been added to the catalog since.
    pub async fn unsynced_tools(&self, org: &OrgId) -> Result<Vec<(String, String)>> {
        let sql = "SELECT DISTINCT app_id, tool FROM unsynced_tools WHERE org_id = $1 ORDER BY app_id, tool";
        Ok(sqlx::query_as(sql).bind(&**org).fetch_all(&mut *self.reader().await?).await?)
    }

    /// After a successful sync.
    pub async fn forget_unsynced_tools(&self, org: &OrgId, app: &str) -> Result<()> {
        let forget = sqlx::query("DELETE FROM unsynced_tools WHERE org_id = $1 AND app_id = $2");
        forget.bind(&**org).bind(app).execute(&mut *self.writer(Lane::Rows(org.clone())).await?).await?;
        Ok(())
    }

    pub async fn forget_activity_before(&self, cutoff: Timestamp) -> Result<()> {
        let counts =
            sqlx::query("DELETE FROM app_activity WHERE org_id IN (SELECT id FROM organizations) AND hour < $1");
        counts.bind(hour_of(cutoff)).execute(&mut *self.writer(Lane::Housekeeping).await?).await?;
        self.forget("DELETE FROM unsynced_tools WHERE seen_at < $1", cutoff).await?;
        self.forget("DELETE FROM upstream_failures WHERE at < $1", cutoff).await
    }
}

fn outcome(word: &str) -> Result<ActivityOutcome> {
    ActivityOutcome::parse(word).ok_or_else(|| unreadable("outcome", word))
}

/// With a line feed around each, which no id holds. Empty for none.
pub(super) fn one_per_line<'a>(ids: impl IntoIterator<Item = &'a str>) -> String {
    let lines = ids.into_iter().collect::<Vec<_>>().join("\n");
    if lines.is_empty() { lines } else { format!("\n{lines}\n") }
}

fn ids_in(lines: &str) -> impl Iterator<Item = &str> {
    lines.split('\n').filter(|id| !id.is_empty())
}
