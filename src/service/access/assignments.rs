//! Giving one user a role, or moving them to another. These check no authority.

use jiff::Timestamp;

use crate::{
    model::{text::quoted, *},
    service::core::{Error, OrgContext, Result},
};

/// Assigns a role. In `single` mode it replaces the one that the user has.
pub fn give(user: &mut User, assignment: Assignment, settings: &Settings) {
    if settings.role_mode == RoleMode::Single {
        user.roles.clear();
    }
    if assignment.role != settings.default_role {
        user.assign(assignment);
    }
}

pub fn successor_of<'a>(context: &'a OrgContext, role: &Role, to: &str) -> Result<&'a Role> {
    match context.snapshot().org.roles.get(to) {
        _ if to.is_empty() => Err(Error::bad_field("to", "choose the role to reassign them to")),
        None => Err(Error::bad_field("to", format!("unknown role {}", quoted(to)))),
        Some(successor) if successor.id == role.id => Err(Error::bad_field("to", "choose a different role")),
        Some(successor) => Ok(successor),
    }
}

pub fn no_default_for(service: &User) -> Error {
    Error::conflict(format!("{} is a service account, which cannot hold the default role", service.name))
}

/// A grant cannot end in the past. In `single` mode a temporary grant can be given only to a user who holds the
/// default role, because that is the role which they get when it ends.
pub fn check_time_bound_grants(context: &OrgContext, before: &User, after: &User) -> Result<()> {
    let settings = context.settings();
    let has_default = |user: &User| user.roles.iter().any(|held| held.role == settings.default_role);
    if after.is_service() && has_default(after) && !has_default(before) {
        return Err(no_default_for(after));
    }
    for grant in after.roles.iter().filter(|grant| grant.expires_at.is_some() && !before.roles.contains(grant)) {
        if !grant.is_live(context.now) {
            return Err(Error::bad_field("roles", format!("the grant of {} ends in the past", quoted(&grant.role))));
        }
        let is_moved = before.holds_until(&grant.role, settings, context.now).is_some_and(|end| end != Timestamp::MAX);
        if !is_moved && !after.is_service() && !before.holds(&settings.default_role, settings, context.now) {
            return Err(Error::conflict(format!(
                "in `single` role mode a grant can end only for a user on the default role, and {} is not",
                quoted(after.handle())
            )));
        }
    }
    Ok(())
}

/// The new role ends when the old one would have, unless the user already holds it for longer.
pub fn reassign(user: &mut User, from: &RoleId, to: &RoleId, settings: &Settings, now: Timestamp) {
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
