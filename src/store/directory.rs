//! What an identity provider has sent: users' attributes, groups and their members, and how groups are mapped.

use std::collections::{HashMap, HashSet};

use serde_json::{Map, Value};

use super::{
    Connection, Result,
    bulk::{self, text},
    time,
    writer::Writer,
};
use crate::{
    model::{DirectoryMembership, GroupMapping, Key, Kind, RoleId},
    records::DirectoryRecord,
    secret,
};

/// One organization's directory. Whoever writes to it holds the organization's lock.
pub struct Directory<'a> {
    pub connection: &'a mut Connection,
    pub org: &'a str,
}

type Row = (String, String, i64, i64);

/// Hashed, because a value may be too long for an index, or hold a NUL.
pub fn key(attribute: &str, value: &str) -> String {
    secret::hash(&format!("{attribute}\n{}", value.to_lowercase()))
}

fn records(rows: Vec<Row>) -> Result<Vec<DirectoryRecord>> {
    let record = |(id, body, created_at, modified_at): Row| {
        Ok(DirectoryRecord {
            id,
            document: serde_json::from_str(&body)?,
            created_at: time(created_at)?,
            modified_at: time(modified_at)?,
        })
    };
    rows.into_iter().map(record).collect()
}

impl Directory<'_> {
    /// By user id. Users who are not provisioned are left out.
    pub async fn users(&mut self, ids: &[&str]) -> Result<HashMap<String, DirectoryRecord>> {
        let found = self
            .select("SELECT id, body, created_at, modified_at FROM directory_users WHERE org_id = $1 AND id IN", ids);
        Ok(records(found.await?)?.into_iter().map(|record| (record.id.clone(), record)).collect())
    }

    pub async fn users_with(&mut self, key: &str) -> Result<Vec<String>> {
        let found = sqlx::query_scalar("SELECT user_id FROM directory_keys WHERE org_id = $1 AND key_hash = $2");
        Ok(found.bind(self.org).bind(key).fetch_all(&mut *self.connection).await?)
    }

    pub async fn count_users(&mut self) -> Result<usize> {
        let count = sqlx::query_scalar("SELECT COUNT(*) FROM directory_users WHERE org_id = $1").bind(self.org);
        Ok(count.fetch_one(&mut *self.connection).await.map(|count: i64| count as usize)?)
    }

    pub async fn put_user(&mut self, record: &DirectoryRecord, keys: &[String]) -> Result<()> {
        let again = "ON CONFLICT (org_id, id) DO UPDATE SET body = excluded.body, modified_at = excluded.modified_at";
        let [created, modified] = [record.created_at, record.modified_at].map(|at| bulk::number(at.as_microsecond()));
        let row = [text(self.org), text(&record.id), text(serde_json::to_string(&record.document)?), created, modified];
        bulk::insert(self.connection, "directory_users (org_id, id, body, created_at, modified_at)", vec![row], again)
            .await?;
        let forget = "DELETE FROM directory_keys WHERE org_id = $1 AND user_id IN";
        bulk::for_ids(self.connection, forget, &[self.org], &[&record.id]).await?;
        let rows = keys.iter().map(|key| [text(self.org), text(key), text(&record.id)]).collect();
        bulk::insert(self.connection, "directory_keys (org_id, key_hash, user_id)", rows, "ON CONFLICT DO NOTHING")
            .await
    }

    /// In order of id.
    pub async fn groups(&mut self) -> Result<Vec<DirectoryRecord>> {
        let all = sqlx::query_as("SELECT id, body, created_at, modified_at FROM directory_groups WHERE org_id = $1");
        let mut groups = records(all.bind(self.org).fetch_all(&mut *self.connection).await?)?;
        groups.sort_by(|a, b| a.id.cmp(&b.id));
        Ok(groups)
    }

    pub async fn group(&mut self, id: &str) -> Result<Option<DirectoryRecord>> {
        Ok(self.groups_by_id(&[&crate::model::text::printable(id)]).await?.pop())
    }

    pub async fn group_with(&mut self, key: &str) -> Result<Option<DirectoryRecord>> {
        let sql = "SELECT id, body, created_at, modified_at FROM directory_groups WHERE org_id = $1 AND key_hash IN";
        Ok(records(self.select(sql, &[key]).await?)?.pop())
    }

    pub async fn put_group(&mut self, record: &DirectoryRecord, key: &str) -> Result<()> {
        let again = "ON CONFLICT (org_id, id) DO UPDATE
            SET key_hash = excluded.key_hash, body = excluded.body, modified_at = excluded.modified_at";
        let [created, modified] = [record.created_at, record.modified_at].map(|at| bulk::number(at.as_microsecond()));
        let body = text(serde_json::to_string(&record.document)?);
        let row = [text(self.org), text(&record.id), text(key), body, created, modified];
        let table = "directory_groups (org_id, id, key_hash, body, created_at, modified_at)";
        bulk::insert(self.connection, table, vec![row], again).await
    }

    pub async fn delete_group(&mut self, id: &str) -> Result<()> {
        bulk::for_ids(self.connection, "DELETE FROM directory_groups WHERE org_id = $1 AND id IN", &[self.org], &[id])
            .await
    }

    /// In order of id.
    pub async fn members(&mut self, group: &str) -> Result<Vec<String>> {
        let all = sqlx::query_scalar("SELECT user_id FROM directory_members WHERE org_id = $1 AND group_id = $2");
        let mut members: Vec<String> = all.bind(self.org).bind(group).fetch_all(&mut *self.connection).await?;
        members.sort();
        Ok(members)
    }

    /// By group id, for those that have members.
    pub async fn group_sizes(&mut self) -> Result<HashMap<String, i64>> {
        let sizes =
            sqlx::query_as("SELECT group_id, COUNT(*) FROM directory_members WHERE org_id = $1 GROUP BY group_id");
        Ok(sizes.bind(self.org).fetch_all(&mut *self.connection).await?.into_iter().collect())
    }

    pub async fn move_members(&mut self, group: &str, joining: &[&str], leaving: &[&str]) -> Result<()> {
        let leave = "DELETE FROM directory_members WHERE org_id = $1 AND group_id = $2 AND user_id IN";
        bulk::for_ids(self.connection, leave, &[self.org, group], leaving).await?;
        let rows = joining.iter().map(|user| [text(self.org), text(group), text(*user)]).collect();
        bulk::insert(self.connection, "directory_members (org_id, group_id, user_id)", rows, "").await
    }

    /// Each of these users' groups, as the user's id, the group's id and the group's attributes.
    pub async fn groups_of(&mut self, users: &[&str]) -> Result<Vec<(String, String, Map<String, Value>)>> {
        // Not a join, which Postgres may plan badly before it has statistics on a directory that has just come.
        let mut memberships = self.member_rows(users).await?;
        memberships.sort();
        let ids: HashSet<&str> = memberships.iter().map(|(_, group)| &**group).collect();
        let groups = self.groups_by_id(&Vec::from_iter(ids)).await?;
        let documents: HashMap<_, _> = groups.into_iter().map(|group| (group.id, group.document)).collect();
        let with_document = |(user, group): (String, String)| {
            let document = documents.get(&group)?.clone();
            Some((user, group, document))
        };
        Ok(memberships.into_iter().filter_map(with_document).collect())
    }

    /// By user id. Users whom the directory does not know are left out.
    pub async fn memberships(&mut self, users: &[&str]) -> Result<HashMap<String, DirectoryMembership>> {
        let mut memberships = HashMap::<String, DirectoryMembership>::new();
        for (user,) in self.select("SELECT id FROM directory_users WHERE org_id = $1 AND id IN", users).await? {
            memberships.entry(user).or_default().is_provisioned = true;
        }
        for (user, group) in self.member_rows(users).await? {
            memberships.entry(user).or_default().groups.insert(group);
        }
        Ok(memberships)
    }

    pub async fn mapping(&mut self) -> Result<GroupMapping> {
        let body = sqlx::query_scalar("SELECT body FROM group_mappings WHERE org_id = $1").bind(self.org);
        let body: Option<String> = body.fetch_optional(&mut *self.connection).await?;
        Ok(body.map(|body| serde_json::from_str(&body)).transpose()?.unwrap_or_default())
    }

    pub async fn set_mapping(&mut self, mapping: &GroupMapping) -> Result<()> {
        let row = [text(self.org), text(serde_json::to_string(mapping)?)];
        let again = "ON CONFLICT (org_id) DO UPDATE SET body = excluded.body";
        bulk::insert(self.connection, "group_mappings (org_id, body)", vec![row], again).await
    }

    pub async fn remap(&mut self, from: &RoleId, to: &RoleId) -> Result<()> {
        let mut mapping = self.mapping().await?;
        let roles = mapping.rules.iter_mut().map(|rule| &mut rule.role).chain([&mut mapping.fallback_role]);
        roles.flatten().filter(|role| *role == from).for_each(|role| role.clone_from(to));
        self.set_mapping(&mapping).await
    }

    /// Takes deleted roles and teams out of the mapping, which would otherwise give a later one of the same id.
    pub(super) async fn take_out_of_mapping(&mut self, removed: &[Key]) -> Result<()> {
        let removed: HashSet<&Key> = removed.iter().filter(|key| matches!(key.kind, Kind::Role | Kind::Team)).collect();
        if removed.is_empty() {
            return Ok(());
        }
        let mut mapping = self.mapping().await?;
        let is_gone = |kind, id: &str| removed.contains(&Key::new(kind, id));
        mapping.forget(|role| is_gone(Kind::Role, role), |team| is_gone(Kind::Team, team));
        self.set_mapping(&mapping).await
    }

    async fn groups_by_id(&mut self, ids: &[&str]) -> Result<Vec<DirectoryRecord>> {
        let sql = "SELECT id, body, created_at, modified_at FROM directory_groups WHERE org_id = $1 AND id IN";
        records(self.select(sql, ids).await?)
    }

    /// Pairs of a user id and a group id.
    async fn member_rows(&mut self, users: &[&str]) -> Result<Vec<(String, String)>> {
        self.select("SELECT user_id, group_id FROM directory_members WHERE org_id = $1 AND user_id IN", users).await
    }

    async fn select<Row>(&mut self, head: &'static str, ids: &[&str]) -> Result<Vec<Row>>
    where
        Row: for<'r> sqlx::FromRow<'r, sqlx::any::AnyRow>,
    {
        bulk::select(self.connection, (head, ""), &[text(self.org)], ids).await
    }
}

impl Writer<'_> {
    pub fn directory(&mut self) -> Directory<'_> {
        Directory { connection: self.connection, org: self.org }
    }
}
