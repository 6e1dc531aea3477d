//! Granting, revoking and reassigning a role, for many users at once and all or nothing.

use std::collections::BTreeMap;

use jiff::{SignedDuration, Timestamp};

use super::{Caller, Error, OrgContext, Result, Service, roles::role_change};
use crate::model::{
    text::{count, quoted},
    *,
};

/// Skipped users were already as asked.
#[derive(Clone, Copy, serde::Serialize, utoipa::ToSchema)]
#[schema(as = Tally)]
pub struct BulkOutcome {
    pub changed: usize,
    pub skipped: usize,
}

/// How long a grant lasts.
#[derive(Clone, Copy)]
pub enum Term {
    ForGood,
    For(SignedDuration),
    Until(Timestamp),
}

impl Term {
    /// A length counts from the next whole second.
    pub fn end(self, now: Timestamp) -> Option<Timestamp> {
        match self {
            Self::ForGood => None,
            Self::For(length) => Timestamp::from_second(now.as_second() + 1 + length.as_secs()).ok().or(Some(now)),
            Self::Until(end) => Some(end),
        }
    }
}

impl Service {
    /// Acts on those who lack the role. A new end also moves the end of a grant that has one.
    pub async fn grant(&self, caller: &Caller, role: &str, users: &[UserId], term: Term) -> Result<BulkOutcome> {
        self.write(caller, |context| {
            let (role, settings, now) = (context.managed_role(role)?, context.settings(), context.now);
            let expires_at = term.end(now);
            if expires_at.is_some_and(|end| end <= now) {
                return Err(Error::bad_field("expires_at", "is in the past"));
            }
            if expires_at.is_some() && role.id == settings.default_role {
                return Err(Error::conflict(
                    "a grant of the default role cannot end: it is what everyone falls back on",
                ));
            }
            let (entries, tally) = context.edit_users(users, |user| {
                let held_until = user.holds_until(&role.id, settings, now);
                let is_moved = held_until.zip(expires_at).is_some_and(|(held, _)| held != Timestamp::MAX);
                if held_until.is_some() && !is_moved {
                    return Ok(());
                }
                let before = user.clone();
                give(user, Assignment { role: role.id.clone(), expires_at }, settings);
                context.check_time_bound_grants(&before, user)
            })?;
            let until = expires_at.map(|end| format!(" until {}", crate::clock::in_words(end))).unwrap_or_default();
            let summary = format!("Granted {} to {}{until}", role.name, count(tally.changed, "user"));
            Ok((role_change("role.grant", role, summary).with_entries(entries), tally))
        })
        .await
    }

    /// Acts on those who hold the role.
    pub async fn revoke(&self, caller: &Caller, role: &str, users: &[UserId]) -> Result<BulkOutcome> {
        self.write(caller, |context| {
            let role = context.managed_role(role)?;
            if role.id == context.settings().default_role {
                return Err(default_is_kept());
            }
            let (entries, tally) = context.edit_users(users, |user| {
                if user.holds(&role.id, context.settings(), context.now) {
                    user.unassign(&role.id);
                }
                Ok(())
            })?;
            let summary = format!("Revoked {} from {}", role.name, count(tally.changed, "user"));
            Ok((role_change("role.revoke", role, summary).with_entries(entries), tally))
        })
        .await
    }

    /// Moves those who hold the role to another.
    pub async fn reassign(&self, caller: &Caller, role: &str, users: &[UserId], to: &str) -> Result<BulkOutcome> {
        self.write(caller, |context| {
            let (role, settings) = (context.managed_role(role)?, context.settings());
            let to = context.successor_of(role, to)?;
            if role.id == settings.default_role && settings.role_mode == RoleMode::Multiple {
                return Err(default_is_kept());
            }
            let (entries, tally) = context.edit_users(users, |user| {
                reassign(user, &role.id, &to.id, settings, context.now);
                Ok(())
            })?;
            let summary = format!("Reassigned {} from {} to {}", count(tally.changed, "user"), role.name, to.name);
            Ok((role_change("role.reassign", role, summary).with_entries(entries), tally))
        })
        .await
    }
}

impl OrgContext {
    pub(super) fn successor_of(&self, role: &Role, to: &str) -> Result<&Role> {
        match self.snapshot().org.roles.get(to) {
            _ if to.is_empty() => Err(Error::bad_field("to", "choose the role to reassign them to")),
            None => Err(Error::bad_field("to", format!("unknown role {}", quoted(to)))),
            Some(successor) if successor.id == role.id => Err(Error::bad_field("to", "choose a different role")),
            Some(successor) => Ok(successor),
        }
    }

    /// A grant cannot end in the past. In `single` mode its holder returns to the default, so they must come from it.
    pub(super) fn check_time_bound_grants(&self, before: &User, after: &User) -> Result<()> {
        let settings = self.settings();
        for grant in after.roles.iter().filter(|grant| grant.expires_at.is_some() && !before.roles.contains(grant)) {
            if !grant.is_live(self.now) {
                return Err(Error::bad_field(
                    "roles",
                    format!("the grant of {} ends in the past", quoted(&grant.role)),
                ));
            }
            let is_moved = before.holds_until(&grant.role, settings, self.now).is_some_and(|end| end != Timestamp::MAX);
            if !is_moved && !before.holds(&settings.default_role, settings, self.now) {
                return Err(Error::conflict(format!(
                    "in `single` role mode a grant can end only for a user on the default role, and {} is not",
                    quoted(&after.email)
                )));
            }
        }
        Ok(())
    }

    /// Runs `edit` once on each user that `handles` names.
    pub(super) fn edit_users(
        &self,
        handles: &[UserId],
        edit: impl Fn(&mut User) -> Result<()>,
    ) -> Result<(Changes, BulkOutcome)> {
        if handles.is_empty() {
            return Err(Error::bad_field("users", "choose at least one user"));
        }
        let unknown =
            text::list(handles.iter().filter(|handle| self.user(handle).is_err()).map(|handle| quoted(handle)));
        if !unknown.is_empty() {
            return Err(Error::bad_field("users", format!("no such user: {unknown}")));
        }
        let users: BTreeMap<_, _> =
            handles.iter().flat_map(|handle| self.user(handle)).map(|user| (&user.id, user)).collect();
        let mut changed = Vec::new();
        for user in users.values() {
            let mut edited = User::clone(user);
            edit(&mut edited)?;
            if edited != **user {
                changed.push(edited);
            }
        }
        let tally = BulkOutcome { changed: changed.len(), skipped: users.len() - changed.len() };
        Ok((Changes::putting(changed), tally))
    }
}

/// The new role ends when the old one would have, unless the user already holds it for longer.
pub(super) fn reassign(user: &mut User, from: &RoleId, to: &RoleId, settings: &Settings, now: Timestamp) {
    let Some(until) = user.holds_until(from, settings, now) else { return };
    let is_needed = user.holds_until(to, settings, now) < Some(until);
    user.unassign(from);
    if is_needed {
        give(
            user,
            Assignment { role: to.clone(), expires_at: Some(until).filter(|end| *end != Timestamp::MAX) },
            settings,
        );
    }
}

pub fn give(user: &mut User, assignment: Assignment, settings: &Settings) {
    if settings.role_mode == RoleMode::Single {
        user.roles.clear();
    }
    if assignment.role != settings.default_role {
        user.assign(assignment);
    }
}

fn default_is_kept() -> Error {
    Error::conflict("the default role cannot be revoked: it is what everyone falls back on")
}
