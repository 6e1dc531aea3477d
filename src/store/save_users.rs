//! Writes users with their assignments and teams, and leaves alone the rows that stay the same.

use super::{
    Batch, Result,
    bulk::{self, Value, number, text},
    save::At,
    writer::{Writer, json},
};
use crate::model::{Assignment, Changes, Organization, User, text::handle_key};

/// In the order of the indexes, so that each of their pages is written once.
pub struct UserEdits<'a>(Vec<Edit<'a>>);

/// What has to be written of one user.
struct Edit<'a> {
    user: &'a User,
    is_new: bool,
    has_new_body: bool,
    has_new_email: bool,
    has_new_teams: bool,
    /// The stored assignments, unless any of them has to go.
    kept_roles: Option<&'a [Assignment]>,
}

impl<'a> UserEdits<'a> {
    pub fn new(before: Option<&'a Organization>, changes: &'a Changes) -> Self {
        let mut users = Vec::from_iter(changes.users());
        users.sort_unstable_by_key(|user| &*user.id);
        let edit = |user: &'a User| {
            let stored = before.and_then(|before| before.users.get(&user.id));
            // A removal also deletes dependent rows that `before` still has, so nothing may be skipped then.
            let old = stored.filter(|_| changes.removed.is_empty());
            Edit {
                user,
                is_new: stored.is_none(),
                has_new_body: old.is_none_or(|old| body_of(old) != body_of(user)),
                has_new_email: old.is_none_or(|old| old.email != user.email),
                has_new_teams: old.is_none_or(|old| old.teams != user.teams),
                kept_roles: old.map(|old| &*old.roles).filter(|old| old.iter().all(|held| user.roles.contains(held))),
            }
        };
        Self(users.into_iter().map(edit).collect())
    }

    /// Clears what [`Self::add_to`] replaces. Two users may swap their emails.
    pub async fn make_way(&self, writer: &mut Writer<'_>) -> Result<()> {
        let mut batch = Batch::default();
        let mut add =
            |statement, is_chosen| batch.for_ids(statement, vec![text(writer.org)], self.stored_ids(is_chosen));
        add("UPDATE users SET email_key = NULL WHERE org_id = $1 AND id IN", |edit| edit.has_new_email);
        add("DELETE FROM role_assignments WHERE org_id = $1 AND user_id IN", |edit| edit.kept_roles.is_none());
        add("DELETE FROM team_members WHERE org_id = $1 AND user_id IN", |edit| edit.has_new_teams);
        batch.run(writer.connection).await
    }

    pub fn add_to<'b>(&'b self, batch: &mut Batch<'b>, (org, revision): At<'b>) {
        let rows = |is_new| {
            self.0.iter().filter(move |edit| edit.has_new_body && edit.is_new == is_new).map(
                move |Edit { user, .. }| {
                    let email = Value::Text((!user.email.is_empty()).then(|| handle_key(&user.email)));
                    Ok([text(org), text(&*user.id), email, json(&body_of(user))?, number(revision)])
                },
            )
        };
        let table = "users (org_id, id, email_key, body, revision)";
        let replace = "ON CONFLICT (org_id, id) DO UPDATE
            SET email_key = excluded.email_key, body = excluded.body, revision = excluded.revision";
        batch.try_insert(table, rows(false), replace);
        batch.try_insert(table, rows(true), "");
        // Other servers find a changed user by their revision.
        let touch = "UPDATE users SET revision = $1 WHERE org_id = $2 AND id IN";
        batch.for_ids(touch, vec![number(revision), text(org)], self.stored_ids(|edit| !edit.has_new_body));

        let assignments = self.0.iter().flat_map(move |Edit { user, kept_roles, .. }| {
            let added = user.roles.iter().filter(|held| !kept_roles.unwrap_or_default().contains(held));
            added.map(move |held| [text(org), text(&*user.id), text(&*held.role), bulk::time(held.expires_at)])
        });
        batch.insert("role_assignments (org_id, user_id, role_id, expires_at)", assignments, "");
        let memberships = self.0.iter().filter(|edit| edit.has_new_teams).flat_map(move |Edit { user, .. }| {
            user.teams.iter().map(move |(team, role)| [text(org), text(&*user.id), text(&**team), text(role.as_str())])
        });
        batch.insert("team_members (org_id, user_id, team_id, team_role)", memberships, "");
    }

    fn stored_ids(&self, is_chosen: fn(&Edit<'_>) -> bool) -> Vec<&str> {
        self.0.iter().filter(|edit| !edit.is_new && is_chosen(edit)).map(|edit| &*edit.user.id).collect()
    }
}

/// What the user's own row holds.
fn body_of(user: &User) -> User {
    User { roles: Vec::new(), teams: Default::default(), ..user.clone() }
}
