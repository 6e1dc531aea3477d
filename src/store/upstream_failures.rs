//! The last request that each upstream failed, so that whoever looks after it learns why.

use std::collections::BTreeMap;

use super::{
    Connection, Result, Store,
    bulk::{self, number, text},
    time,
};
use crate::{
    model::{CatalogId, OrgId},
    records::UpstreamFailure,
};

pub type ByApp = BTreeMap<(OrgId, CatalogId), UpstreamFailure>;

pub(super) async fn note(connection: &mut Connection, failures: &ByApp) -> Result<()> {
    let rows = failures.iter().map(|((org, app), it)| {
        [text(&**org), text(&**app), text(&it.url), text(&it.message), number(it.at.as_microsecond())]
    });
    let replace = "ON CONFLICT (org_id, app_id) DO UPDATE
        SET url = excluded.url, message = excluded.message, at = excluded.at WHERE excluded.at >= upstream_failures.at";
    bulk::insert(connection, "upstream_failures (org_id, app_id, url, message, at)", rows.collect(), replace).await
}

impl Store {
    /// Each with its app's id, the latest first.
    pub async fn last_failures(&self, org: &OrgId) -> Result<Vec<(String, UpstreamFailure)>> {
        let all =
            sqlx::query_as("SELECT app_id, url, message, at FROM upstream_failures WHERE org_id = $1 ORDER BY at DESC");
        let all: Vec<(String, String, String, i64)> =
            all.bind(&**org).fetch_all(&mut *self.scanner(org).await?).await?;
        all.into_iter()
            .map(|(app, url, message, at)| Ok((app, UpstreamFailure { url, message, at: time(at)? })))
            .collect()
    }

    pub async fn last_failure(&self, org: &OrgId, app: &str, url: &str) -> Result<Option<UpstreamFailure>> {
        let last =
            sqlx::query_as("SELECT message, at FROM upstream_failures WHERE org_id = $1 AND app_id = $2 AND url = $3");
        let last: Option<(String, i64)> =
            last.bind(&**org).bind(app).bind(url).fetch_optional(&mut *self.reader().await?).await?;
        last.map(|(message, at)| Ok(UpstreamFailure { url: url.to_owned(), message, at: time(at)? })).transpose()
    }
}
