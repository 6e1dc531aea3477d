//! The audit log: one entry for each change or sign-in, with what it changed.

use std::collections::BTreeSet;

use compact_str::CompactString;

use super::{
    Batch, Lane, Result, Store, StoreError, audit_search,
    bulk::{Value, number, text},
    postgres::{self, Written},
    writer::{Writer, json},
};
use crate::{
    model::{Kind, text::sort_key},
    records::{Difference, NewAuditEntry},
};

const CHANGES: &str = "audit_changes (entry_id, org_id, kind, target_id, target_name, before_json, after_json)";
/// Up to so many changes go in the same statement as their entry.
const FEW_CHANGES: usize = 256;

type Mentions = BTreeSet<(CompactString, Kind)>;

impl Writer<'_> {
    pub async fn audit(&mut self, entry: &NewAuditEntry) -> Result<()> {
        self.audit_with(entry, Batch::default()).await
    }

    /// Runs `batch` in the same round trip.
    pub async fn audit_with<'b>(&mut self, entry: &'b NewAuditEntry, batch: Batch<'b>) -> Result<()> {
        self.add_entry(entry, (&[], 0), false, batch).await.map(drop)
    }

    /// For the entry of a new revision, which has `count` `differences` beside the changes that it holds.
    pub async fn audit_revision(
        &mut self,
        entry: &NewAuditEntry,
        count: usize,
        mut differences: Box<dyn Iterator<Item = serde_json::Result<Difference>> + Send + '_>,
    ) -> Result<()> {
        let first = differences.by_ref().take(FEW_CHANGES).collect::<Result<Vec<_>, _>>()?;
        let id = self.add_entry(entry, (&first, count), true, Batch::default()).await?;
        let (org, mut mentions) = (self.org, Mentions::new());
        rest_of_changes(org, id, differences, &mut mentions).run(self.connection).await?;
        let mut batch = Batch::default();
        add_mentions(&mut batch, org, number(id), mentions);
        batch.run(self.connection).await?;
        postgres::analyze_if_many(self.connection, Written::Entries, count).await
    }

    /// The entry has `more` changes than it holds, of which `first` are written now. Returns its id.
    async fn add_entry<'b>(
        &mut self,
        entry: &'b NewAuditEntry,
        (first, more): (&[Difference], usize),
        is_revision: bool,
        mut batch: Batch<'b>,
    ) -> Result<i64> {
        let NewAuditEntry { at, actor, action, target, summary, changes, reason } = entry;
        let org = self.org;
        let rows: Result<Vec<_>> = changes.iter().chain(first).map(|change| row_of(org, Value::Lead, change)).collect();
        batch.insert(CHANGES, rows?, "");
        add_mentions(&mut batch, org, Value::Lead, changes.iter().chain(first).flat_map(mentions_in).collect());

        let sql = "INSERT INTO audit_entries
            (org_id, revision, at, actor_kind, actor_id, actor_name, address, action, target_kind, target_id, summary,
            search_key, change_count, reason, is_revision)
            VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15) RETURNING id";
        let searched = reason.as_ref().map(|reason| format!("\n{reason}")).unwrap_or_default();
        let values = vec![
            text(org.to_owned()),
            number(self.revision),
            number(at.as_microsecond()),
            text(&actor.party.kind),
            text(&actor.party.id),
            text(&actor.name),
            Value::Text(actor.address.map(|address| address.to_string().into())),
            text(action.to_string()),
            text(&target.kind),
            text(&target.id),
            text(summary),
            text(sort_key(&format!("{}\n{summary}{searched}", actor.name))),
            number((changes.len() + more) as i64),
            Value::Text(reason.as_deref().map(Into::into)),
            number(is_revision.into()),
        ];
        let id = batch.run_after(self.connection, sql, values).await?;
        id.ok_or_else(|| StoreError::Unavailable("the audit entry was not written".to_owned()))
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
                let mut batch = Batch::default();
                add_mentions(&mut batch, org, number(*id), changes.iter().flat_map(mentions_in).collect());
                batch.run(&mut transaction).await?;
            }
            sqlx::query("DELETE FROM audit_backlog WHERE entry_id <= $1").bind(last).execute(&mut *transaction).await?;
            transaction.commit().await?;
        }
    }
}

fn rest_of_changes<'a>(
    org: &'a str,
    entry: i64,
    differences: impl Iterator<Item = serde_json::Result<Difference>> + Send + 'a,
    mentions: &'a mut Mentions,
) -> Batch<'a> {
    let rows = differences.map(move |change| {
        let change = change?;
        mentions.extend(mentions_in(&change));
        row_of(org, number(entry), &change)
    });
    let mut batch = Batch::default();
    batch.try_insert(CHANGES, rows, "");
    batch
}

fn row_of<'a>(org: &str, entry: Value<'a>, change: &Difference) -> Result<[Value<'a>; 7]> {
    let Difference { target, name, before, after } = change;
    let [org, kind, id, name] = [org, &target.kind, &target.id, name].map(|it| text(it.to_owned()));
    let [before, after] = [before, after].map(|side| side.as_ref().map_or(Ok(Value::Text(None)), json));
    Ok([entry, org, kind, id, name, before?, after?])
}

fn mentions_in(change: &Difference) -> Vec<(CompactString, Kind)> {
    change.mentions().into_iter().map(|(kind, id)| (id.into(), kind)).collect()
}

fn add_mentions<'a>(batch: &mut Batch<'a>, org: &str, entry: Value<'a>, mentions: Mentions) {
    let row = |(id, kind): (CompactString, Kind)| {
        [text(org.to_owned()), text(id.into_string()), text(kind.as_str()), entry.clone()]
    };
    let rows = Vec::from_iter(mentions.into_iter().map(row));
    batch.insert("audit_mentions (org_id, target_id, kind, entry_id)", rows, "ON CONFLICT DO NOTHING");
}
