//! The event feed. An audit entry or a call gets its position only after it is committed, under the lock of its
//! organization's head. So positions become visible in order, and a reader that keeps its cursor misses nothing.

use std::{collections::BTreeMap, ops::Range};

use jiff::Timestamp;
use sqlx::{FromRow, Row, any::AnyRow};

use super::{
    Connection, Lane, Result, Store, audit_search,
    bulk::{self, number, text},
    call_records, child_events,
};
use crate::{
    model::OrgId,
    records::{AuditEntry, CallRecord, Event},
};

const ENTRIES_AT_ONCE: usize = 5_000;

/// An audit entry's id and time.
type Unplaced = (i64, i64);

/// Whose events a reader of an organization's feed gets.
#[derive(Clone, Copy)]
pub enum FeedScope {
    Own,
    /// Its managed children's, and of its own those that delete them or publish to them.
    Children,
    Both,
}

struct PlacedEntry(i64, AuditEntry);

impl FromRow<'_, AnyRow> for PlacedEntry {
    fn from_row(row: &AnyRow) -> sqlx::Result<Self> {
        Ok(Self(row.try_get("feed_position")?, AuditEntry::from_row(row)?))
    }
}

impl Store {
    /// Adds `calls`, and the audit entries that lack a position. Returns how many events that made, and whether more wait.
    pub async fn extend_feeds(&self, calls: &[(OrgId, CallRecord)], now: Timestamp) -> Result<(usize, bool)> {
        let waiting = "SELECT org_id, id, at FROM audit_entries WHERE feed_position IS NULL ORDER BY id LIMIT $1";
        let waiting: Vec<(String, i64, i64)> =
            sqlx::query_as(waiting).bind(ENTRIES_AT_ONCE as i64).fetch_all(&mut *self.reader().await?).await?;
        // Sorted, so that two servers lock the heads in the same order.
        let mut by_org = BTreeMap::<&str, (Vec<Unplaced>, Vec<&CallRecord>)>::new();
        waiting.iter().for_each(|(org, id, at)| by_org.entry(org).or_default().0.push((*id, *at)));
        calls.iter().for_each(|(org, call)| by_org.entry(org).or_default().1.push(call));
        if !by_org.is_empty() {
            let mut transaction = self.begin_write(Lane::Events).await?;
            let hosts = child_events::hosts_of(&mut transaction, &Vec::from_iter(by_org.keys().copied())).await?;
            // Managed children come first, since their events then take places in their parents' feeds.
            let mut by_parent = BTreeMap::<&str, Vec<(&str, Range<i64>)>>::new();
            for (org, host) in &hosts {
                let (entries, calls) = &by_org[&**org];
                match host {
                    Some(host) => by_parent
                        .entry(host)
                        .or_default()
                        .push((org, extend(&mut transaction, org, entries, calls, now).await?)),
                    None => drop(by_parent.entry(org).or_default()),
                }
            }
            for (org, children) in by_parent {
                if let Some((entries, calls)) = by_org.get(org) {
                    extend(&mut transaction, org, entries, calls, now).await?;
                }
                for (child, positions) in children {
                    let first = advance(&mut transaction, org, positions.end - positions.start, now).await?;
                    child_events::add(&mut transaction, (org, first), child, positions).await?;
                }
            }
            transaction.commit().await?;
        }
        Ok((waiting.len() + calls.len(), waiting.len() == ENTRIES_AT_ONCE))
    }

    pub async fn has_entries_to_feed(&self, org: &OrgId) -> Result<bool> {
        let any = sqlx::query("SELECT 1 FROM audit_entries WHERE feed_position IS NULL AND org_id || '' = $1 LIMIT 1");
        Ok(any.bind(&**org).fetch_optional(&mut *self.feed_reader(org).await?).await?.is_some())
    }

    /// The positions and types of the first events after a position, and the position to go on from.
    pub async fn event_types(
        &self,
        org: &OrgId,
        scope: FeedScope,
        after: i64,
        limit: usize,
    ) -> Result<(Vec<(i64, String)>, i64)> {
        macro_rules! next {
            ($word:literal, $rows:literal) => {
                concat!(
                    "SELECT feed_position, ",
                    $word,
                    " FROM ",
                    $rows,
                    " AND feed_position > $2 AND feed_position <= $3 ORDER BY feed_position LIMIT $4"
                )
            };
        }
        const ENTRIES: &str = next!("action", "audit_entries WHERE org_id = $1");
        const CALLS: &str = next!("outcome", "call_records WHERE org_id = $1");
        const OF_CHILDREN: &str = next!("event_type", "child_events WHERE parent_id = $1");
        const ABOUT_CHILDREN: &str = next!(
            "action",
            "audit_entries WHERE org_id = $1 AND action IN ('organization.delete_child', 'organization.publish')"
        );
        let queries: &[&'static str] = match scope {
            FeedScope::Own => &[ENTRIES, CALLS],
            FeedScope::Children => &[OF_CHILDREN, ABOUT_CHILDREN],
            FeedScope::Both => &[ENTRIES, CALLS, OF_CHILDREN],
        };
        let mut connection = self.feed_reader(org).await?;
        // Read first, since all up to it is committed, and so each table has its part of that.
        let head = head(&mut connection, org).await?;
        let mut found = Vec::new();
        for sql in queries.iter().copied() {
            let rows = sqlx::query_as::<_, (i64, String)>(sql).bind(&**org).bind(after).bind(head).bind(limit as i64);
            for (position, word) in rows.fetch_all(&mut *connection).await? {
                found.push((position, if sql == CALLS { CallRecord::event_type(&word) } else { word }));
            }
        }
        found.sort_unstable();
        found.truncate(limit);
        let next = found.last().filter(|_| found.len() == limit).map_or(head.max(after), |(position, _)| *position);
        Ok((found, next))
    }

    /// In order. One that is no longer kept is left out.
    pub async fn events_at(&self, org: &OrgId, positions: impl IntoIterator<Item = i64>) -> Result<Vec<Event>> {
        let positions = Vec::from_iter(positions);
        let mut events = own_events(&mut *self.feed_reader(org).await?, org, &positions).await?;
        if events.len() < positions.len() {
            events.extend(self.child_events_at(org, &positions).await?);
        }
        events.sort_unstable_by_key(|event| event.position);
        Ok(events)
    }
}

pub(super) async fn own_events(connection: &mut Connection, org: &OrgId, positions: &[i64]) -> Result<Vec<Event>> {
    let (leading, positions) = ([text(&**org)], Vec::from_iter(positions.iter().copied().map(number)));
    let sql = ("SELECT * FROM audit_entries WHERE org_id = $1 AND feed_position IS NOT NULL AND feed_position IN", "");
    let placed: Vec<PlacedEntry> = bulk::select_by(connection, sql, &leading, &positions).await?;
    let (places, mut entries): (Vec<_>, Vec<_>) = placed.into_iter().map(|it| (it.0, it.1)).unzip();
    audit_search::add_inline_changes(connection, &mut entries).await?;
    let sql = ("SELECT feed_position, body FROM call_records WHERE org_id = $1 AND feed_position IN", "");
    let calls: Vec<(i64, String)> = bulk::select_by(connection, sql, &leading, &positions).await?;
    let entries = places.into_iter().zip(&entries).map(|(position, entry)| Event::of_entry(org, position, entry));
    let calls = calls.iter().map(|(position, body)| Event::of_call(org, *position, &serde_json::from_str(body)?));
    Ok(entries.chain(calls).collect::<Result<_, _>>()?)
}

pub(super) async fn head(connection: &mut Connection, org: &str) -> Result<i64> {
    let head = sqlx::query_scalar("SELECT feed_position FROM feed_heads WHERE org_id = $1").bind(org);
    Ok(head.fetch_optional(connection).await?.unwrap_or(0))
}

/// Takes `size` positions under the lock of the head, and returns the first.
async fn advance(connection: &mut Connection, org: &str, size: i64, now: Timestamp) -> Result<i64> {
    // Positions follow the clock, so that those after a restore are still past every reader's cursor.
    let advance = "INSERT INTO feed_heads (org_id, feed_position) VALUES ($1, $2) ON CONFLICT (org_id) DO UPDATE
        SET feed_position = CASE WHEN feed_heads.feed_position + $3 > $2 THEN feed_heads.feed_position + $3 ELSE $2 END
        RETURNING feed_position";
    let advance = sqlx::query_scalar::<_, i64>(advance).bind(org).bind(now.as_microsecond() + size).bind(size);
    Ok(advance.fetch_all(connection).await?.pop().unwrap_or_default() - size + 1)
}

/// Entries keep the order of their ids, and each call goes before the first entry that is later. Returns the positions taken.
async fn extend(
    connection: &mut Connection,
    org: &str,
    mut entries: &[Unplaced],
    calls: &[&CallRecord],
    now: Timestamp,
) -> Result<Range<i64>> {
    let span =
        |entries: &[Unplaced]| entries.first().zip(entries.last()).map_or(0, |(first, last)| last.0 - first.0 + 1);
    let size = span(entries) + calls.len() as i64;
    let first = advance(connection, org, size, now).await?;
    let mut next = first;
    let mut placed = Vec::with_capacity(calls.len());
    for call in calls.iter().map(Some).chain([None]) {
        let is_later = |(_, at): &Unplaced| call.is_some_and(|call| *at > call.at.as_microsecond());
        let earlier =
            entries.split_off(..entries.iter().position(is_later).unwrap_or(entries.len())).unwrap_or_default();
        if let Some(((first, _), (last, _))) = earlier.first().zip(earlier.last()) {
            let place = "UPDATE audit_entries SET feed_position = id + $4
                WHERE org_id = $1 AND id >= $2 AND id <= $3 AND feed_position IS NULL";
            sqlx::query(place).bind(org).bind(first).bind(last).bind(next - first).execute(&mut *connection).await?;
            next += span(earlier);
        }
        placed.extend(call.map(|call| (next, *call)));
        next += 1;
    }
    call_records::add(connection, org, &placed).await.map(|()| first..first + size)
}
