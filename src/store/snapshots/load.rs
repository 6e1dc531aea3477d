//! Reads what an organization has changed since a revision. Since revision 0, that is all of it.

use std::{
    collections::{BTreeMap, HashSet},
    sync::Arc,
};

use futures_util::TryStreamExt;
use sqlx::{
    Any, FromRow,
    any::{AnyArguments, AnyRow},
    query::QueryAs,
};

use super::state::Delta;
use crate::{
    model::*,
    records::Token,
    store::{Connection, Head, Result, bulk, revision_rows::RevisionRows, time, unreadable},
};

/// In order of id, as the tables and the snapshot have them, so that a large change reads each page of those once.
type Users = BTreeMap<UserId, Arc<User>>;

impl RevisionRows<'_> {
    /// `None` if the organization is unknown.
    pub(super) async fn delta(&mut self) -> Result<Option<Delta>> {
        let own_row =
            sqlx::query_as("SELECT revision, stamp, settings FROM organizations WHERE id = $1 AND revision > 0");
        let own_row: Option<(i64, i64, String)> = own_row.bind(self.org).fetch_optional(&mut *self.connection).await?;
        let Some((revision, stamp, settings)) = own_row else { return Ok(None) };
        let settings: Settings = serde_json::from_str(&settings)?;

        let mut changes = Changes { settings: Some(settings.clone()), ..Changes::default() };
        let mut revoked_tokens = HashSet::new();
        for (kind, id) in
            self.rows::<(String, String)>("SELECT kind, id FROM deletions WHERE org_id = $1 AND revision > $2").await?
        {
            match kind.as_str() {
                Token::KIND => drop(revoked_tokens.insert(id)),
                kind => changes.removed.push(Key::new(parse_kind(kind)?, &id)),
            }
        }
        changes.put = self.entries().await?;
        changes.put.extend(self.users().await?.into_values().map(Entry::User));
        let (new_tokens, credentials) = (self.tokens().await?, self.credentials().await?);
        let (head, upstream_secrets) = (Head { revision, stamp }, self.upstream_secrets().await?);
        Ok(Some(Delta { head, settings, changes, new_tokens, revoked_tokens, credentials, upstream_secrets }))
    }

    /// Gives each of `users` their rows, by the id that the row starts with.
    ///
    /// Not a join with `users`: before Postgres has statistics on a new organization, it may scan them all for each row.
    async fn fill_in<A, B>(
        &mut self,
        users: &mut Users,
        [of_all, of_some]: [&'static str; 2],
        add: impl Fn(&mut User, A, B) -> Result<()> + Sync,
    ) -> Result<()>
    where
        (String, A, B): for<'r> FromRow<'r, AnyRow> + Send + Unpin,
    {
        let take = |users: &mut Users, (id, a, b): (String, A, B)| {
            users.get_mut(id.as_str()).map_or(Ok(()), |user| add(Arc::make_mut(user), a, b))
        };
        if self.revision == 0 {
            return each_row(self.connection, sqlx::query_as(of_all).bind(self.org), |row| take(users, row)).await;
        }
        let ids: Vec<&str> = users.keys().map(|id| &**id).collect();
        let rows = bulk::select(self.connection, (of_some, ""), &[bulk::text(self.org)], &ids).await?;
        rows.into_iter().try_for_each(|row| take(users, row))
    }

    /// The entries that are stored as one JSON body each: all but users.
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

    async fn users(&mut self) -> Result<Users> {
        let mut users = Users::new();
        let bodies = sqlx::query_as("SELECT body FROM users WHERE org_id = $1 AND revision > $2");
        each_row(self.connection, bodies.bind(self.org).bind(self.revision), |(body,): (String,)| {
            let user: Arc<User> = Arc::new(serde_json::from_str(&body)?);
            users.insert(user.id.clone(), user);
            Ok(())
        })
        .await?;

        let sql = [
            "SELECT user_id, role_id, expires_at FROM role_assignments WHERE org_id = $1",
            "SELECT user_id, role_id, expires_at FROM role_assignments WHERE org_id = $1 AND user_id IN",
        ];
        self.fill_in(&mut users, sql, |user, role: String, end: Option<i64>| {
            // Not `assign`, which would clear the role's `synced` mark.
            let position = user.roles.partition_point(|held| *held.role < *role);
            let held = Assignment { role: role.as_str().into(), expires_at: end.map(time).transpose()? };
            user.roles.reserve_exact(1);
            user.roles.insert(position, held);
            Ok(())
        })
        .await?;
        let sql = [
            "SELECT user_id, team_id, team_role FROM team_members WHERE org_id = $1",
            "SELECT user_id, team_id, team_role FROM team_members WHERE org_id = $1 AND user_id IN",
        ];
        self.fill_in(&mut users, sql, |user, team: String, role: String| {
            let role = TeamRole::parse(&role).ok_or_else(|| unreadable("team role", &role))?;
            user.teams.insert(team.as_str().into(), role);
            Ok(())
        })
        .await?;
        Ok(users)
    }
}

/// Streams the rows, so that a large organization is not held in memory twice.
async fn each_row<Row>(
    connection: &mut Connection,
    query: QueryAs<'_, Any, Row, AnyArguments>,
    mut take: impl FnMut(Row) -> Result<()> + Send,
) -> Result<()>
where
    Row: for<'r> FromRow<'r, AnyRow> + Send + Unpin,
{
    let mut rows = query.fetch(connection);
    while let Some(row) = rows.try_next().await? {
        take(row)?;
    }
    Ok(())
}

fn parse_kind(kind: &str) -> Result<Kind> {
    Kind::parse(kind).ok_or_else(|| unreadable("kind of entry", kind))
}
