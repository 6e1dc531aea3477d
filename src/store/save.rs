//! Writes an organization's entries. The caller holds its lock.

use super::{
    Result,
    bulk::{self, Value, number, text},
    writer::{Writer, json},
};
use crate::model::{text as words, *};

impl Writer<'_> {
    /// `before` is what the store holds. With it, rows that stay the same are not written again.
    pub async fn changes(&mut self, before: Option<&Organization>, changes: &Changes) -> Result<()> {
        for kind in Kind::ALL.iter().copied() {
            let ids: Vec<&str> = changes.removed.iter().filter(|key| key.kind == kind).map(|key| &*key.id).collect();
            self.remove(kind, &ids).await?;
        }

        for kind in Kind::ALL.iter().copied() {
            match kind {
                Kind::Role => self.roles(changes.roles().collect()).await?,
                Kind::Team => self.teams(changes).await?,
                // A removal also deletes dependent rows that `before` still has, so nothing may be skipped then.
                Kind::User => {
                    self.users(before.filter(|_| changes.removed.is_empty()), changes.users().collect()).await?
                }
                Kind::Item => self.items(changes).await?,
                Kind::App
                | Kind::Node
                | Kind::Model
                | Kind::System
                | Kind::SavedTool
                | Kind::Permission
                | Kind::Feature
                | Kind::Policy
                | Kind::Resource
                | Kind::AppPolicy => self.catalog(kind, changes).await?,
            }
        }
        Ok(())
    }

    pub async fn builtin_roles(&mut self) -> Result<()> {
        self.roles(builtins::all().roles.iter().collect()).await
    }

    async fn remove(&mut self, kind: Kind, ids: &[&str]) -> Result<()> {
        let statement = match kind {
            Kind::Role => "DELETE FROM roles WHERE org_id = $1 AND id IN",
            Kind::Team => "DELETE FROM teams WHERE org_id = $1 AND id IN",
            Kind::User => "DELETE FROM users WHERE org_id = $1 AND id IN",
            Kind::Item => "DELETE FROM items WHERE org_id = $1 AND id IN",
            Kind::App
            | Kind::Node
            | Kind::Model
            | Kind::System
            | Kind::SavedTool
            | Kind::Permission
            | Kind::Feature
            | Kind::Policy
            | Kind::Resource
            | Kind::AppPolicy => "DELETE FROM catalog_entries WHERE org_id = $1 AND kind = $2 AND id IN",
        };
        let leading =
            if kind.is_catalog() || kind == Kind::AppPolicy { vec![self.org, kind.as_str()] } else { vec![self.org] };
        bulk::for_ids(self.connection, statement, &leading, ids).await?;
        self.note_deletions(kind.as_str(), ids).await
    }

    async fn catalog(&mut self, kind: Kind, changes: &Changes) -> Result<()> {
        let mut rows = Vec::new();
        for entry in changes.put.iter().filter(|entry| entry.kind() == kind) {
            let key = entry.key();
            rows.push([
                text(self.org),
                text(key.kind.as_str()),
                text(key.id.into_string()),
                json(entry)?,
                number(self.revision),
            ]);
        }
        let replace = "ON CONFLICT (org_id, kind, id) DO UPDATE SET body = excluded.body, revision = excluded.revision";
        bulk::insert(self.connection, "catalog_entries (org_id, kind, id, body, revision)", rows, replace).await
    }

    async fn roles(&mut self, roles: Vec<&Role>) -> Result<()> {
        let ids: Vec<&str> = roles.iter().map(|role| &*role.id).collect();
        self.for_ids("UPDATE roles SET name_key = NULL WHERE org_id = $1 AND id IN", &ids).await?;
        let mut rows = Vec::new();
        for role in roles {
            let body = if role.is_builtin() { Value::Text(None) } else { json(role)? };
            rows.push([text(self.org), text(&*role.id), text(words::fold(&role.name)), body, number(self.revision)]);
        }
        let replace = "ON CONFLICT (org_id, id) DO UPDATE
            SET name_key = excluded.name_key, body = excluded.body, revision = excluded.revision";
        bulk::insert(self.connection, "roles (org_id, id, name_key, body, revision)", rows, replace).await
    }

    async fn teams(&mut self, changes: &Changes) -> Result<()> {
        let mut rows = Vec::new();
        for entry in &changes.put {
            if let Entry::Team(team) = entry {
                rows.push([text(self.org), text(&*team.id), json(team)?, number(self.revision)]);
            }
        }
        let replace = "ON CONFLICT (org_id, id) DO UPDATE SET body = excluded.body, revision = excluded.revision";
        bulk::insert(self.connection, "teams (org_id, id, body, revision)", rows, replace).await
    }

    async fn items(&mut self, changes: &Changes) -> Result<()> {
        let mut rows = Vec::new();
        for entry in &changes.put {
            if let Entry::Item(item) = entry {
                rows.push([text(self.org), text(&*item.id), text(&*item.owner), json(item)?, number(self.revision)]);
            }
        }
        let replace = "ON CONFLICT (org_id, id) DO UPDATE
            SET owner_id = excluded.owner_id, body = excluded.body, revision = excluded.revision";
        bulk::insert(self.connection, "items (org_id, id, owner_id, body, revision)", rows, replace).await
    }
}
