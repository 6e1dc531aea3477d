//! The audit log: one entry for each change or sign-in, with what it changed.

use std::collections::BTreeSet;

use serde_json::Value;

use super::{
    Connection, Lane, Result, Store, audit_search,
    bulk::{self, number, text},
    postgres::{self, Written},
    writer::Writer,
};
use crate::{
    model::text::sort_key,
    records::{Difference, NewAuditEntry},
};

impl Writer<'_> {
    pub async fn audit(&mut self, entry: &NewAuditEntry) -> Result<()> {
        self.add_entry(entry, 0, false).await.map(drop)
    }

    /// For the entry of a new revision, which has `more` changes than it holds. Returns its id, for
    /// [`Self::audit_changes`] to add them.
    pub async fn audit_revision(&mut self, entry: &NewAuditEntry, more: usize) -> Result<i64> {
        self.add_entry(entry, more, true).await
    }

    /// After the last of a revision's `changes`.
    pub async fn finish_revision(&mut self, changes: usize) -> Result<()> {
        postgres::analyze_if_many(self.connection, Written::Entries, changes).await
    }

    async fn add_entry(&mut self, entry: &NewAuditEntry, more: usize, is_revision: bool) -> Result<i64> {
        let reason = entry.reason.as_ref().map(|reason| format!("\n{reason}")).unwrap_or_default();
        let id: i64 = sqlx::query_scalar(
            "INSERT INTO audit_entries
            (org_id, revision, at, actor_kind, actor_id, actor_name, address, action, target_kind, target_id, summary,
            search_key, change_count, reason, is_revision)
            VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15) RETURNING id",
        )
        .bind(self.org)
        .bind(self.revision)
        .bind(entry.at.as_microsecond())
        .bind(&entry.actor.party.kind)
        .bind(&entry.actor.party.id)
        .bind(&entry.actor.name)
        .bind(entry.actor.address.map(|address| address.to_string()))
        .bind(entry.action.to_string())
        .bind(&entry.target.kind)
        .bind(&entry.target.id)
        .bind(&entry.summary)
        .bind(sort_key(&format!("{}\n{}{reason}", entry.actor.name, entry.summary)))
        .bind((entry.changes.len() + more) as i64)
        .bind(entry.reason.clone())
        .bind(i64::from(is_revision))
        .fetch_one(&mut *self.connection)
        .await?;
        self.audit_changes(id, &entry.changes).await.map(|()| id)
    }

    pub async fn audit_changes(&mut self, id: i64, changes: &[Difference]) -> Result<()> {
        let json = |side: &Option<Value>| bulk::Value::Text(side.as_ref().map(|value| value.to_string().into()));
        let rows = changes.iter().map(|change| {
            let Difference { target, name, before, after } = change;
            [number(id), text(self.org), text(&target.kind), text(&target.id), text(name), json(before), json(after)]
        });
        let table = "audit_changes (entry_id, org_id, kind, target_id, target_name, before_json, after_json)";
        bulk::insert(self.connection, table, rows.collect(), "").await?;
        add_mentions(self.connection, self.org, id, changes).await
    }
}

impl Store {
    /// Adds the mentions of entries from before they were kept. Several processes may do so at once.
    pub(super) async fn index_audit_backlog(&self) -> Result<()> {
        loop {
            let some = "SELECT e.id, e.org_id FROM audit_backlog b JOIN audit_entries e ON e.id = b.entry_id
                ORDER BY b.entry_id LIMIT 500";
            let entries: Vec<(i64, String)> = sqlx::query_as(some).fetch_all(&mut *self.reader().await?).await?;
            let Some((last, _)) = entries.last() else { return Ok(()) };
            let mut transaction = self.begin_write(Lane::Housekeeping).await?;
            for (id, org) in &entries {
                let changes = audit_search::changes_of(&mut transaction, org, *id, 0, usize::MAX).await?;
                add_mentions(&mut transaction, org, *id, &changes).await?;
            }
            sqlx::query("DELETE FROM audit_backlog WHERE entry_id <= $1").bind(last).execute(&mut *transaction).await?;
            transaction.commit().await?;
        }
    }
}

async fn add_mentions(connection: &mut Connection, org: &str, entry: i64, changes: &[Difference]) -> Result<()> {
    let mentions: BTreeSet<_> = changes.iter().flat_map(Difference::mentions).collect();
    let rows = mentions.into_iter().map(|(kind, id)| [text(org), text(id), text(kind.as_str()), number(entry)]);
    let table = "audit_mentions (org_id, target_id, kind, entry_id)";
    bulk::insert(connection, table, rows.collect(), "ON CONFLICT DO NOTHING").await
}
