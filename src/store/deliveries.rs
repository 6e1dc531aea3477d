//! The deliveries of events to webhooks. Each is claimed by one server at a time, and stays until it has an outcome.

use jiff::Timestamp;

use super::{
    Lane, Result, Store, Writer,
    bulk::{self, number, text},
    time, unreadable,
};
use crate::{
    model::OrgId,
    records::{Delivery, DeliveryStatus, Event},
};

/// An organization, and the id of a webhook of its.
pub type WebhookKey = (OrgId, String);

pub struct Claimed {
    pub position: i64,
    /// Including this one.
    pub attempts: i64,
    pub queued_at: Timestamp,
}

pub struct Attempt {
    pub webhook: WebhookKey,
    pub position: i64,
    /// Which of the delivery's attempts it is.
    pub number: i64,
    pub at: Timestamp,
    pub status: DeliveryStatus,
    pub result: String,
    /// For one that is still pending.
    pub retry_at: Option<Timestamp>,
}

impl Store {
    pub async fn pending_deliveries(&self, (org, webhook): &WebhookKey) -> Result<usize> {
        let count = "SELECT COUNT(*) FROM webhook_deliveries WHERE org_id = $1 AND webhook_id = $2 AND next_attempt_at IS NOT NULL";
        let count: i64 =
            sqlx::query_scalar(count).bind(&**org).bind(webhook).fetch_one(&mut *self.reader().await?).await?;
        Ok(count as usize)
    }

    /// Moves the webhook's cursor past `events`, which are positions with their types, unless another server has.
    pub async fn queue_deliveries(
        &self,
        (org, webhook): &WebhookKey,
        (from, to): (i64, i64),
        events: &[(i64, String)],
        now: Timestamp,
    ) -> Result<()> {
        let mut transaction = self.begin_write(Lane::Deliveries).await?;
        let advance =
            sqlx::query("UPDATE webhooks SET feed_position = $4 WHERE org_id = $1 AND id = $2 AND feed_position = $3");
        if advance.bind(&**org).bind(webhook).bind(from).bind(to).execute(&mut *transaction).await?.rows_affected() == 0
        {
            return Ok(());
        }
        let rows = events.iter().map(|(position, event_type)| {
            let (status, queued_at) = (text(DeliveryStatus::Pending.as_str()), bulk::time(Some(now)));
            [text(&**org), text(webhook), number(*position), text(event_type), status, number(0), queued_at, number(0)]
        });
        let table = "webhook_deliveries (org_id, webhook_id, feed_position, event_type, status, attempts, queued_at, next_attempt_at)";
        bulk::insert(&mut transaction, table, rows.collect(), "").await?;
        transaction.commit().await
    }

    /// Those that have never been tried come first. No other server takes them before `until`.
    pub async fn claim_deliveries(
        &self,
        (org, webhook): &WebhookKey,
        limit: usize,
        (now, until): (Timestamp, Timestamp),
    ) -> Result<Vec<Claimed>> {
        let due = "SELECT feed_position FROM webhook_deliveries WHERE org_id = $1 AND webhook_id = $2 AND next_attempt_at <= $3
            ORDER BY next_attempt_at, feed_position LIMIT $4";
        let due = sqlx::query_scalar(due).bind(&**org).bind(webhook).bind(now.as_microsecond()).bind(limit as i64);
        let due: Vec<i64> = due.fetch_all(&mut *self.reader().await?).await?;
        if due.is_empty() {
            return Ok(Vec::new());
        }
        let claim = "UPDATE webhook_deliveries SET next_attempt_at = $4, attempts = attempts + 1
            WHERE org_id = $1 AND webhook_id = $2 AND next_attempt_at <= $3 AND feed_position IN";
        let leading = [text(&**org), text(webhook), bulk::time(Some(now)), bulk::time(Some(until))];
        let (sql, due) =
            ((claim, "RETURNING feed_position, attempts, queued_at"), Vec::from_iter(due.into_iter().map(number)));
        let rows: Vec<(i64, i64, i64)> =
            bulk::select_by(&mut *self.writer(Lane::Deliveries).await?, sql, &leading, &due).await?;
        rows.into_iter()
            .map(|(position, attempts, at)| Ok(Claimed { position, attempts, queued_at: time(at)? }))
            .collect()
    }

    /// An outcome is dropped if its delivery has since been asked for again, or claimed for a later attempt.
    pub async fn note_attempts(&self, attempts: &[Attempt]) -> Result<()> {
        let mut transaction = self.begin_write(Lane::Deliveries).await?;
        for Attempt { webhook: (org, webhook), position, number, at, status, result, retry_at } in attempts {
            let note = "UPDATE webhook_deliveries SET status = $4, last_attempt_at = $5, last_result = $6, next_attempt_at = $7
                WHERE org_id = $1 AND webhook_id = $2 AND feed_position = $3
                AND attempts = $8 AND next_attempt_at IS DISTINCT FROM 0";
            let note = sqlx::query(note).bind(&**org).bind(webhook).bind(position).bind(status.as_str());
            let note = note.bind(at.as_microsecond()).bind(result).bind(retry_at.map(|at| at.as_microsecond()));
            note.bind(number).execute(&mut *transaction).await?;
        }
        transaction.commit().await
    }

    /// How many have each status.
    pub async fn delivery_counts(&self, (org, webhook): &WebhookKey) -> Result<Vec<(DeliveryStatus, usize)>> {
        let counts =
            "SELECT status, COUNT(*) FROM webhook_deliveries WHERE org_id = $1 AND webhook_id = $2 GROUP BY status";
        let counts: Vec<(String, i64)> =
            sqlx::query_as(counts).bind(&**org).bind(webhook).fetch_all(&mut *self.scanner(org).await?).await?;
        counts.into_iter().map(|(word, count)| Ok((status(&word)?, count as usize))).collect()
    }

    /// The latest first, from below the position `before`.
    pub async fn deliveries(
        &self,
        (org, webhook): &WebhookKey,
        only: Option<DeliveryStatus>,
        before: Option<i64>,
        limit: usize,
    ) -> Result<Vec<Delivery>> {
        type Row = (i64, String, String, i64, Option<i64>, Option<String>, Option<i64>);
        let rows = "SELECT feed_position, event_type, status, attempts, last_attempt_at, last_result, next_attempt_at
            FROM webhook_deliveries WHERE org_id = $1 AND webhook_id = $2 AND $3 IN ('', status) AND feed_position < $4
            ORDER BY feed_position DESC LIMIT $5";
        let rows = sqlx::query_as(rows).bind(&**org).bind(webhook).bind(only.map_or("", DeliveryStatus::as_str));
        let rows = rows.bind(before.unwrap_or(i64::MAX)).bind(limit as i64);
        let read = |(position, event_type, word, attempts, last, last_result, next): Row| {
            Ok(Delivery {
                id: Event::id_at(org, position),
                event_type,
                status: status(&word)?,
                attempts,
                last_attempt_at: last.map(time).transpose()?,
                last_result,
                next_attempt_at: next.filter(|at| *at > 0).map(time).transpose()?,
                position,
            })
        };
        rows.fetch_all(&mut *self.scanner(org).await?).await?.into_iter().map(read).collect()
    }

    /// Of those that have an outcome, it deletes the old ones, and each webhook's delivered ones but the latest `kept`.
    pub async fn forget_deliveries(&self, cutoff: Timestamp, kept: i64) -> Result<()> {
        let all = sqlx::query_as::<_, (String, String)>("SELECT org_id, id FROM webhooks");
        for (org, webhook) in all.fetch_all(&mut *self.reader().await?).await? {
            let forget = "DELETE FROM webhook_deliveries WHERE org_id = $1 AND webhook_id = $2 AND next_attempt_at IS NULL
                AND (queued_at < $3 OR status = 'delivered' AND feed_position <= (SELECT feed_position FROM webhook_deliveries
                    WHERE org_id = $1 AND webhook_id = $2 ORDER BY feed_position DESC LIMIT 1 OFFSET $4))";
            let forget = sqlx::query(forget).bind(org).bind(webhook).bind(cutoff.as_microsecond()).bind(kept);
            forget.execute(&mut *self.writer(Lane::Housekeeping).await?).await?;
        }
        Ok(())
    }
}

impl Writer<'_> {
    /// One delivery, or with `None` all that have failed. Returns how many there were.
    pub async fn resend(&mut self, webhook: &str, position: Option<i64>, now: Timestamp) -> Result<usize> {
        let again = "UPDATE webhook_deliveries SET status = 'pending', next_attempt_at = 0, queued_at = $4
            WHERE org_id = $1 AND webhook_id = $2 AND (feed_position = $3 OR $3 < 0 AND status = 'failed')";
        let again = sqlx::query(again).bind(self.org).bind(webhook).bind(position.unwrap_or(-1));
        Ok(again.bind(now.as_microsecond()).execute(&mut *self.connection).await?.rows_affected() as usize)
    }
}

fn status(word: &str) -> Result<DeliveryStatus> {
    DeliveryStatus::parse(word).ok_or_else(|| unreadable("status of a delivery", word))
}
