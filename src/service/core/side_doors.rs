//! Changes that would lift an App Policy without editing it. Each needs the capability that editing it does.

use std::collections::{BTreeSet, HashMap};

use super::{
    authority::Authority,
    context::OrgContext,
    error::{Error, Result},
};
use crate::{
    model::{text::quoted, *},
    records::ServiceKind,
};

impl Authority<'_> {
    /// Directory sync gives and takes only what someone has mapped, and a job only what has lapsed or is more dangerous.
    fn may_lift_policies(self) -> bool {
        matches!(self, Self::System | Self::Service(ServiceKind::Scim)) || self.has(Capability::AppPolicies)
    }

    /// For granting the role, or having it given to others.
    pub(in crate::service) fn check_may_exempt(self, org: &Organization, role: &RoleId) -> Result<()> {
        match org.policy_lifted_by(role).filter(|_| !self.may_lift_policies()) {
            Some(policy) => Err(refusal(&format!("giving the role {}", role_name(org, role)), policy)),
            None => Ok(()),
        }
    }
}

/// `granted` are the roles that someone comes to hold, or to hold for longer.
pub fn check(context: &OrgContext, after: &Organization, changes: &Changes, granted: &BTreeSet<&RoleId>) -> Result<()> {
    let (authority, before) = (context.authority(), &context.snapshot().org);
    if authority.may_lift_policies() || before.enabled_app_policies().next().is_none() {
        return Ok(());
    }
    let was_invitable = |role: &RoleId| before.roles.get(role).is_some_and(|role| role.invitable);
    // Whoever made a role invitable, or the default, has agreed to newcomers getting it.
    let are_all_new = changes.settings.is_none() && changes.users().all(|user| !before.users.contains(&user.id));
    let is_agreed = |role: &RoleId| are_all_new && (was_invitable(role) || *role == before.settings.default_role);
    let made_invitable = changes.roles().filter(|role| role.invitable && !was_invitable(&role.id)).map(|role| &role.id);
    let given = granted.iter().copied().filter(|role| !is_agreed(role));
    given.chain(made_invitable).try_for_each(|role| authority.check_may_exempt(before, role))?;

    check_revocations(context, after, changes)?;
    let apps = changes.apps().map(|app| &*app.id).chain(changes.removed_ids(Kind::App));
    apps.filter_map(|id| before.apps.get(id))
        .try_for_each(|old| check_marks(before, old, after.apps.get(&old.id).map(|it| &**it)))
}

fn check_revocations(context: &OrgContext, after: &Organization, changes: &Changes) -> Result<()> {
    let (before, now) = (&context.snapshot().org, context.now);
    let policies = before.enabled_app_policies();
    let binding: HashMap<&RoleId, &AppPolicy> =
        policies.flat_map(|it| it.roles.iter().flatten().map(move |role| (role, it))).collect();
    let default = &before.settings.default_role;
    let mut taken = changes.users().filter_map(|new| Some((before.users.get(&new.id)?, new))).flat_map(|(old, new)| {
        let held = old.roles.iter().map(|held| &held.role).chain([default]);
        held.filter(|role| new.holds_until(role, &after.settings, now) < old.holds_until(role, &before.settings, now))
    });
    let found = |role| binding.get_key_value(role);
    match found(default).filter(|_| *default != after.settings.default_role).or_else(|| taken.find_map(found)) {
        Some((role, policy)) => Err(refusal(&format!("taking the role {} away", role_name(before, role)), policy)),
        None => Ok(()),
    }
}

/// A deleted tool counts too, since it could be added again with other marks.
fn check_marks(org: &Organization, old: &App, new: Option<&App>) -> Result<()> {
    let kept: HashMap<&CatalogId, &AppPart> = new.iter().flat_map(|app| &app.tools).map(|it| (&it.id, it)).collect();
    let by_marks =
        org.enabled_app_policies().filter(|it| matches!(it.tools, PolicyTools::Writing | PolicyTools::Destructive));
    for policy in by_marks {
        let stays = |tool: &AppPart| kept.get(&tool.id).is_some_and(|new| policy.covers(&old.id, new));
        if let Some(tool) = old.tools.iter().find(|tool| policy.covers(&old.id, tool) && !stays(tool)) {
            return Err(refusal(&format!("deleting the tool {} or changing its marks", quoted(&tool.id)), policy));
        }
    }
    Ok(())
}

fn role_name(org: &Organization, id: &RoleId) -> String {
    quoted(org.roles.get(id).map_or(id, |role| &role.name))
}

fn refusal(deed: &str, policy: &AppPolicy) -> Error {
    Error::Forbidden(format!(
        "{deed} would lift the App Policy {}, which needs the capability `app_policies`",
        quoted(&policy.name)
    ))
}
