//! Reads what an organization has changed since a revision. Since revision 0, that is all of it.

use std::collections::HashMap;

use futures_util::TryStreamExt;
use sqlx::{FromRow, any::AnyRow};

use super::{Connection, Result, bulk, time, tokens, unreadable, upstreams::Credential};
use crate::model::*;

pub struct Delta {
    pub revision: i64,
    pub settings: Settings,
    pub changes: Changes,
    pub new_tokens: Vec<tokens::Token>,
    pub revoked_tokens: Vec<String>,
    /// By app; `None` for one that has been cleared.
    pub credentials: Vec<(CatalogId, Option<Credential>)>,
}

/// The rows of one organization that are newer than `revision`.
pub struct Reader<'a> {
    pub connection: &'a mut Connection,
    pub org: &'a str,
    pub revision: i64,
}

impl Reader<'_> {
    /// `None` if the organization is unknown.
    pub async fn delta(&mut self) -> Result<Option<Delta>> {
        let own_row = sqlx::query_as("SELECT revision, settings FROM organizations WHERE id = $1 AND revision > 0");
        let own_row: Option<(i64, String)> = own_row.bind(self.org).fetch_optional(&mut *self.connection).await?;
        let Some((revision, settings)) = own_row else { return Ok(None) };
        let settings: Settings = serde_json::from_str(&settings)?;

        let mut changes = Changes { settings: Some(settings.clone()), ..Changes::default() };
        let mut revoked_tokens = Vec::new();
        for (kind, id) in
            self.rows::<(String, String)>("SELECT kind, id FROM deletions WHERE org_id = $1 AND revision > $2").await?
        {
            match kind.as_str() {
                tokens::KIND => revoked_tokens.push(id),
                kind => changes.removed.push(Key::new(parse_kind(kind)?, &id)),
            }
        }
        changes.put = self.entries().await?;
        changes.put.extend(self.users().await?.map(|user| Entry::from(*user)));
        let (new_tokens, credentials) = (self.tokens().await?, self.credentials().await?);
        Ok(Some(Delta { revision, settings, changes, new_tokens, revoked_tokens, credentials }))
    }

    /// Runs `sql` with the organization as `$1` and the revision as `$2`.
    pub async fn rows<Row>(&mut self, sql: &'static str) -> Result<Vec<Row>>
    where
        Row: for<'r> FromRow<'r, AnyRow> + Send + Unpin,
    {
        Ok(sqlx::query_as(sql).bind(self.org).bind(self.revision).fetch_all(&mut *self.connection).await?)
    }

    /// Like [`Self::rows`], without holding them all at once.
    async fn each_row<Row>(&mut self, sql: &'static str, mut take: impl FnMut(Row) -> Result<()> + Send) -> Result<()>
    where
        Row: for<'r> FromRow<'r, AnyRow> + Send + Unpin,
    {
        let mut rows = sqlx::query_as(sql).bind(self.org).bind(self.revision).fetch(&mut *self.connection);
        while let Some(row) = rows.try_next().await? {
            take(row)?;
        }
        Ok(())
    }

    /// The rows of all users when loading from revision 0, and otherwise those of `changed`.
    ///
    /// Not a join with `users`: before Postgres has statistics on a new organization, it may scan them all for each row.
    async fn each_row_of<Row>(
        &mut self,
        changed: &[UserId],
        [of_all, of_some]: [&'static str; 2],
        take: impl FnMut(Row) -> Result<()> + Send,
    ) -> Result<()>
    where
        Row: for<'r> FromRow<'r, AnyRow> + Send + Unpin,
    {
        if self.revision == 0 {
            return self.each_row(of_all, take).await;
        }
        let ids: Vec<&str> = changed.iter().map(|id| &**id).collect();
        bulk::select(self.connection, (of_some, ""), &[bulk::text(self.org)], &ids)
            .await?
            .into_iter()
            .try_for_each(take)
    }

    /// Everything that is stored whole.
    async fn entries(&mut self) -> Result<Vec<Entry>> {
        let sql = "SELECT kind, body FROM catalog_entries WHERE org_id = $1 AND revision > $2
            UNION ALL SELECT 'role', body FROM roles WHERE org_id = $1 AND revision > $2 AND body IS NOT NULL
            UNION ALL SELECT 'team', body FROM teams WHERE org_id = $1 AND revision > $2
            UNION ALL SELECT 'item', body FROM items WHERE org_id = $1 AND revision > $2";
        let read = |(kind, body): (String, String)| {
            Ok(Entry::deserialize(parse_kind(&kind)?, &mut serde_json::Deserializer::from_str(&body))?)
        };
        self.rows(sql).await?.into_iter().map(read).collect()
    }

    async fn users(&mut self) -> Result<impl Iterator<Item = Box<User>> + use<>> {
        let mut users = HashMap::<UserId, Box<User>>::new();
        self.each_row("SELECT body FROM users WHERE org_id = $1 AND revision > $2", |(body,): (String,)| {
            let user: Box<User> = serde_json::from_str(&body)?;
            users.insert(user.id.clone(), user);
            Ok(())
        })
        .await?;
        if users.is_empty() {
            return Ok(users.into_values());
        }

        let changed: Vec<UserId> = users.keys().filter(|_| self.revision > 0).cloned().collect();
        let sql = [
            "SELECT user_id, role_id, expires_at FROM role_assignments WHERE org_id = $1 AND 0 = CAST($2 AS BIGINT)",
            "SELECT user_id, role_id, expires_at FROM role_assignments WHERE org_id = $1 AND user_id IN",
        ];
        self.each_row_of(&changed, sql, |(user, role, end): (String, String, Option<i64>)| {
            if let Some(user) = users.get_mut(user.as_str()) {
                // Not `assign`, which would take the role for a person's own grant.
                let position = user.roles.partition_point(|held| *held.role < *role);
                user.roles.insert(
                    position,
                    Assignment { role: role.as_str().into(), expires_at: end.map(time).transpose()? },
                );
            }
            Ok(())
        })
        .await?;
        let sql = [
            "SELECT user_id, team_id, team_role FROM team_members WHERE org_id = $1 AND 0 = CAST($2 AS BIGINT)",
            "SELECT user_id, team_id, team_role FROM team_members WHERE org_id = $1 AND user_id IN",
        ];
        self.each_row_of(&changed, sql, |(user, team, role): (String, String, String)| {
            if let Some(user) = users.get_mut(user.as_str()) {
                let role = TeamRole::parse(&role).ok_or_else(|| unreadable("team role", &role))?;
                user.teams.insert(team.as_str().into(), role);
            }
            Ok(())
        })
        .await?;
        Ok(users.into_values())
    }
}

fn parse_kind(kind: &str) -> Result<Kind> {
    Kind::parse(kind).ok_or_else(|| unreadable("kind of entry", kind))
}
