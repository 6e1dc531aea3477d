//! Upstreams' credentials, which are part of the snapshot.

use std::collections::HashMap;

use super::{Result, revision_rows::RevisionRows, time, writer::Writer};
use crate::{
    model::{CatalogId, Changes, Entry, Kind},
    records::UpstreamCredential,
};

impl Writer<'_> {
    pub async fn set_credential(&mut self, app: &str, credential: &UpstreamCredential) -> Result<()> {
        sqlx::query(
            "INSERT INTO upstream_credentials (org_id, app_id, url, header, sealed, set_at, revision)
            VALUES ($1, $2, $3, $4, $5, $6, $7) ON CONFLICT (org_id, app_id) DO UPDATE SET url = excluded.url,
            header = excluded.header, sealed = excluded.sealed, set_at = excluded.set_at, revision = excluded.revision",
        )
        .bind(self.org)
        .bind(app)
        .bind(&credential.url)
        .bind(&credential.header)
        .bind(&credential.sealed)
        .bind(credential.set_at.as_microsecond())
        .bind(self.revision)
        .execute(&mut *self.connection)
        .await?;
        Ok(())
    }

    pub async fn clear_credential(&mut self, app: &str) -> Result<()> {
        let clear = "UPDATE upstream_credentials SET sealed = NULL, revision = $3 WHERE org_id = $1 AND app_id = $2";
        sqlx::query(clear).bind(self.org).bind(app).bind(self.revision).execute(&mut *self.connection).await?;
        Ok(())
    }

    /// Clears the credential of each app whose URL has changed or gone, so that it is never sent to another server.
    pub(super) async fn clear_credentials_of_old_urls(&mut self, changes: &Changes) -> Result<()> {
        if !changes.touches(|kind| kind == Kind::App) {
            return Ok(());
        }
        let mut urls: HashMap<&str, Option<&str>> = HashMap::new();
        for entry in &changes.put {
            if let Entry::App(app) = entry {
                urls.insert(&app.id, app.upstream.as_ref().map(|upstream| &*upstream.url));
            }
        }
        urls.extend(changes.removed.iter().filter(|key| key.kind == Kind::App).map(|key| (&*key.id, None)));
        let held =
            sqlx::query_as("SELECT app_id, url FROM upstream_credentials WHERE org_id = $1 AND sealed IS NOT NULL");
        let held: Vec<(String, String)> = held.bind(self.org).fetch_all(&mut *self.connection).await?;
        for (app, url) in held {
            if urls.get(&*app).is_some_and(|new| *new != Some(&url)) {
                self.clear_credential(&app).await?;
            }
        }
        Ok(())
    }
}

impl RevisionRows<'_> {
    /// `None` for one that has been cleared.
    pub(super) async fn credentials(&mut self) -> Result<Vec<(CatalogId, Option<UpstreamCredential>)>> {
        let sql =
            "SELECT app_id, url, header, sealed, set_at FROM upstream_credentials WHERE org_id = $1 AND revision > $2";
        let read = |(app, url, header, sealed, set_at): (String, String, String, Option<String>, i64)| {
            let set_at = time(set_at)?;
            Ok((app.as_str().into(), sealed.map(|sealed| UpstreamCredential { url, header, sealed, set_at })))
        };
        self.rows(sql).await?.into_iter().map(read).collect()
    }
}
