//! Tells Postgres's planner of a large write at once.
//!
//! Until autovacuum comes by, the planner takes a new organization to have one row. It then reads all of its rows for each
//! chunk of ids that is looked up, and so the work grows with the square.

use super::is_postgres;
use crate::store::{Connection, Result};

const MANY_ROWS: usize = 2_000;

/// What has been written.
pub enum Written {
    Entries,
    ReviewRows,
}

/// It waits for no lock: whoever holds one is most likely doing the same.
pub async fn analyze_if_many(connection: &mut Connection, written: Written, rows: usize) -> Result<()> {
    let analyze = match written {
        Written::Entries => {
            "ANALYZE (SKIP_LOCKED) users (org_id, id), role_assignments (org_id, user_id), team_members (org_id, user_id),
            items (org_id, id), catalog_entries (org_id, kind, id), audit_changes (org_id, target_id, kind, entry_id)"
        }
        Written::ReviewRows => "ANALYZE (SKIP_LOCKED) review_rows (org_id, review_id, number, decision, is_gone, user_id)",
    };
    if rows >= MANY_ROWS && is_postgres(connection) {
        sqlx::query(analyze).execute(connection).await?;
    }
    Ok(())
}
