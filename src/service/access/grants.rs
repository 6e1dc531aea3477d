//! Granting, revoking and reassigning a role, for many users at once and all or nothing.

use std::collections::BTreeMap;

use jiff::{SignedDuration, Timestamp};

use super::{
    AccessService,
    assignments::{check_time_bound_grants, give, reassign, successor_of},
    roles::{managed_role, role_change},
};
use crate::{
    model::{
        text::{count, quoted},
        *,
    },
    records::AuditAction,
    service::core::{Caller, Error, OrgContext, Result},
};

/// How many users were changed, and how many were skipped because they needed no change.
#[derive(Clone, Copy, serde::Serialize, utoipa::ToSchema)]
// The released name in the OpenAPI document.
#[schema(as = Tally)]
pub struct BulkOutcome {
    pub changed: usize,
    pub skipped: usize,
}

/// How long a grant lasts.
#[derive(Clone, Copy)]
pub enum Term {
    Permanent,
    For(SignedDuration),
    Until(Timestamp),
}

impl Term {
    /// A length counts from the next whole second.
    pub fn end(self, now: Timestamp) -> Option<Timestamp> {
        match self {
            Self::Permanent => None,
            Self::For(length) => Timestamp::from_second(now.as_second() + 1 + length.as_secs()).ok().or(Some(now)),
            Self::Until(end) => Some(end),
        }
    }
}

impl AccessService {
    /// Skips those who hold the role, except that a temporary grant gets the new end.
    pub async fn grant(&self, caller: &Caller, role: &str, users: &[UserId], term: Term) -> Result<BulkOutcome> {
        self.core
            .write(caller, |context| {
                let (role, settings, now) = (managed_role(context, role)?, context.settings(), context.now);
                let expires_at = term.end(now);
                if expires_at.is_some_and(|end| end <= now) {
                    return Err(Error::bad_field("expires_at", "is in the past"));
                }
                if expires_at.is_some() && role.id == settings.default_role {
                    return Err(Error::conflict(
                        "a grant of the default role cannot end: it is what everyone falls back on",
                    ));
                }
                let (entries, outcome) = edit_users(context, users, |user| {
                    if user.is_service() && role.id == settings.default_role {
                        return Err(super::assignments::no_default_for(user));
                    }
                    let held_until = user.holds_until(&role.id, settings, now);
                    let is_moved = held_until.zip(expires_at).is_some_and(|(held, _)| held != Timestamp::MAX);
                    if held_until.is_some() && !is_moved {
                        return Ok(());
                    }
                    let before = user.clone();
                    give(user, Assignment { role: role.id.clone(), expires_at }, settings);
                    check_time_bound_grants(context, &before, user)
                })?;
                let until = expires_at.map(|end| format!(" until {}", crate::clock::in_words(end))).unwrap_or_default();
                let summary = format!("Granted {} to {}{until}", role.name, count(outcome.changed, "user"));
                Ok((role_change(AuditAction::RoleGrant, role, summary).with_entries(entries), outcome))
            })
            .await
    }

    /// Skips those who lack the role.
    pub async fn revoke(&self, caller: &Caller, role: &str, users: &[UserId]) -> Result<BulkOutcome> {
        self.core
            .write(caller, |context| {
                let role = managed_role(context, role)?;
                if role.id == context.settings().default_role {
                    return Err(cannot_revoke_default());
                }
                let (entries, outcome) = edit_users(context, users, |user| {
                    if user.holds(&role.id, context.settings(), context.now) {
                        user.unassign(&role.id);
                    }
                    Ok(())
                })?;
                let summary = format!("Revoked {} from {}", role.name, count(outcome.changed, "user"));
                Ok((role_change(AuditAction::RoleRevoke, role, summary).with_entries(entries), outcome))
            })
            .await
    }

    /// Moves those who hold the role to another.
    pub async fn reassign(&self, caller: &Caller, role: &str, users: &[UserId], to: &str) -> Result<BulkOutcome> {
        self.core
            .write(caller, |context| {
                let (role, settings) = (managed_role(context, role)?, context.settings());
                let to = successor_of(context, role, to)?;
                if role.id == settings.default_role && settings.role_mode == RoleMode::Multiple {
                    return Err(cannot_revoke_default());
                }
                let (entries, outcome) = edit_users(context, users, |user| {
                    reassign(user, &role.id, &to.id, settings, context.now);
                    Ok(())
                })?;
                let summary =
                    format!("Reassigned {} from {} to {}", count(outcome.changed, "user"), role.name, to.name);
                Ok((role_change(AuditAction::RoleReassign, role, summary).with_entries(entries), outcome))
            })
            .await
    }
}

/// Runs `edit` once on each user that `handles` names.
pub fn edit_users(
    context: &OrgContext,
    handles: &[UserId],
    edit: impl Fn(&mut User) -> Result<()>,
) -> Result<(Changes, BulkOutcome)> {
    if handles.is_empty() {
        return Err(Error::bad_field("users", "choose at least one user"));
    }
    let unknown =
        text::list(handles.iter().filter(|handle| context.user(handle).is_err()).map(|handle| quoted(handle)));
    if !unknown.is_empty() {
        return Err(Error::bad_field("users", format!("no such user: {unknown}")));
    }
    let users: BTreeMap<_, _> =
        handles.iter().flat_map(|handle| context.user(handle)).map(|user| (&user.id, user)).collect();
    let mut changed = Vec::new();
    for user in users.values() {
        let mut edited = User::clone(user);
        edit(&mut edited)?;
        if edited != **user {
            changed.push(Entry::from(edited));
        }
    }
    let outcome = BulkOutcome { changed: changed.len(), skipped: users.len() - changed.len() };
    Ok((Changes::putting(changed), outcome))
}

fn cannot_revoke_default() -> Error {
    Error::conflict("the default role cannot be revoked: it is what everyone falls back on")
}
