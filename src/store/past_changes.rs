//! The audit log, read as the steps between an organization's revisions.

use futures_util::TryStreamExt;
use jiff::Timestamp;

use super::{Result, Store, time};
use crate::model::OrgId;

impl Store {
    /// `None` if the organization did not exist yet.
    pub async fn revision_at(&self, org: &OrgId, at: Timestamp) -> Result<Option<i64>> {
        let last = "SELECT revision FROM audit_entries WHERE org_id = $1 AND is_revision = 1 AND at <= $2
            ORDER BY at DESC, revision DESC LIMIT 1";
        let last = sqlx::query_scalar(last).bind(&**org).bind(at.as_microsecond());
        Ok(last.fetch_optional(&mut *self.planner(org).await?).await?)
    }

    pub async fn start_of_history(&self, org: &OrgId) -> Result<Option<Timestamp>> {
        let first = "SELECT at FROM audit_entries WHERE org_id = $1 AND is_revision = 1 ORDER BY at LIMIT 1";
        let first: Option<i64> =
            sqlx::query_scalar(first).bind(&**org).fetch_optional(&mut *self.planner(org).await?).await?;
        first.map(time).transpose()
    }

    /// The revisions after `from` and up to `to`, the latest first, each with how many things it changed.
    pub async fn revision_sizes(&self, org: &OrgId, (from, to): (i64, i64)) -> Result<Vec<(i64, i64)>> {
        let sizes = "SELECT revision, change_count FROM audit_entries
            WHERE org_id = $1 AND is_revision = 1 AND revision > $2 AND revision <= $3 ORDER BY revision DESC";
        let mut connection = self.scanner(org).await?;
        let sizes = sqlx::query_as::<_, (i64, i64)>(sizes).bind(&**org).bind(from).bind(to).fetch(&mut *connection);
        Ok(sizes.try_collect().await?)
    }

    /// Gives `take` each change of those revisions, the latest first: its kind, its id, and its JSON before and after.
    pub async fn each_change(
        &self,
        org: &OrgId,
        (from, to): (i64, i64),
        mut take: impl FnMut(&str, &str, [Option<&str>; 2]) -> serde_json::Result<()> + Send,
    ) -> Result<()> {
        let changes = "SELECT c.kind, c.target_id, c.before_json, c.after_json
            FROM audit_entries e JOIN audit_changes c ON c.entry_id = e.id
            WHERE e.org_id = $1 AND e.is_revision = 1 AND e.revision > $2 AND e.revision <= $3 ORDER BY e.revision DESC";
        let mut connection = self.scanner(org).await?;
        let changes = sqlx::query_as::<_, (String, String, Option<String>, Option<String>)>(changes);
        let mut changes = changes.bind(&**org).bind(from).bind(to).fetch(&mut *connection);
        while let Some((kind, id, before, after)) = changes.try_next().await? {
            take(&kind, &id, [before.as_deref(), after.as_deref()])?;
        }
        Ok(())
    }
}
