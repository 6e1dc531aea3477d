//! The handle through which an organization's rows are written.

use serde::Serialize;

use super::{
    Connection, Result,
    bulk::{self, Value, number, text},
};

/// The rows of one organization at one revision.
pub struct Writer<'a> {
    pub connection: &'a mut Connection,
    pub org: &'a str,
    pub revision: i64,
}

impl Writer<'_> {
    /// Records deletions, so that other servers can apply them to their snapshots.
    pub(super) async fn note_deletions(&mut self, kind: &str, ids: &[&str]) -> Result<()> {
        let rows = ids.iter().map(|id| [text(self.org), text(kind), text(*id), number(self.revision)]).collect();
        let again = "ON CONFLICT (org_id, kind, id) DO UPDATE SET revision = excluded.revision";
        bulk::insert(self.connection, "deletions (org_id, kind, id, revision)", rows, again).await
    }

    pub(super) async fn for_ids(&mut self, statement: &'static str, ids: &[&str]) -> Result<()> {
        bulk::for_ids(self.connection, statement, &[self.org], ids).await
    }
}

pub(super) fn json(value: &impl Serialize) -> Result<Value<'static>> {
    Ok(text(serde_json::to_string(value)?))
}
