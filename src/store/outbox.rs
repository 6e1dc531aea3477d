//! Mail waiting to be sent. It is queued in the transaction that causes it, and claimed by one server at a time.

use jiff::Timestamp;

use super::{Lane, Result, Store, writer::Writer};
use crate::records::Mail;

/// Starts a body that is encrypted. A plain one cannot start so, because no name holds a line break.
pub const SEALED: &str = "sealed\n";

pub struct ClaimedMail {
    pub id: i64,
    pub recipient: String,
    pub subject: String,
    pub body: String,
    /// Including this attempt.
    pub attempts: i64,
}

impl Writer<'_> {
    pub async fn queue(&mut self, mail: &Mail) -> Result<()> {
        sqlx::query(
            "INSERT INTO outbox (link_hash, recipient, subject, body, attempts, next_attempt_at, expires_at, org_id)
            VALUES ($1, $2, $3, $4, 0, 0, $5, $6)",
        )
        .bind(mail.link_hash.clone())
        .bind(&mail.recipient)
        .bind(&mail.subject)
        .bind(&mail.body)
        .bind(mail.expires_at.as_microsecond())
        .bind(self.org)
        .execute(&mut *self.connection)
        .await?;
        Ok(())
    }
}

impl Store {
    /// The next mail that is due. No other server takes it before `until`.
    ///
    /// Mail sealed with another key is claimed once, to record the error, and then left for a server with that key.
    pub async fn claim_mail(&self, now: Timestamp, until: Timestamp, key_id: &str) -> Result<Option<ClaimedMail>> {
        loop {
            let due = sqlx::query_scalar(
                "SELECT id FROM outbox WHERE next_attempt_at <= $1
                AND (last_error IS NULL OR body NOT LIKE $2 OR body LIKE $3) ORDER BY next_attempt_at, id LIMIT 1",
            );
            let due = due.bind(now.as_microsecond()).bind(format!("{SEALED}%")).bind(format!("{SEALED}{key_id}.%"));
            let Some(id): Option<i64> = due.fetch_optional(&mut *self.reader().await?).await? else {
                return Ok(None);
            };
            self.forget_expired_mail(now).await?;
            let claim = "UPDATE outbox SET next_attempt_at = $3, attempts = attempts + 1
                WHERE id = $1 AND next_attempt_at <= $2 RETURNING recipient, subject, body, attempts";
            let claim = sqlx::query_as(claim).bind(id).bind(now.as_microsecond()).bind(until.as_microsecond());
            let mut claimed = claim.fetch_all(&mut *self.writer(Lane::Mail).await?).await?;
            if let Some((recipient, subject, body, attempts)) = claimed.pop() {
                return Ok(Some(ClaimedMail { id, recipient, subject, body, attempts }));
            }
        }
    }

    pub async fn mail_sent(&self, id: i64) -> Result<()> {
        sqlx::query("DELETE FROM outbox WHERE id = $1").bind(id).execute(&mut *self.writer(Lane::Mail).await?).await?;
        Ok(())
    }

    /// With no `retry_at` the mail is given up, and only the error is kept.
    pub async fn mail_failed(&self, id: i64, error: &str, retry_at: Option<Timestamp>) -> Result<()> {
        let note =
            "UPDATE outbox SET last_error = $2, next_attempt_at = $3, body = CASE WHEN $3 IS NULL THEN '' ELSE body END
            WHERE id = $1";
        sqlx::query(note)
            .bind(id)
            .bind(error)
            .bind(retry_at.map(|at| at.as_microsecond()))
            .execute(&mut *self.writer(Lane::Mail).await?)
            .await?;
        Ok(())
    }

    /// Also deletes mail whose link has been used, replaced or revoked.
    pub async fn forget_expired_mail(&self, now: Timestamp) -> Result<()> {
        let forget = "DELETE FROM outbox WHERE expires_at <= $1 OR (link_hash IS NOT NULL
            AND NOT EXISTS (SELECT 1 FROM invitations WHERE secret_hash = outbox.link_hash)
            AND NOT EXISTS (SELECT 1 FROM reset_links WHERE secret_hash = outbox.link_hash))";
        sqlx::query(forget).bind(now.as_microsecond()).execute(&mut *self.writer(Lane::Mail).await?).await?;
        Ok(())
    }
}
