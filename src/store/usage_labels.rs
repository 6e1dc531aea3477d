//! Credits by the label of their lease or charge.

use std::collections::BTreeMap;

use super::{
    Batch, Connection, Result, Store,
    bulk::{self, number, text},
};
use crate::model::{Day, Month, OrgId};

/// So that a label that differs each time cannot fill the disk. Further ones count as unlabelled.
pub const MOST_A_DAY: usize = 1_000;

/// Reads which labels there is room for. `batch` must be run under the lock for usage, with no change in between.
pub async fn add<'a>(
    connection: &mut Connection,
    batch: &mut Batch<'a>,
    (org, day): (&'a OrgId, Day),
    credits: &'a BTreeMap<String, u64>,
) -> Result<()> {
    if credits.is_empty() {
        return Ok(());
    }
    let stored =
        sqlx::query_scalar("SELECT COUNT(*) FROM usage_labels WHERE org_id = $1 AND day = $2").bind(&**org).bind(day.0);
    let stored: i64 = stored.fetch_one(&mut *connection).await?;
    let (mut room, mut labels) =
        (MOST_A_DAY.saturating_sub(stored as usize), Vec::from_iter(credits.keys().map(String::as_str)));
    if labels.len() > room {
        let sql = ("SELECT label FROM usage_labels WHERE org_id = $1 AND day = $2 AND label IN", "");
        let known: Vec<(String,)> = bulk::select(connection, sql, &[text(&**org), number(day.0)], &labels).await?;
        labels.retain(|label| {
            known.iter().any(|(known,)| known == label) || room.checked_sub(1).inspect(|left| room = *left).is_some()
        });
    }
    let rows =
        labels.into_iter().map(|label| [text(&**org), number(day.0), text(label), number(credits[label] as i64)]);
    let more = "ON CONFLICT (org_id, day, label) DO UPDATE SET credits = usage_labels.credits + excluded.credits";
    batch.insert("usage_labels (org_id, day, label, credits)", Vec::from_iter(rows), more);
    Ok(())
}

impl Store {
    /// The largest first.
    pub async fn credits_by_label(&self, org: &OrgId, month: Month) -> Result<Vec<(String, u64)>> {
        let sums = sqlx::query_as(
            "SELECT label, CAST(SUM(credits) AS BIGINT) FROM usage_labels WHERE org_id = $1 AND day >= $2 AND day < $3
            GROUP BY label ORDER BY 2 DESC, 1",
        );
        let sums: Vec<(String, i64)> =
            sums.bind(&**org).bind(month.first.0).bind(month.end.0).fetch_all(&mut *self.scanner(org).await?).await?;
        Ok(sums.into_iter().map(|(label, credits)| (label, credits as u64)).collect())
    }
}
