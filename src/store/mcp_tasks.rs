//! Who started each task at an MCP server.

use jiff::Timestamp;

use super::{Lane, Result, Store};
use crate::model::OrgId;

/// A user's older tasks are forgotten, and then nobody can reach them.
const MOST_PER_USER: i64 = 1_000;

pub struct NewTask<'a> {
    pub hash: &'a str,
    pub user: &'a str,
    pub tool: Option<&'a str>,
    /// Whether its id means the same to everyone. Within a session, another user's task may have it too.
    pub is_global: bool,
}

impl Store {
    pub async fn add_task(&self, org: &OrgId, task: &NewTask<'_>, now: Timestamp) -> Result<()> {
        let mut transaction = self.begin_write(Lane::Rows(org.clone())).await?;
        if task.is_global {
            // An upstream that has restarted may use an id again.
            let reused = sqlx::query("DELETE FROM mcp_tasks WHERE org_id = $1 AND task_hash = $2");
            reused.bind(&**org).bind(task.hash).execute(&mut *transaction).await?;
        }
        let add = "INSERT INTO mcp_tasks (org_id, user_id, task_hash, tool, created_at) VALUES ($1, $2, $3, $4, $5)
            ON CONFLICT (org_id, task_hash, user_id) DO UPDATE SET tool = excluded.tool, created_at = excluded.created_at";
        let add = sqlx::query(add).bind(&**org).bind(task.user).bind(task.hash).bind(task.tool);
        add.bind(now.as_microsecond()).execute(&mut *transaction).await?;
        let trim = "DELETE FROM mcp_tasks WHERE org_id = $1 AND user_id = $2 AND created_at <= (SELECT created_at
            FROM mcp_tasks WHERE org_id = $1 AND user_id = $2 ORDER BY created_at DESC LIMIT 1 OFFSET $3)";
        sqlx::query(trim).bind(&**org).bind(task.user).bind(MOST_PER_USER).execute(&mut *transaction).await?;
        transaction.commit().await
    }

    /// `None` unless the user started it, and then the tool, if it is known.
    pub async fn own_task(&self, org: &OrgId, user: &str, hash: &str) -> Result<Option<Option<String>>> {
        let own =
            sqlx::query_scalar("SELECT tool FROM mcp_tasks WHERE org_id = $1 AND user_id = $2 AND task_hash = $3");
        Ok(own.bind(&**org).bind(user).bind(hash).fetch_optional(&mut *self.planner(org).await?).await?)
    }

    /// Their hashes and tools.
    pub async fn own_tasks(&self, org: &OrgId, user: &str) -> Result<Vec<(String, Option<String>)>> {
        let own = sqlx::query_as("SELECT task_hash, tool FROM mcp_tasks WHERE org_id = $1 AND user_id = $2");
        Ok(own.bind(&**org).bind(user).fetch_all(&mut *self.planner(org).await?).await?)
    }

    pub async fn forget_tasks_before(&self, cutoff: Timestamp) -> Result<()> {
        self.forget("DELETE FROM mcp_tasks WHERE created_at < $1", cutoff).await
    }
}
