//! Upstreams' credentials and other secrets, which are part of the snapshot.

use super::{Result, revision_rows::RevisionRows, time, writer::Writer};
use crate::{
    model::{CatalogId, Changes, Organization},
    records::{UpstreamCredential, UpstreamSecrets},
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

    pub async fn set_upstream_secrets(&mut self, app: &str, secrets: &UpstreamSecrets) -> Result<()> {
        let set = sqlx::query(
            "INSERT INTO upstream_secrets (org_id, app_id, body, revision) VALUES ($1, $2, $3, $4)
            ON CONFLICT (org_id, app_id) DO UPDATE SET body = excluded.body, revision = excluded.revision",
        );
        let set = set.bind(self.org).bind(app).bind(serde_json::to_string(secrets)?).bind(self.revision);
        set.execute(&mut *self.connection).await?;
        Ok(())
    }

    /// Erases the secrets of each upstream that has moved or gone, so that none is ever sent to another server. Those that
    /// this revision has written are the new server's.
    pub(super) async fn erase_secrets_of_old_upstreams(
        &mut self,
        before: &Organization,
        changes: &Changes,
    ) -> Result<()> {
        let apps: Vec<&str> = changes.retargeted_apps(before).map(|app| &*app.id).collect();
        for app in &apps {
            for sql in [
                "UPDATE upstream_credentials SET sealed = NULL, revision = $3 WHERE org_id = $1 AND app_id = $2 AND revision < $3",
                "UPDATE upstream_secrets SET body = NULL, revision = $3 WHERE org_id = $1 AND app_id = $2 AND revision < $3",
            ] {
                sqlx::query(sql).bind(self.org).bind(*app).bind(self.revision).execute(&mut *self.connection).await?;
            }
        }
        self.erase_upstream_accounts(&apps).await
    }
}

impl RevisionRows<'_> {
    /// `None` for those that have been erased.
    pub(super) async fn upstream_secrets(&mut self) -> Result<Vec<(CatalogId, Option<UpstreamSecrets>)>> {
        let read = |(app, body): (String, Option<String>)| {
            Ok((app.as_str().into(), body.as_deref().map(serde_json::from_str).transpose()?))
        };
        let sql = "SELECT app_id, body FROM upstream_secrets WHERE org_id = $1 AND revision > $2";
        self.rows(sql).await?.into_iter().map(read).collect()
    }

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
