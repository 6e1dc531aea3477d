//! The recent revisions that a server can catch up from, and the deletions that it needs for that.

use jiff::SignedDuration;

use super::{
    Batch, Connection, Head, Lane, Result, Store,
    bulk::{number, text},
};
use crate::{clock, model::OrgId};

/// A server that is further behind loads the organization afresh.
const KEPT: SignedDuration = SignedDuration::from_hours(24);

/// Called just before the present revision is replaced.
pub fn add_present<'a>(batch: &mut Batch<'a>, org: &'a str) {
    let add = "INSERT INTO past_revisions (org_id, revision, stamp, replaced_at)
        SELECT id, revision, stamp, $2 FROM organizations WHERE id = $1";
    batch.statement(add, [text(org), number(clock::now().as_microsecond())]);
}

/// Whether the present revision descends from `head`, and every deletion since then is still recorded.
pub async fn includes(connection: &mut Connection, org: &OrgId, head: Head) -> Result<bool> {
    let found = sqlx::query("SELECT 1 FROM past_revisions WHERE org_id = $1 AND revision = $2 AND stamp = $3");
    Ok(found.bind(&**org).bind(head.revision).bind(head.stamp).fetch_optional(connection).await?.is_some())
}

impl Store {
    pub async fn forget_past_revisions(&self) -> Result<()> {
        let old =
            sqlx::query_as("SELECT org_id, MAX(revision) FROM past_revisions WHERE replaced_at < $1 GROUP BY org_id");
        let old: Vec<(String, i64)> =
            old.bind((clock::now() - KEPT).as_microsecond()).fetch_all(&mut *self.reader().await?).await?;
        for (org, revision) in old {
            let mut transaction = self.begin_write(Lane::Housekeeping).await?;
            for forget in [
                "DELETE FROM past_revisions WHERE org_id = $1 AND revision <= $2",
                // The oldest revision that is left has made these deletions already.
                "DELETE FROM deletions WHERE org_id = $1 AND revision <= $2 + 1",
            ] {
                sqlx::query(forget).bind(&org).bind(revision).execute(&mut *transaction).await?;
            }
            transaction.commit().await?;
        }
        Ok(())
    }
}
