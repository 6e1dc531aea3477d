//! Links that set a password.

use jiff::Timestamp;

use super::{Connection, Result, Store, time, writer::Writer};
use crate::{
    model::{OrgId, UserId},
    records::ResetLink,
};

type Row = (String, String, Option<String>, Option<String>, i64, Option<String>);

pub async fn find(connection: &mut Connection, secret_hash: &str, now: Timestamp) -> Result<Option<ResetLink>> {
    let live = "SELECT org_id, user_id, shown_in_org, shown_to, expires_at, host_token FROM reset_links WHERE secret_hash = $1 AND expires_at > $2";
    let row: Option<Row> =
        sqlx::query_as(live).bind(secret_hash).bind(now.as_microsecond()).fetch_optional(connection).await?;
    let Some((org, user, shown_in, shown_to, expires_at, host_token)) = row else { return Ok(None) };
    Ok(Some(ResetLink {
        secret_hash: secret_hash.to_owned(),
        org: org.as_str().into(),
        user: user.as_str().into(),
        shown_to: shown_in.as_deref().map(OrgId::from).zip(shown_to.as_deref().map(UserId::from)),
        host_token,
        expires_at: time(expires_at)?,
    }))
}

/// The live links that nobody was shown, and that end by `latest_end`.
pub async fn count_mailed(
    connection: &mut Connection,
    (org, user): (&OrgId, &UserId),
    now: Timestamp,
    latest_end: Timestamp,
) -> Result<usize> {
    let count = sqlx::query_scalar(
        "SELECT COUNT(*) FROM reset_links
        WHERE org_id = $1 AND user_id = $2 AND shown_to IS NULL AND expires_at > $3 AND expires_at <= $4",
    );
    let count = count.bind(&**org).bind(&**user).bind(now.as_microsecond()).bind(latest_end.as_microsecond());
    Ok(count.fetch_one(connection).await.map(|count: i64| count as usize)?)
}

impl Writer<'_> {
    pub async fn add_reset_link(&mut self, link: &ResetLink) -> Result<()> {
        sqlx::query(
            "INSERT INTO reset_links (secret_hash, org_id, user_id, email_key, shown_in_org, shown_to, expires_at, host_token)
            SELECT $3, org_id, id, email_key, $4, $5, $6, $7 FROM users WHERE org_id = $1 AND id = $2",
        )
        .bind(self.org)
        .bind(&*link.user)
        .bind(&link.secret_hash)
        .bind(link.shown_to.as_ref().map(|(org, _)| org.to_string()))
        .bind(link.shown_to.as_ref().map(|(_, admin)| admin.to_string()))
        .bind(link.expires_at.as_microsecond()).bind(link.host_token.clone())
        .execute(&mut *self.connection)
        .await?;
        Ok(())
    }

    pub(super) async fn void_reset_links_to_old_emails(&mut self) -> Result<()> {
        let void = "DELETE FROM reset_links WHERE org_id = $1 AND email_key <>
            (SELECT u.email_key FROM users u WHERE u.org_id = $1 AND u.id = reset_links.user_id)";
        sqlx::query(void).bind(self.org).execute(&mut *self.connection).await?;
        Ok(())
    }
}

impl Store {
    pub async fn forget_expired_reset_links(&self, now: Timestamp) -> Result<()> {
        self.forget("DELETE FROM reset_links WHERE expires_at <= $1", now).await
    }
}
