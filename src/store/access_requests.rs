//! Access requests. They are written under their organization's lock.

use jiff::Timestamp;

use super::{
    Connection, Result, Store, Writer,
    bulk::{self, number, text},
    writer::json,
};
use crate::{
    model::{Changes, Kind, OrgId, Organization, Role, text::printable},
    records::{AccessRequest, RequestStatus},
};

#[derive(Clone, Copy)]
pub enum RequestQuery<'a> {
    All,
    Id(&'a str),
    User(&'a str),
    Pending,
    /// Those whose lapse is to be recorded, or whose user is to be reminded.
    Due,
}

/// The latest first, as they are stored: one that is still pending there may have lapsed.
pub async fn find(
    connection: &mut Connection,
    org: &str,
    query: RequestQuery<'_>,
    now: Timestamp,
) -> Result<Vec<AccessRequest>> {
    let bodies = |sql| sqlx::query_scalar::<_, String>(sql).bind(org);
    let bodies = match query {
        RequestQuery::All => bodies("SELECT body FROM access_requests WHERE org_id = $1"),
        RequestQuery::Id(id) => {
            bodies("SELECT body FROM access_requests WHERE org_id = $1 AND id = $2").bind(printable(id))
        }
        RequestQuery::User(id) => {
            bodies("SELECT body FROM access_requests WHERE org_id = $1 AND user_id = $2").bind(id)
        }
        RequestQuery::Pending => bodies("SELECT body FROM access_requests WHERE org_id = $1 AND status = 'pending'"),
        RequestQuery::Due => {
            bodies("SELECT body FROM access_requests WHERE org_id = $1 AND due_at <= $2").bind(now.as_microsecond())
        }
    };
    let bodies = bodies.fetch_all(connection).await?;
    let mut found = bodies.iter().map(|body| serde_json::from_str(body)).collect::<Result<Vec<AccessRequest>, _>>()?;
    found.sort_by(|a, b| (b.created_at, &a.id).cmp(&(a.created_at, &b.id)));
    Ok(found)
}

impl Writer<'_> {
    /// `due_at` is when a job has to look at it next.
    pub async fn put_request(&mut self, request: &AccessRequest, due_at: Option<Timestamp>) -> Result<()> {
        let row = [
            text(self.org),
            text(&request.id),
            text(&*request.user),
            text(&*request.role),
            text(request.status.as_str()),
            json(request)?,
            number(request.created_at.as_microsecond()),
            bulk::time(due_at),
        ];
        let table = "access_requests (org_id, id, user_id, role_id, status, body, created_at, due_at)";
        let again = "ON CONFLICT (org_id, id) DO UPDATE SET status = excluded.status, body = excluded.body, due_at = excluded.due_at";
        bulk::insert(self.connection, table, vec![row], again).await
    }

    /// Those for a role that is deleted or no longer takes requests, so that none is ever approved for a later role.
    pub(super) async fn lapse_requests_of_closed_roles(
        &mut self,
        before: Option<&Organization>,
        changes: &Changes,
        now: Timestamp,
    ) -> Result<()> {
        let took_requests =
            |id: &&str| before.and_then(|org| org.roles.get(id)).is_some_and(|it| it.requests.is_some());
        let closed = changes.roles().filter(|role| role.requests.is_none()).map(|Role { id, .. }| &**id);
        let closed: Vec<&str> = closed.chain(changes.removed_ids(Kind::Role)).filter(took_requests).collect();
        if closed.is_empty() {
            return Ok(());
        }
        for request in find(self.connection, self.org, RequestQuery::Pending, now).await? {
            if request.status == RequestStatus::Pending && closed.contains(&&*request.role) {
                self.put_request(&AccessRequest { lapses_at: request.lapses_at.min(now), ..request }, Some(now))
                    .await?;
            }
        }
        Ok(())
    }
}

impl Store {
    pub async fn organizations_with_due_requests(&self, now: Timestamp) -> Result<Vec<OrgId>> {
        let due = sqlx::query_scalar("SELECT DISTINCT org_id FROM access_requests WHERE due_at <= $1");
        let due: Vec<String> = due.bind(now.as_microsecond()).fetch_all(&mut *self.reader().await?).await?;
        Ok(due.iter().map(|id| id.as_str().into()).collect())
    }

    pub async fn forget_requests_before(&self, cutoff: Timestamp) -> Result<()> {
        self.forget("DELETE FROM access_requests WHERE created_at < $1 AND due_at IS NULL", cutoff).await
    }
}
