//! Writes users with their assignments and teams, and leaves alone the rows that stay the same.

use super::{
    Result,
    bulk::{self, Value, number, text},
    writer::{Writer, json},
};
use crate::model::{Assignment, Organization, User, text::handle_key};

/// What has to be written of one user.
struct Edit<'a> {
    user: &'a User,
    has_new_email: bool,
    has_new_teams: bool,
    /// The stored assignments, unless any of them has to go.
    kept_roles: Option<&'a [Assignment]>,
}

impl<'a> Edit<'a> {
    fn new(old: Option<&'a User>, user: &'a User) -> Self {
        Self {
            user,
            has_new_email: old.is_none_or(|old| old.email != user.email),
            has_new_teams: old.is_none_or(|old| old.teams != user.teams),
            kept_roles: old.map(|old| &*old.roles).filter(|old| old.iter().all(|held| user.roles.contains(held))),
        }
    }
}

impl Writer<'_> {
    pub(super) async fn users(&mut self, before: Option<&Organization>, mut users: Vec<&User>) -> Result<()> {
        // In the order of the indexes, so that each of their pages is written once.
        users.sort_unstable_by_key(|user| &*user.id);
        let stored = |user: &User| before?.users.get(&user.id).map(|old| &**old);
        let edits: Vec<Edit<'_>> = users.into_iter().map(|user| Edit::new(stored(user), user)).collect();
        let ids = |is_chosen: fn(&Edit<'_>) -> bool| -> Vec<&str> {
            edits.iter().filter(|edit| is_chosen(edit)).map(|edit| &*edit.user.id).collect()
        };
        let readdressed = ids(|edit| edit.has_new_email);
        let (reassigned, moved) = (ids(|edit| edit.kept_roles.is_none()), ids(|edit| edit.has_new_teams));
        self.for_ids("UPDATE users SET email_key = NULL WHERE org_id = $1 AND id IN", &readdressed).await?;
        self.for_ids("DELETE FROM role_assignments WHERE org_id = $1 AND user_id IN", &reassigned).await?;
        self.for_ids("DELETE FROM team_members WHERE org_id = $1 AND user_id IN", &moved).await?;

        let (org, revision) = (self.org, self.revision);
        let (mut rows, mut assignments, mut memberships) = (Vec::new(), Vec::new(), Vec::new());
        for Edit { user, has_new_teams, kept_roles, .. } in edits {
            let body = json(&User { roles: Vec::new(), teams: Default::default(), ..user.clone() })?;
            let email = Value::Text((!user.email.is_empty()).then(|| handle_key(&user.email)));
            rows.push([text(org), text(&*user.id), email, body, number(revision)]);
            for held in user.roles.iter().filter(|held| !kept_roles.unwrap_or_default().contains(held)) {
                let end = Value::Number(held.expires_at.map(|end| end.as_microsecond()));
                assignments.push([text(org), text(&*user.id), text(&*held.role), end]);
            }
            for (team, role) in user.teams.iter().filter(|_| has_new_teams) {
                memberships.push([text(org), text(&*user.id), text(&**team), text(role.as_str())]);
            }
        }
        let replace = "ON CONFLICT (org_id, id) DO UPDATE
            SET email_key = excluded.email_key, body = excluded.body, revision = excluded.revision";
        bulk::insert(self.connection, "users (org_id, id, email_key, body, revision)", rows, replace).await?;

        let table = "role_assignments (org_id, user_id, role_id, expires_at)";
        bulk::insert(self.connection, table, assignments, "").await?;
        bulk::insert(self.connection, "team_members (org_id, user_id, team_id, team_role)", memberships, "").await
    }
}
