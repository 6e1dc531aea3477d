//! Erases all that the store holds of an organization.

use sqlx::AssertSqlSafe;

use super::{Connection, Result, Store};
use crate::model::OrgId;

/// Every table with an `org_id`, each before those that it refers to. A test checks the list against the schema.
const TABLES: [&str; 66] = [
    "review_rows",
    "access_reviews",
    "access_requests",
    "used_kinds",
    "last_uses",
    "webhook_deliveries",
    "webhooks",
    "child_events",
    "call_records",
    "feed_heads",
    "checkpoint_marks",
    "checkpoints",
    "upstream_accounts",
    "upstream_secrets",
    "access_tokens",
    "oauth_grants",
    "app_activity",
    "approvals",
    "upstream_checks",
    "tool_definitions",
    "mcp_tasks",
    "saml_answers",
    "past_revisions",
    "upstream_failures",
    "challenges",
    "recovery_codes",
    "second_factors",
    "unproven_accounts",
    "sso_links",
    "sign_in_policies",
    "group_mappings",
    "directory_members",
    "directory_groups",
    "directory_keys",
    "directory_users",
    "pending_lapses",
    "unsynced_tools",
    "upstream_credentials",
    "usage_alerts",
    "usage_labels",
    "idempotency_keys",
    "leases",
    "usage_locks",
    "usage_days",
    "audit_mentions",
    "audit_changes",
    "audit_entries",
    "outbox",
    "sign_in_links",
    "reset_links",
    "invitations",
    "known_browsers",
    "sessions",
    "tokens",
    "passwords",
    "items",
    "team_members",
    "role_assignments",
    "users",
    "teams",
    "roles",
    "catalog_entries",
    "deletions",
    "logos",
    "publications",
    "children",
];

impl Store {
    /// `connection` holds the organization's lock.
    pub async fn erase(&self, connection: &mut Connection, org: &OrgId) -> Result<()> {
        // That lock still lets others add rows that refer to it. On SQLite there is no other writer.
        let keep_others_out = self.file().is_none().then_some("SELECT id FROM organizations WHERE id = $1 FOR UPDATE");
        let backlog = "DELETE FROM audit_backlog WHERE entry_id IN (SELECT id FROM audit_entries WHERE org_id = $1)";
        for sql in keep_others_out.into_iter().chain([backlog]) {
            sqlx::query(sql).bind(&**org).execute(&mut *connection).await?;
        }
        for table in TABLES {
            let erase = sqlx::query(AssertSqlSafe(format!("DELETE FROM {table} WHERE org_id = $1")));
            erase.bind(&**org).execute(&mut *connection).await?;
        }
        sqlx::query("DELETE FROM organizations WHERE id = $1").bind(&**org).execute(connection).await?;
        Ok(())
    }

    /// Once that is committed: what lies outside its transaction.
    pub async fn forget_erased(&self, org: &OrgId) -> Result<()> {
        self.evict(org);
        let answers = sqlx::query("DELETE FROM form_answers WHERE org_id = $1").bind(&**org);
        answers.execute(&mut *self.form_answers(Some(org.clone())).await?).await?;
        Ok(())
    }
}
