//! The audit log: one entry for each change or sign-in, with what it changed.

use std::net::IpAddr;

use jiff::Timestamp;
use serde_json::Value;

use super::{
    Result,
    bulk::{self, number, text},
    save::Writer,
};
use crate::{clock, model::text::sort_key};

pub struct NewEntry {
    pub at: Timestamp,
    pub actor: Party,
    pub actor_name: String,
    pub address: Option<IpAddr>,
    pub action: String,
    pub target: Party,
    pub summary: String,
    pub changes: Vec<Difference>,
}

impl NewEntry {
    /// Something done now by someone who has not signed in.
    pub fn anonymous(action: &str, target: Party, summary: String, address: Option<IpAddr>) -> Self {
        let (actor, actor_name) = (Party::new("anonymous", ""), "Not signed in".to_owned());
        Self {
            at: clock::now(),
            actor,
            actor_name,
            address,
            action: action.to_owned(),
            target,
            summary,
            changes: Vec::new(),
        }
    }
}

/// An actor or a target.
#[derive(Clone, serde::Serialize, utoipa::ToSchema)]
pub struct Party {
    pub kind: String,
    pub id: String,
}

impl Party {
    pub fn new(kind: &str, id: &str) -> Self {
        Self { kind: kind.to_owned(), id: id.to_owned() }
    }
}

/// One thing before and after. It was created if `before` is `None`, and deleted if `after` is.
#[derive(serde::Serialize, utoipa::ToSchema)]
pub struct Difference {
    pub target: Party,
    pub name: String,
    pub before: Option<Value>,
    pub after: Option<Value>,
}

impl Writer<'_> {
    pub async fn audit(&mut self, entry: &NewEntry) -> Result<()> {
        let id: i64 = sqlx::query_scalar(
            "INSERT INTO audit_entries
            (org_id, revision, at, actor_kind, actor_id, actor_name, address, action, target_kind, target_id, summary,
            search_key, change_count)
            VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13) RETURNING id",
        )
        .bind(self.org)
        .bind(self.revision)
        .bind(entry.at.as_microsecond())
        .bind(&entry.actor.kind)
        .bind(&entry.actor.id)
        .bind(&entry.actor_name)
        .bind(entry.address.map(|address| address.to_string()))
        .bind(&entry.action)
        .bind(&entry.target.kind)
        .bind(&entry.target.id)
        .bind(&entry.summary)
        .bind(sort_key(&format!("{}\n{}", entry.actor_name, entry.summary)))
        .bind(entry.changes.len() as i64)
        .fetch_one(&mut *self.connection)
        .await?;

        let json = |side: &Option<Value>| bulk::Value::Text(side.as_ref().map(|value| value.to_string().into()));
        let rows = entry.changes.iter().map(|change| {
            let Difference { target, name, before, after } = change;
            [number(id), text(self.org), text(&target.kind), text(&target.id), text(name), json(before), json(after)]
        });
        let table = "audit_changes (entry_id, org_id, kind, target_id, target_name, before_json, after_json)";
        bulk::insert(self.connection, table, rows.collect(), "").await
    }
}
