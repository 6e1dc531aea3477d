//! The organization's own row, whose revision orders all of its changes.

use super::{Connection, Result, Store};
use crate::model::{OrgId, Settings};

/// Takes the lock that every writer of this organization waits for. Returns the revision, or `None` if it is unknown.
pub async fn lock(connection: &mut Connection, org: &OrgId) -> Result<Option<i64>> {
    let lock = sqlx::query_scalar("UPDATE organizations SET revision = revision WHERE id = $1 RETURNING revision");
    Ok(lock.bind(&**org).fetch_optional(connection).await?)
}

/// Adds a row at revision 0 for a new organization, so that two who create it at once take turns.
pub async fn reserve(connection: &mut Connection, org: &OrgId) -> Result<()> {
    let insert = "INSERT INTO organizations (id, revision, settings) VALUES ($1, 0, '{}') ON CONFLICT (id) DO NOTHING";
    sqlx::query(insert).bind(&**org).execute(connection).await?;
    Ok(())
}

pub async fn advance(connection: &mut Connection, settings: &Settings, revision: i64) -> Result<()> {
    sqlx::query("UPDATE organizations SET revision = $2, parent_id = $3, settings = $4 WHERE id = $1")
        .bind(&*settings.id)
        .bind(revision)
        .bind(settings.parent.as_deref().map(str::to_owned))
        .bind(serde_json::to_string(settings)?)
        .execute(connection)
        .await?;
    Ok(())
}

pub(super) const REVISION: &str = "SELECT revision FROM organizations WHERE id = $1";

/// `None` if the organization is unknown.
pub(super) async fn revision(connection: &mut Connection, org: &OrgId) -> Result<Option<i64>> {
    let revision = sqlx::query_scalar(REVISION).bind(&**org);
    Ok(revision.fetch_all(connection).await?.pop())
}

/// Not counting one that is only reserved.
pub async fn exists(connection: &mut Connection, org: &OrgId) -> Result<bool> {
    let found = sqlx::query("SELECT id FROM organizations WHERE id = $1 AND revision > 0").bind(&**org);
    Ok(found.fetch_optional(connection).await?.is_some())
}

impl Store {
    /// In order of id.
    pub async fn organizations(&self) -> Result<Vec<Settings>> {
        settings_of(sqlx::query_scalar("SELECT settings FROM organizations").fetch_all(&self.readers).await?)
    }

    /// In order of id.
    pub async fn children(&self, parent: &OrgId) -> Result<Vec<Settings>> {
        let children = sqlx::query_scalar("SELECT settings FROM organizations WHERE parent_id = $1").bind(&**parent);
        settings_of(children.fetch_all(&self.readers).await?)
    }
}

fn settings_of(rows: Vec<String>) -> Result<Vec<Settings>> {
    let mut all = rows.iter().map(|row| serde_json::from_str(row)).collect::<Result<Vec<Settings>, _>>()?;
    all.sort_by(|a, b| a.id.cmp(&b.id));
    Ok(all)
}
