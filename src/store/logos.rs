//! Logos. Each is found by the hash of its content, so a browser may keep it for good.

use base64::{Engine, engine::general_purpose::STANDARD};

use super::{Lookup, Result, Store, Writer, error::unreadable};
use crate::model::OrgId;

impl Writer<'_> {
    /// A hash with the content. `None` removes it.
    pub async fn set_logo(&mut self, logo: Option<(&str, &[u8])>) -> Result<()> {
        self.for_org("DELETE FROM logos WHERE org_id = $1").await?;
        if let Some((hash, content)) = logo {
            let add = sqlx::query("INSERT INTO logos (org_id, content_hash, content) VALUES ($1, $2, $3)");
            add.bind(self.org).bind(hash).bind(STANDARD.encode(content)).execute(&mut *self.connection).await?;
        }
        Ok(())
    }
}

impl Store {
    pub async fn logo_hash(&self, org: &OrgId) -> Result<Option<String>> {
        let hash = sqlx::query_scalar("SELECT content_hash FROM logos WHERE org_id = $1").bind(&**org);
        Ok(hash.fetch_optional(&mut *self.reader_for(Lookup::Logo).await?).await?)
    }

    pub async fn logo(&self, hash: &str) -> Result<Option<Vec<u8>>> {
        let content = sqlx::query_scalar("SELECT content FROM logos WHERE content_hash = $1 LIMIT 1").bind(hash);
        let content: Option<String> = content.fetch_optional(&mut *self.reader_for(Lookup::Logo).await?).await?;
        content.map(|content| STANDARD.decode(content).map_err(|_| unreadable("logo", hash))).transpose()
    }
}
