//! When each upstream was last checked and synced, and when it is due again.

use std::collections::HashMap;

use jiff::{SignedDuration, Timestamp};

use super::{
    Lane, Result, Store,
    bulk::{self, number, text},
    time,
    writer::Writer,
};
use crate::{
    model::{App, CatalogId, Changes, Kind, OrgId, Organization},
    records::UpstreamCheck,
};

const CHECK_EVERY: SignedDuration = SignedDuration::from_hours(1);

impl Writer<'_> {
    /// A new URL starts with no history.
    pub(super) async fn schedule_checks(
        &mut self,
        before: Option<&Organization>,
        changes: &Changes,
        now: Timestamp,
    ) -> Result<()> {
        let old_url = |app: &App| before.and_then(|org| org.apps.get(&app.id)).map_or("", |old| old.upstream_url());
        let moved: Vec<&App> = changes.apps().filter(|app| app.upstream_url() != old_url(app)).collect();
        let ids: Vec<&str> = moved.iter().map(|app| &*app.id).chain(changes.removed_ids(Kind::App)).collect();
        self.for_ids("DELETE FROM upstream_checks WHERE org_id = $1 AND app_id IN", &ids).await?;
        let (connected, due) =
            (moved.iter().filter(|app| app.upstream.is_some()), (now + CHECK_EVERY).as_microsecond());
        let rows = connected.map(|app| [text(self.org), text(&*app.id), number(due)]).collect();
        bulk::insert(self.connection, "upstream_checks (org_id, app_id, due_at)", rows, "").await
    }
}

impl Store {
    /// One app for each organization that has any due, the longest overdue first. No other server gets the same ones.
    pub async fn claim_checks(&self, now: Timestamp, most: i64) -> Result<Vec<(OrgId, CatalogId)>> {
        let due = sqlx::query_as(
            "SELECT org_id, MIN(due_at) FROM upstream_checks WHERE due_at <= $1 GROUP BY org_id ORDER BY 2 LIMIT $2",
        );
        let due: Vec<(String, i64)> =
            due.bind(now.as_microsecond()).bind(most).fetch_all(&mut *self.reader().await?).await?;
        let mut claimed = Vec::new();
        for (org, due_at) in due {
            let claim = sqlx::query_scalar(
                "UPDATE upstream_checks SET due_at = $3 WHERE org_id = $1 AND due_at = $2 AND ($2 = 0 OR app_id =
                (SELECT MIN(app_id) FROM upstream_checks WHERE org_id = $1 AND due_at = $2)) RETURNING app_id",
            );
            let claim = claim.bind(&org).bind(due_at).bind((now + CHECK_EVERY).as_microsecond());
            let apps: Vec<String> = claim.fetch_all(&mut *self.writer(Lane::Housekeeping).await?).await?;
            // Those from before there were checks are only scheduled, so that an upgrade calls nobody.
            claimed.extend(apps.iter().filter(|_| due_at != 0).map(|app| (org.as_str().into(), app.as_str().into())));
        }
        Ok(claimed)
    }

    /// The upstream has listed its tools, so its last failure is over.
    pub async fn note_check(&self, org: &OrgId, app: &str, now: Timestamp, is_sync: bool) -> Result<()> {
        let mut transaction = self.begin_write(Lane::Rows(org.clone())).await?;
        let note = "UPDATE upstream_checks SET checked_at = $3, synced_at = COALESCE($4, synced_at) WHERE org_id = $1 AND app_id = $2";
        let note = sqlx::query(note).bind(&**org).bind(app).bind(now.as_microsecond());
        note.bind(is_sync.then(|| now.as_microsecond())).execute(&mut *transaction).await?;
        let forget = sqlx::query("DELETE FROM upstream_failures WHERE org_id = $1 AND app_id = $2");
        forget.bind(&**org).bind(app).execute(&mut *transaction).await?;
        transaction.commit().await
    }

    /// By app.
    pub async fn upstream_checks(&self, org: &OrgId) -> Result<HashMap<String, UpstreamCheck>> {
        let all = sqlx::query_as("SELECT app_id, checked_at, synced_at FROM upstream_checks WHERE org_id = $1");
        let read = |(app, checked, synced): (String, Option<i64>, Option<i64>)| {
            Ok((
                app,
                UpstreamCheck { checked_at: checked.map(time).transpose()?, synced_at: synced.map(time).transpose()? },
            ))
        };
        all.bind(&**org).fetch_all(&mut *self.scanner(org).await?).await?.into_iter().map(read).collect()
    }
}
