//! Webhooks. Each reads the feed with a cursor of its own.

use jiff::Timestamp;

use super::{Connection, Result, Store, Writer, feed};
use crate::{model::OrgId, records::Webhook};

/// A webhook that has events to queue, or deliveries to make.
pub struct BusyWebhook {
    pub org: OrgId,
    pub webhook: Webhook,
    pub sealed_secret: String,
    /// Its cursor, if the feed has gone past that.
    pub behind_at: Option<i64>,
}

/// The oldest first.
pub async fn all(connection: &mut Connection, org: &OrgId) -> Result<Vec<Webhook>> {
    let bodies = sqlx::query_scalar::<_, String>("SELECT body FROM webhooks WHERE org_id = $1").bind(&**org);
    let bodies = bodies.fetch_all(connection).await?;
    let mut all = bodies.iter().map(|body| serde_json::from_str(body)).collect::<Result<Vec<Webhook>, _>>()?;
    all.sort_by(|a, b| (a.created_at, &a.id).cmp(&(b.created_at, &b.id)));
    Ok(all)
}

impl Writer<'_> {
    /// It gets the events from here on.
    pub async fn add_webhook(&mut self, webhook: &Webhook, sealed_secret: &str) -> Result<()> {
        let head = feed::head(self.connection, self.org).await?;
        let add =
            sqlx::query("INSERT INTO webhooks (org_id, id, body, secret, feed_position) VALUES ($1, $2, $3, $4, $5)");
        let add = add.bind(self.org).bind(&webhook.id).bind(serde_json::to_string(webhook)?).bind(sealed_secret);
        add.bind(head).execute(&mut *self.connection).await?;
        Ok(())
    }

    pub async fn delete_webhook(&mut self, id: &str) -> Result<()> {
        self.for_ids("DELETE FROM webhooks WHERE org_id = $1 AND id IN", &[id]).await
    }
}

impl Store {
    pub async fn busy_webhooks(&self, now: Timestamp) -> Result<Vec<BusyWebhook>> {
        let sql = "SELECT w.org_id, w.body, w.secret, w.feed_position, h.feed_position
            FROM webhooks w JOIN feed_heads h ON h.org_id = w.org_id
            WHERE NOT EXISTS (SELECT 1 FROM children c WHERE c.org_id = w.org_id AND c.suspended = 1)
            AND (h.feed_position > w.feed_position OR EXISTS (SELECT 1 FROM webhook_deliveries d
                WHERE d.org_id = w.org_id AND d.webhook_id = w.id AND d.next_attempt_at <= $1))";
        let rows: Vec<(String, String, String, i64, i64)> =
            sqlx::query_as(sql).bind(now.as_microsecond()).fetch_all(&mut *self.reader().await?).await?;
        let read = |(org, body, sealed_secret, cursor, head): (String, String, String, i64, i64)| {
            let (org, behind_at) = (org.as_str().into(), (cursor < head).then_some(cursor));
            Ok(BusyWebhook { org, webhook: serde_json::from_str(&body)?, sealed_secret, behind_at })
        };
        rows.into_iter().map(read).collect()
    }
}
