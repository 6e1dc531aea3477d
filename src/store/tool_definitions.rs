//! Tools' whole definitions, which no snapshot holds.

use std::collections::{BTreeMap, HashSet};

use super::{
    Lane, Result, Store,
    bulk::{self, Value, text},
    writer::{Writer, json},
};
use crate::{
    model::{CatalogId, Changes, Kind, OrgId, Organization},
    records::{DefinitionWrite, Standing, ToolDefinition, ToolDefinitions},
    resolve::findings::{KnownTool, KnownTools},
};

const TABLE: &str = "tool_definitions (org_id, app_id, tool, arguments, approved)";

macro_rules! on_conflict {
    ($set:literal) => {
        concat!("ON CONFLICT (org_id, app_id, tool) DO UPDATE SET arguments = excluded.arguments, ", $set)
    };
}

impl Writer<'_> {
    pub async fn keep_definitions(&mut self, app: &str, writes: &[DefinitionWrite]) -> Result<()> {
        for (standing, on_conflict) in [
            (Standing::First, "ON CONFLICT (org_id, app_id, tool) DO NOTHING"),
            (Standing::Approved, on_conflict!("approved = excluded.approved, changed = NULL")),
            (Standing::Changed, on_conflict!("changed = NULLIF(excluded.approved, tool_definitions.approved)")),
            (Standing::Reverted, on_conflict!("changed = NULL")),
        ] {
            let mut writes: Vec<_> = writes.iter().filter(|write| write.standing == standing).collect();
            // So that two servers lock the rows in the same order.
            writes.sort_by_key(|write| &write.tool);
            let mut rows = Vec::new();
            for DefinitionWrite { tool, definition, .. } in writes {
                let names = definition["inputSchema"]["properties"].as_object().map(|it| Vec::from_iter(it.keys()));
                let arguments = names.map_or(Ok(Value::Text(None)), |names| json(&names))?;
                rows.push([text(self.org), text(app), text(&**tool), arguments, json(definition)?]);
            }
            bulk::insert(self.connection, TABLE, rows, on_conflict).await?;
        }
        Ok(())
    }

    pub(super) async fn forget_definitions_of_deleted_tools(
        &mut self,
        before: Option<&Organization>,
        changes: &Changes,
    ) -> Result<()> {
        let apps: Vec<&str> = changes.removed_ids(Kind::App).collect();
        self.for_ids("DELETE FROM tool_definitions WHERE org_id = $1 AND app_id IN", &apps).await?;
        for app in changes.apps() {
            let Some(old) = before.and_then(|org| org.apps.get(&app.id)) else { continue };
            let kept: HashSet<&CatalogId> = app.tools.iter().map(|tool| &tool.id).collect();
            let gone: Vec<&str> = old.tools.iter().filter(|it| !kept.contains(&it.id)).map(|it| &*it.id).collect();
            let forget = "DELETE FROM tool_definitions WHERE org_id = $1 AND app_id = $2 AND tool IN";
            bulk::for_ids(self.connection, forget, &[self.org, &app.id], &gone).await?;
        }
        Ok(())
    }
}

impl Store {
    pub async fn tool_definitions(&self, org: &OrgId, app: &str, tools: &[&str]) -> Result<ToolDefinitions> {
        let sql = "SELECT tool, approved, changed FROM tool_definitions WHERE org_id = $1 AND app_id = $2 AND tool IN";
        let rows = bulk::select(&mut *self.planner(org).await?, (sql, ""), &[text(&**org), text(app)], tools).await?;
        let read = |(tool, approved, changed): (String, String, Option<String>)| {
            let changed = changed.as_deref().map(serde_json::from_str).transpose()?;
            Ok((tool.as_str().into(), ToolDefinition { approved: serde_json::from_str(&approved)?, changed }))
        };
        rows.into_iter().map(read).collect()
    }

    /// For a check that changes nothing in the catalog.
    pub async fn keep_definitions(&self, org: &OrgId, app: &str, writes: &[DefinitionWrite]) -> Result<()> {
        let mut transaction = self.begin_write(Lane::Rows(org.clone())).await?;
        Writer { connection: &mut transaction, org, revision: 0 }.keep_definitions(app, writes).await?;
        transaction.commit().await
    }

    pub async fn known_tools(&self, org: &OrgId) -> Result<KnownTools> {
        let all = sqlx::query_as(
            "SELECT app_id, tool, arguments, CAST(CASE WHEN changed IS NULL THEN 0 ELSE 1 END AS BIGINT)
            FROM tool_definitions WHERE org_id = $1",
        );
        let rows: Vec<(String, String, Option<String>, i64)> =
            all.bind(&**org).fetch_all(&mut *self.scanner(org).await?).await?;
        let mut by_app = BTreeMap::<CatalogId, BTreeMap<_, _>>::new();
        for (app, tool, arguments, changed) in rows {
            let arguments = arguments.as_deref().map(serde_json::from_str).transpose()?;
            let known = KnownTool { arguments, has_changed: changed == 1 };
            by_app.entry(app.as_str().into()).or_default().insert(tool.as_str().into(), known);
        }
        Ok(KnownTools(by_app))
    }
}
