//! The events of managed children in their parent's feed. Each has a position there too, so one cursor covers them all.

use std::{collections::BTreeMap, ops::Range};

use super::{
    Connection, Result, Store,
    bulk::{self, number, text},
    dialect::Dialect,
};
use crate::{model::OrgId, records::Event};

/// Each of `orgs` that exists, with its parent if it is managed.
///
/// They are kept from being erased. That lock comes before any on a feed, as it does in an erasure, or the two would deadlock.
pub(super) async fn hosts_of(connection: &mut Connection, orgs: &[&str]) -> Result<BTreeMap<String, Option<String>>> {
    let sql = "SELECT o.id, c.parent_id FROM organizations o LEFT JOIN children c ON c.org_id = o.id AND c.managed = 1 WHERE o.id IN";
    let sql = (sql, Dialect::of_connection(connection).keep_organizations());
    Ok(BTreeMap::from_iter(bulk::select::<(String, Option<String>)>(connection, sql, &[], orgs).await?))
}

/// Gives the child's events at `positions` as many of the parent's, from `first`.
pub(super) async fn add(
    connection: &mut Connection,
    (parent, first): (&str, i64),
    child: &str,
    positions: Range<i64>,
) -> Result<()> {
    let add = sqlx::query(
        "INSERT INTO child_events (parent_id, feed_position, org_id, own_position, event_type)
        SELECT CAST($1 AS TEXT), feed_position + $2, org_id, feed_position, action FROM audit_entries
        WHERE org_id = $3 AND feed_position IS NOT NULL AND feed_position >= $4 AND feed_position < $5
        UNION ALL SELECT CAST($1 AS TEXT), feed_position + $2, org_id, feed_position, 'call.' || COALESCE(NULLIF(outcome, ''), 'unlisted')
        FROM call_records WHERE org_id = $3 AND feed_position >= $4 AND feed_position < $5",
    );
    add.bind(parent)
        .bind(first - positions.start)
        .bind(child)
        .bind(positions.start)
        .bind(positions.end)
        .execute(connection)
        .await?;
    Ok(())
}

impl Store {
    /// Those at these positions of the parent's feed, with the ids that they have there.
    pub(super) async fn child_events_at(&self, parent: &OrgId, positions: &[i64]) -> Result<Vec<Event>> {
        let sql = (
            "SELECT org_id, own_position, feed_position FROM child_events WHERE parent_id = $1 AND feed_position IN",
            "",
        );
        let (positions, mut connection) =
            (Vec::from_iter(positions.iter().copied().map(number)), self.feed_reader(parent).await?);
        let rows: Vec<(String, i64, i64)> =
            bulk::select_by(&mut connection, sql, &[text(&**parent)], &positions).await?;
        let (mut by_child, mut events) = (BTreeMap::<OrgId, BTreeMap<i64, i64>>::new(), Vec::new());
        for (child, own, position) in rows {
            by_child.entry(child.as_str().into()).or_default().insert(own, position);
        }
        for (child, places) in by_child {
            for event in
                super::feed::own_events(&mut connection, &child, &Vec::from_iter(places.keys().copied())).await?
            {
                let position = places[&event.position];
                events.push(Event { id: Event::id_at(parent, position), position, ..event });
            }
        }
        Ok(events)
    }
}
