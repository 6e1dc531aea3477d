//! Privilege escalation: nobody gives an administrative permission that they lack. Every change is checked for it.

use std::collections::BTreeSet;

use jiff::Timestamp;

use super::{
    authority::{Authority, allow_if},
    context::OrgContext,
    error::Result,
    side_doors,
};
use crate::{
    model::{text::quoted, *},
    records::ServiceKind,
    resolve::Access,
};

pub const ENDING_ACTOR: &str = "your own account has an end, so you cannot hand out an organization role";

impl Authority<'_> {
    /// Whether the actor may put this permission of `org` in a role, or grant a role that has it.
    pub(in crate::service) fn may_grant_permission(self, org: &Organization, permission: &Permission) -> bool {
        // A permission that the actor holds only temporarily is not theirs to give.
        let holds_permanently =
            |access: Access<'_>| has(access, org, permission) && has(access.after_grants_expire(), org, permission);
        match self {
            _ if !org.is_administrative(permission) => true,
            _ if self.end().is_some() => false,
            // Directory sync, in a request or a job, gives only what someone with the capability `sso` has mapped.
            Self::Operator | Self::System | Self::Host(_) | Self::Service(ServiceKind::Scim) => true,
            Self::Member(access) => holds_permanently(access),
            // A child's own permission may share its id with an unrelated one of the parent's, so only built-ins count.
            Self::Parent(access) => {
                let has_capability = permission.confers.is_none_or(|it| access.has_capability(it));
                access.is_admin()
                    || (builtins::permission(&permission.id).is_some() && has_capability && holds_permanently(access))
            }
            Self::Service(_) | Self::Past | Self::Nobody => false,
        }
    }

    /// The permissions in `role` that stop the actor from granting it.
    pub(in crate::service) fn ungrantable_in<'a>(self, org: &'a Organization, role: &Role) -> Vec<&'a Permission> {
        org.administrative_in(role)
            .into_iter()
            .filter(|permission| !self.may_grant_permission(org, permission))
            .collect()
    }

    /// Why the actor cannot put `role` in an invitation, if they cannot.
    pub(in crate::service) fn check_may_offer(self, org: &Organization, role: &Role) -> Result<()> {
        allow_if(role.invitable || self.has(Capability::CustomRoles), || {
            format!("{} is not marked invitable", quoted(&role.name))
        })?;
        if !role.invitable {
            self.check_may_exempt(org, &role.id)?;
        }
        allow_if(self.ungrantable_in(org, role).is_empty(), || {
            format!("{} has administrative permissions that you lack", quoted(&role.name))
        })
    }
}

/// Holding a capability counts as holding the permission that confers it, and all that this implies.
fn has(access: Access<'_>, org: &Organization, permission: &Permission) -> bool {
    let conferring = builtins::all().permissions.iter();
    let conferring = conferring.filter(|it| it.confers.is_some_and(|capability| access.has_capability(capability)));
    access.has_permission(&permission.id) || org.with_implied(conferring.map(|it| &it.id)).contains_key(&*permission.id)
}

/// The organization after `changes`, if that keeps the invariants and is no escalation.
pub fn validate_changes(context: &OrgContext, changes: &Changes) -> Result<Organization> {
    super::published::check(context, changes)?;
    let after = context.snapshot().validate(changes, context.now)?;
    check(context, &after, changes)?;
    Ok(after)
}

/// It reads the changes themselves, so it holds whichever use case made them.
fn check(context: &OrgContext, after: &Organization, changes: &Changes) -> Result<()> {
    let (authority, before) = (context.authority(), &context.snapshot().org);
    if authority.end().is_some() {
        check_no_org_role_given(before, changes)?;
    } else if authority.is_admin() {
        return Ok(());
    }
    for role in changes.roles() {
        let had = before.roles.get(&role.id).map(|old| before.with_implied(&old.permissions)).unwrap_or_default();
        let mut added = authority.ungrantable_in(after, role);
        added.retain(|permission| !had.contains_key(&*permission.id));
        refuse(&added, || "put in a role".to_owned())?;
    }
    let granted = granted_roles(before, after, changes, context.now);
    for role in granted.iter().filter_map(|id| after.roles.get(id)) {
        refuse(&authority.ungrantable_in(after, role), || format!("hand out through the role {}", quoted(&role.name)))?;
    }
    side_doors::check(context, after, changes, &granted)
}

fn check_no_org_role_given(before: &Organization, changes: &Changes) -> Result<()> {
    let had = |user: &User, role| before.users.get(&user.id).is_some_and(|old| old.org_roles.contains(role));
    let is_given = changes.users().any(|user| user.org_roles.iter().any(|role| !had(user, role)));
    allow_if(!is_given, || ENDING_ACTOR.to_owned())
}

fn refuse(ungrantable: &[&Permission], how: impl FnOnce() -> String) -> Result<()> {
    allow_if(ungrantable.is_empty(), || {
        let names = text::list(ungrantable.iter().map(|permission| quoted(&permission.id)));
        format!("you cannot {} an administrative permission that you lack, or have only until a date: {names}", how())
    })
}

/// The roles that someone comes to hold, or to hold sooner or for longer.
fn granted_roles<'a>(
    before: &Organization,
    after: &'a Organization,
    changes: &'a Changes,
    now: Timestamp,
) -> BTreeSet<&'a RoleId> {
    let default = &after.settings.default_role;
    let mut roles = BTreeSet::new();
    if before.settings.default_role != *default {
        roles.insert(default);
    }
    for user in changes.users() {
        let old = before.users.get(&user.id);
        // In `single` mode, losing a role means gaining the default.
        let candidates = user.roles.iter().map(|held| &held.role).chain(old.map(|_| default));
        roles.extend(candidates.filter(|role| {
            user.holds_until(role, &after.settings, now)
                > old.and_then(|old| old.holds_until(role, &before.settings, now))
        }));
        let is_single = after.settings.role_mode == RoleMode::Single;
        let falls_back_sooner = |old: &User| {
            // Someone who holds the default role now gains nothing by returning to it.
            !old.holds(default, &before.settings, now) && last_end(user, now) < last_end(old, now)
        };
        // An inviter who is not on the default role could otherwise get it by inviting a second address of their own.
        let starts_or_ends_on_it = || last_end(user, now) != Some(Timestamp::MAX);
        if is_single && !user.is_service() && old.map_or_else(starts_or_ends_on_it, |old| falls_back_sooner(old)) {
            roles.insert(default);
        }
    }
    roles
}

/// When the last of the user's assigned roles ends.
fn last_end(user: &User, now: Timestamp) -> Option<Timestamp> {
    user.live_assignments(now).map(|held| held.expires_at.unwrap_or(Timestamp::MAX)).max()
}
