//! The organization's own row, whose revision orders all of its changes.

use std::collections::HashSet;

use super::{
    Batch, Connection, Result, Store,
    bulk::{self, Value, number, text},
    past_revisions,
    writer::json,
};
use crate::{
    model::{OrgId, Settings},
    secret,
};

/// One revision of one history. A number alone comes again after a restore or a failover, with other contents.
#[derive(Clone, Copy, PartialEq)]
pub struct Head {
    pub revision: i64,
    /// Random.
    pub stamp: i64,
}

pub(super) const HEAD: &str = "SELECT revision, stamp FROM organizations WHERE id = $1";

/// `None` if the organization is unknown.
pub(super) async fn head(connection: &mut Connection, org: &OrgId) -> Result<Option<Head>> {
    head_from(HEAD, connection, org).await
}

/// Takes the lock that every writer of this organization waits for. `None` if it is unknown.
pub async fn lock(connection: &mut Connection, org: &OrgId) -> Result<Option<Head>> {
    head_from("UPDATE organizations SET revision = revision WHERE id = $1 RETURNING revision, stamp", connection, org)
        .await
}

async fn head_from(sql: &'static str, connection: &mut Connection, org: &OrgId) -> Result<Option<Head>> {
    let row = sqlx::query_as(sql).bind(&**org).fetch_all(connection).await?.pop();
    Ok(row.map(|(revision, stamp)| Head { revision, stamp }))
}

/// Adds a row at revision 0 for a new organization, so that two who create it at once take turns.
pub async fn reserve(connection: &mut Connection, org: &OrgId) -> Result<()> {
    let insert = "INSERT INTO organizations (id, revision, settings) VALUES ($1, 0, '{}') ON CONFLICT (id) DO NOTHING";
    sqlx::query(insert).bind(&**org).execute(connection).await?;
    Ok(())
}

/// Returns the new head.
pub(super) fn advance<'a>(batch: &mut Batch<'a>, settings: &'a Settings, revision: i64) -> Result<Head> {
    past_revisions::add_present(batch, &settings.id);
    let (stamp, parent) = (i64::from_le_bytes(secret::random_bytes()), settings.parent.as_deref().map(Into::into));
    batch.statement(
        "UPDATE organizations SET revision = $2, parent_id = $3, settings = $4, stamp = $5 WHERE id = $1",
        [text(&*settings.id), number(revision), Value::Text(parent), json(settings)?, number(stamp)],
    );
    Ok(Head { revision, stamp })
}

/// Not counting one that is only reserved.
pub async fn exists(connection: &mut Connection, org: &OrgId) -> Result<bool> {
    let found = sqlx::query("SELECT id FROM organizations WHERE id = $1 AND revision > 0").bind(&**org);
    Ok(found.fetch_optional(connection).await?.is_some())
}

/// Those of `orgs` that have not been erased. A row that was kept in memory for any other would fail its whole batch.
pub(super) async fn existing<'a>(
    connection: &mut Connection,
    orgs: impl Iterator<Item = &'a OrgId>,
) -> Result<HashSet<String>> {
    let ids = Vec::from_iter(orgs.map(|org| &**org).collect::<HashSet<&str>>());
    let found: Vec<(String,)> =
        bulk::select(connection, ("SELECT id FROM organizations WHERE id IN", ""), &[], &ids).await?;
    Ok(found.into_iter().map(|(id,)| id).collect())
}

impl Store {
    /// In order of id.
    pub async fn organizations(&self) -> Result<Vec<Settings>> {
        settings_of(
            sqlx::query_scalar("SELECT settings FROM organizations").fetch_all(&mut *self.reader().await?).await?,
        )
    }

    /// Any two that are not managed, which is enough to tell none from one from several.
    pub async fn two_organizations(&self) -> Result<Vec<OrgId>> {
        let ids: Vec<String> = sqlx::query_scalar(
            "SELECT id FROM organizations WHERE id NOT IN (SELECT org_id FROM children WHERE managed = 1) LIMIT 2",
        )
        .fetch_all(&mut *self.reader_for(super::Lookup::Token).await?)
        .await?;
        Ok(ids.iter().map(|id| id.as_str().into()).collect())
    }
}

fn settings_of(rows: Vec<String>) -> Result<Vec<Settings>> {
    let mut all = rows.iter().map(|row| serde_json::from_str(row)).collect::<Result<Vec<Settings>, _>>()?;
    all.sort_by(|a, b| a.id.cmp(&b.id));
    Ok(all)
}
