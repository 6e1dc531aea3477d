//! The time-bound grants whose end is still to be written to the audit log.

use jiff::Timestamp;

use super::{
    Result, Store,
    bulk::{self, number, text},
    time,
    writer::Writer,
};
use crate::model::*;

pub struct Lapse {
    pub user: UserId,
    pub role: RoleId,
    pub at: Timestamp,
}

impl Writer<'_> {
    /// Replaces the future lapses of the changed users. One that is already due stays until it is recorded.
    pub(super) async fn expect_lapses(
        &mut self,
        before: Option<&Organization>,
        changes: &Changes,
        now: Timestamp,
    ) -> Result<()> {
        let had_an_end = |id: &&str| {
            before
                .and_then(|org| org.users.get(id))
                .is_some_and(|old| old.roles.iter().any(|held| held.expires_at.is_some()))
        };
        let ids = changes.users().map(|user| &*user.id).chain(changes.removed_ids(Kind::User));
        let ids: Vec<&str> = ids.filter(had_an_end).collect();
        let forget = "DELETE FROM pending_lapses WHERE org_id = $1 AND expires_at > CAST($2 AS BIGINT) AND user_id IN";
        bulk::for_ids(self.connection, forget, &[self.org, &now.as_microsecond().to_string()], &ids).await?;

        let org = self.org;
        let grants = changes.users().flat_map(|user| user.live_assignments(now).map(move |held| (user, held)));
        let rows = grants.filter_map(|(user, held)| {
            Some([text(org), text(&*user.id), text(&*held.role), number(held.expires_at?.as_microsecond())])
        });
        let table = "pending_lapses (org_id, user_id, role_id, expires_at)";
        bulk::insert(self.connection, table, rows.collect(), "ON CONFLICT DO NOTHING").await
    }

    pub async fn take_lapses(&mut self, now: Timestamp) -> Result<Vec<Lapse>> {
        let take =
            "DELETE FROM pending_lapses WHERE org_id = $1 AND expires_at <= $2 RETURNING user_id, role_id, expires_at";
        let rows: Vec<(String, String, i64)> =
            sqlx::query_as(take).bind(self.org).bind(now.as_microsecond()).fetch_all(&mut *self.connection).await?;
        let lapse = |(user, role, at): (String, String, i64)| {
            Ok(Lapse { user: (*user).into(), role: (*role).into(), at: time(at)? })
        };
        rows.into_iter().map(lapse).collect()
    }
}

impl Store {
    pub async fn has_due_lapses(&self, org: &OrgId, now: Timestamp) -> Result<bool> {
        let due = sqlx::query("SELECT 1 FROM pending_lapses WHERE org_id = $1 AND expires_at <= $2 LIMIT 1");
        Ok(due.bind(&**org).bind(now.as_microsecond()).fetch_optional(&mut *self.reader().await?).await?.is_some())
    }

    pub async fn organizations_with_lapses(&self, now: Timestamp) -> Result<Vec<OrgId>> {
        let due = sqlx::query_scalar("SELECT DISTINCT org_id FROM pending_lapses WHERE expires_at <= $1");
        let due: Vec<String> = due.bind(now.as_microsecond()).fetch_all(&mut *self.reader().await?).await?;
        Ok(due.iter().map(|id| id.as_str().into()).collect())
    }
}
