//! A role's history, which is its rows in the audit log.

use super::{Result, Store, time};
use crate::{
    model::{OrgId, RoleId},
    records::RoleVersion,
};

/// A condition on `audit_changes c`, with the organization as `$1` and the role as `$2`.
macro_rules! of_the_role {
    () => {
        "c.org_id = $1 AND c.kind = 'role' AND c.target_id = $2 AND c.entry_id > (SELECT COALESCE(MAX(d.entry_id), 0) FROM audit_changes d
                WHERE d.org_id = $1 AND d.kind = 'role' AND d.target_id = $2 AND d.after_json IS NULL)"
    };
}

impl Store {
    /// Newest first, from the organization's revision `newest`. It starts after the deletion of any role that had this id.
    pub async fn role_versions(
        &self,
        org: &OrgId,
        role: &RoleId,
        newest: i64,
        limit: usize,
    ) -> Result<Vec<RoleVersion>> {
        let rows: Vec<(i64, i64, String, String, Option<String>, String)> = sqlx::query_as(concat!(
            "SELECT e.revision, e.at, e.actor_name, e.summary, c.before_json, c.after_json
                FROM audit_changes c JOIN audit_entries e ON e.id = c.entry_id WHERE ",
            of_the_role!(),
            " AND e.revision <= $3 ORDER BY c.entry_id DESC LIMIT $4"
        ))
        .bind(&**org)
        .bind(&**role)
        .bind(newest)
        .bind(limit as i64)
        .fetch_all(&mut *self.reader().await?)
        .await?;
        let mut versions = Vec::new();
        for (revision, at, author, summary, before, after) in rows {
            let (before, role) =
                (before.as_deref().map(serde_json::from_str).transpose()?, serde_json::from_str(&after)?);
            versions.push(RoleVersion { revision, at: time(at)?, author, summary, before, role });
        }
        Ok(versions)
    }

    pub async fn role_version_count(&self, org: &OrgId, role: &RoleId) -> Result<usize> {
        let count = sqlx::query_scalar(concat!("SELECT COUNT(*) FROM audit_changes c WHERE ", of_the_role!()));
        let count: i64 = count.bind(&**org).bind(&**role).fetch_one(&mut *self.reader().await?).await?;
        Ok(count as usize)
    }
}
