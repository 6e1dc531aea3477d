//! SAML answers between their arrival and their browser's return. A row outlasts its answer, so that each counts once.

use jiff::Timestamp;

use super::{Lane, Result, Store};
use crate::{model::OrgId, records::Identity};

impl Store {
    /// False if the request has been answered before.
    pub async fn keep_saml_answer(
        &self,
        org: &OrgId,
        [request_hash, code_hash]: [&str; 2],
        identity: &Identity,
        expires_at: Timestamp,
    ) -> Result<bool> {
        // Looked up first, so that a flood of one answer waits for no writer.
        let seen = sqlx::query("SELECT 1 FROM saml_answers WHERE org_id = $1 AND request_hash = $2");
        if seen.bind(&**org).bind(request_hash).fetch_optional(&mut *self.reader().await?).await?.is_some() {
            return Ok(false);
        }
        let keep = "INSERT INTO saml_answers (org_id, request_hash, code_hash, body, expires_at)
            VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO NOTHING";
        let keep = sqlx::query(keep).bind(&**org).bind(request_hash).bind(code_hash);
        let keep = keep.bind(serde_json::to_string(identity)?).bind(expires_at.as_microsecond());
        Ok(keep.execute(&mut *self.writer(Lane::Rows(org.clone())).await?).await?.rows_affected() > 0)
    }

    /// It gives each answer once.
    pub async fn take_saml_answer(
        &self,
        org: &OrgId,
        [request_hash, code_hash]: [&str; 2],
        now: Timestamp,
    ) -> Result<Option<Identity>> {
        let waiting = "SELECT body FROM saml_answers
            WHERE org_id = $1 AND request_hash = $2 AND code_hash = $3 AND expires_at > $4 AND body IS NOT NULL";
        let waiting = sqlx::query_scalar(waiting).bind(&**org).bind(request_hash).bind(code_hash);
        let body: Option<String> =
            waiting.bind(now.as_microsecond()).fetch_optional(&mut *self.reader().await?).await?;
        let Some(body) = body else { return Ok(None) };
        let take = "UPDATE saml_answers SET body = NULL WHERE org_id = $1 AND request_hash = $2 AND body IS NOT NULL";
        let take = sqlx::query(take).bind(&**org).bind(request_hash);
        let is_first = take.execute(&mut *self.writer(Lane::Rows(org.clone())).await?).await?.rows_affected() > 0;
        Ok(is_first.then(|| serde_json::from_str(&body)).transpose()?)
    }

    pub async fn forget_expired_saml_answers(&self, now: Timestamp) -> Result<()> {
        self.forget("DELETE FROM saml_answers WHERE expires_at <= $1", now).await
    }
}
