//! Reads the rows of an organization that are newer than a revision.

use sqlx::{FromRow, any::AnyRow};

use super::{Connection, Result};

/// The rows of one organization that are newer than `revision`.
pub struct RevisionRows<'a> {
    pub connection: &'a mut Connection,
    pub org: &'a str,
    pub revision: i64,
}

impl RevisionRows<'_> {
    /// Runs `sql` with the organization as `$1` and the revision as `$2`.
    pub async fn rows<Row>(&mut self, sql: &'static str) -> Result<Vec<Row>>
    where
        Row: for<'r> FromRow<'r, AnyRow> + Send + Unpin,
    {
        Ok(sqlx::query_as(sql).bind(self.org).bind(self.revision).fetch_all(&mut *self.connection).await?)
    }
}
