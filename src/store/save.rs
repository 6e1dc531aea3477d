//! Writes an organization's entries. The caller holds its lock.

use super::{
    Batch, Head, Result,
    bulk::{self, Value, number, text},
    organizations,
    save_users::UserEdits,
    writer::{Writer, json},
};
use crate::model::{text as words, *};

impl Writer<'_> {
    /// Writes `changes` as the next revision, and returns its head. `before` is what the store holds, or `None` for a new
    /// organization. With it, rows that stay the same are not written again.
    pub async fn changes(
        &mut self,
        before: Option<&Organization>,
        settings: &Settings,
        changes: &Changes,
    ) -> Result<Head> {
        let at = (self.org, self.revision);
        if before.is_none() {
            let mut batch = Batch::default();
            add_roles(&mut batch, at, builtins::all().roles.iter());
            batch.run(self.connection).await?;
        }
        for kind in Kind::ALL.iter().copied() {
            self.remove(kind, &changes.removed_ids(kind).collect::<Vec<_>>()).await?;
        }
        // Two roles may swap their names.
        let roles: Vec<&str> = changes.roles().map(|role| &*role.id).collect();
        self.for_ids("UPDATE roles SET name_key = NULL WHERE org_id = $1 AND id IN", &roles).await?;
        let users = UserEdits::new(before, changes);
        users.make_way(self).await?;

        let mut batch = Batch::default();
        let head = organizations::advance(&mut batch, settings, self.revision)?;
        for kind in Kind::ALL.iter().copied() {
            match kind {
                Kind::Role => add_roles(&mut batch, at, changes.roles()),
                Kind::Team => add_teams(&mut batch, at, changes),
                Kind::User => users.add_to(&mut batch, at),
                Kind::Item => add_items(&mut batch, at, changes),
                Kind::App
                | Kind::Node
                | Kind::Model
                | Kind::System
                | Kind::SavedTool
                | Kind::Permission
                | Kind::Feature
                | Kind::Policy
                | Kind::Resource
                | Kind::AppPolicy => add_catalog(&mut batch, at, kind, changes),
            }
        }
        batch.run(self.connection).await.map(|()| head)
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
}

/// An organization, and the revision that is being written.
pub type At<'a> = (&'a str, i64);

fn add_catalog<'a>(batch: &mut Batch<'a>, (org, revision): At<'a>, kind: Kind, changes: &'a Changes) {
    let entries = changes.put.iter().filter(move |entry| entry.kind() == kind);
    let rows = entries.map(move |entry| {
        Ok([text(org), text(kind.as_str()), text(entry.heading().0), json(entry)?, number(revision)])
    });
    let replace = "ON CONFLICT (org_id, kind, id) DO UPDATE SET body = excluded.body, revision = excluded.revision";
    batch.try_insert("catalog_entries (org_id, kind, id, body, revision)", rows, replace);
}

fn add_roles<'a>(batch: &mut Batch<'a>, (org, revision): At<'a>, roles: impl Iterator<Item = &'a Role> + Send + 'a) {
    let rows = roles.map(move |role| {
        let body = if role.is_builtin() { Value::Text(None) } else { json(role)? };
        Ok([text(org), text(&*role.id), text(words::fold(&role.name)), body, number(revision)])
    });
    let replace = "ON CONFLICT (org_id, id) DO UPDATE
        SET name_key = excluded.name_key, body = excluded.body, revision = excluded.revision";
    batch.try_insert("roles (org_id, id, name_key, body, revision)", rows, replace);
}

fn add_teams<'a>(batch: &mut Batch<'a>, (org, revision): At<'a>, changes: &'a Changes) {
    let teams = changes.put.iter().filter_map(|entry| if let Entry::Team(team) = entry { Some(team) } else { None });
    let rows = teams.map(move |team| Ok([text(org), text(&*team.id), json(team)?, number(revision)]));
    let replace = "ON CONFLICT (org_id, id) DO UPDATE SET body = excluded.body, revision = excluded.revision";
    batch.try_insert("teams (org_id, id, body, revision)", rows, replace);
}

fn add_items<'a>(batch: &mut Batch<'a>, (org, revision): At<'a>, changes: &'a Changes) {
    let items = changes.put.iter().filter_map(|entry| if let Entry::Item(item) = entry { Some(item) } else { None });
    let rows =
        items.map(move |item| Ok([text(org), text(&*item.id), text(&*item.owner), json(item)?, number(revision)]));
    let replace = "ON CONFLICT (org_id, id) DO UPDATE
        SET owner_id = excluded.owner_id, body = excluded.body, revision = excluded.revision";
    batch.try_insert("items (org_id, id, owner_id, body, revision)", rows, replace);
}
