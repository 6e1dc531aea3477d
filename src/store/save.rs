//! Writes an organization's entries. The caller holds its lock.

use serde::Serialize;

use super::{
    Connection, Result,
    bulk::{self, Value, number, text},
    credentials::Account,
    directory::Directory,
};
use crate::model::{text as words, *};

/// The rows of one organization at one revision.
pub struct Writer<'a> {
    pub connection: &'a mut Connection,
    pub org: &'a str,
    pub revision: i64,
}

impl Writer<'_> {
    /// With what the store holds as `before`, rows that stay the same are not written again.
    pub async fn changes(&mut self, before: Option<&Organization>, changes: &Changes) -> Result<()> {
        for kind in Kind::ALL.iter().copied() {
            let ids: Vec<&str> = changes.removed.iter().filter(|key| key.kind == kind).map(|key| &*key.id).collect();
            self.remove(kind, &ids).await?;
        }
        self.take_out_of_invitations(&changes.removed).await?;
        self.clear_credentials_of_old_urls(changes).await?;
        self.catalog(changes).await?;
        self.roles(changes.roles().collect()).await?;
        self.teams(changes).await?;
        // A removal takes rows with it that `before` still shows.
        self.users(before.filter(|_| changes.removed.is_empty()), changes.users().collect()).await?;
        self.items(changes).await
    }

    pub fn account<'a>(&'a mut self, user: &'a str) -> Account<'a> {
        Account { connection: self.connection, org: self.org, user }
    }

    pub fn directory(&mut self) -> Directory<'_> {
        Directory { connection: self.connection, org: self.org }
    }

    pub async fn builtin_roles(&mut self) -> Result<()> {
        self.roles(builtins::all().roles.iter().collect()).await
    }

    /// Tells other servers' snapshots that these are gone.
    pub(super) async fn note_deletions(&mut self, kind: &str, ids: &[&str]) -> Result<()> {
        let rows = ids.iter().map(|id| [text(self.org), text(kind), text(*id), number(self.revision)]).collect();
        let again = "ON CONFLICT (org_id, kind, id) DO UPDATE SET revision = excluded.revision";
        bulk::insert(self.connection, "deletions (org_id, kind, id, revision)", rows, again).await
    }

    async fn remove(&mut self, kind: Kind, ids: &[&str]) -> Result<()> {
        let statement = match kind {
            Kind::Role => "DELETE FROM roles WHERE org_id = $1 AND id IN",
            Kind::Team => "DELETE FROM teams WHERE org_id = $1 AND id IN",
            Kind::User => "DELETE FROM users WHERE org_id = $1 AND id IN",
            Kind::Item => "DELETE FROM items WHERE org_id = $1 AND id IN",
            _ => "DELETE FROM catalog_entries WHERE org_id = $1 AND kind = $2 AND id IN",
        };
        let leading = if kind.is_catalog() { vec![self.org, kind.as_str()] } else { vec![self.org] };
        bulk::for_ids(self.connection, statement, &leading, ids).await?;
        self.note_deletions(kind.as_str(), ids).await
    }

    async fn catalog(&mut self, changes: &Changes) -> Result<()> {
        let mut rows = Vec::new();
        for entry in changes.put.iter().filter(|entry| entry.kind().is_catalog()) {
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

    async fn users(&mut self, before: Option<&Organization>, mut users: Vec<&User>) -> Result<()> {
        // In the order of the indexes, so that each of their pages is written once.
        users.sort_unstable_by_key(|user| &*user.id);
        let ids = |is_chosen: fn(&User, Option<&User>) -> bool| -> Vec<&str> {
            let chosen = users.iter().filter(|user| is_chosen(user, stored(before, user)));
            chosen.map(|user| &*user.id).collect()
        };
        let readdressed = ids(|user, old| old.is_none_or(|old| old.email != user.email));
        let reassigned = ids(|user, old| !old.is_some_and(|old| keeps_roles(old, user)));
        let moved = ids(|user, old| old.is_none_or(|old| old.teams != user.teams));
        let inactive = ids(|user, _| !user.active);
        self.for_ids("UPDATE users SET email_key = NULL WHERE org_id = $1 AND id IN", &readdressed).await?;
        self.for_ids("DELETE FROM role_assignments WHERE org_id = $1 AND user_id IN", &reassigned).await?;
        self.for_ids("DELETE FROM team_members WHERE org_id = $1 AND user_id IN", &moved).await?;
        self.for_ids("DELETE FROM sessions WHERE org_id = $1 AND user_id IN", &inactive).await?;
        self.for_ids("DELETE FROM reset_links WHERE org_id = $1 AND user_id IN", &inactive).await?;
        self.for_ids("DELETE FROM challenges WHERE org_id = $1 AND user_id IN", &inactive).await?;

        let (mut rows, mut assignments, mut memberships) = (Vec::new(), Vec::new(), Vec::new());
        for user in users {
            let body = json(&User { roles: Vec::new(), teams: Default::default(), ..user.clone() })?;
            rows.push([
                text(self.org),
                text(&*user.id),
                text(words::handle_key(&user.email)),
                body,
                number(self.revision),
            ]);
            let old = stored(before, user);
            let kept = old.filter(|old| keeps_roles(old, user)).map_or(&[][..], |old| &old.roles);
            for held in user.roles.iter().filter(|held| !kept.contains(held)) {
                let end = Value::Number(held.expires_at.map(|end| end.as_microsecond()));
                assignments.push([text(self.org), text(&*user.id), text(&*held.role), end]);
            }
            for (team, role) in user.teams.iter().filter(|_| old.is_none_or(|old| old.teams != user.teams)) {
                memberships.push([text(self.org), text(&*user.id), text(&**team), text(role.as_str())]);
            }
        }
        let replace = "ON CONFLICT (org_id, id) DO UPDATE
            SET email_key = excluded.email_key, body = excluded.body, revision = excluded.revision";
        bulk::insert(self.connection, "users (org_id, id, email_key, body, revision)", rows, replace).await?;
        if !readdressed.is_empty() {
            self.void_reset_links_to_old_emails().await?;
            self.void_invitations_of_members().await?;
        }
        bulk::insert(self.connection, "role_assignments (org_id, user_id, role_id, expires_at)", assignments, "")
            .await?;
        bulk::insert(self.connection, "team_members (org_id, user_id, team_id, team_role)", memberships, "").await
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

    async fn for_ids(&mut self, statement: &'static str, ids: &[&str]) -> Result<()> {
        bulk::for_ids(self.connection, statement, &[self.org], ids).await
    }
}

fn stored<'a>(before: Option<&'a Organization>, user: &User) -> Option<&'a User> {
    before?.users.get(&user.id).map(|old| &**old)
}

fn keeps_roles(old: &User, new: &User) -> bool {
    old.roles.iter().all(|held| new.roles.contains(held))
}

fn json(value: &impl Serialize) -> Result<Value<'static>> {
    Ok(text(serde_json::to_string(value)?))
}
