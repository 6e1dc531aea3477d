//! Creating, editing and deleting custom roles, and choosing the default.

use std::{collections::BTreeSet, sync::Arc};

use super::{
    AccessService,
    assignments::{reassign, successor_of},
    role_reader::for_roles,
};
use crate::{
    model::{
        text::{count, quoted},
        *,
    },
    records::{AuditAction, Party},
    resolve::compare::{Comparison, ROLE_COUNT},
    service::core::{
        Caller, Change, Effect, Error, OrgContext, Result, Succession, check_is_own, check_same_id, unused_id,
    },
    store::{StoreError, Writer},
};
use async_trait::async_trait;

pub struct NewRole {
    pub name: String,
    pub description: String,
    pub add_on: bool,
    /// `None` keeps the cap that `start` gives.
    pub monthly_credits: Option<Cap>,
    pub start: Start,
    /// In place of those that `start` gives.
    pub permissions: Option<BTreeSet<CatalogId>>,
}

pub enum Start {
    DefaultPermissions,
    Nothing,
    CopyOf(RoleId),
}

pub fn visible_role<'a>(context: &'a OrgContext, id: &str) -> Result<&'a Arc<Role>> {
    for_roles(context)?.all.get(id).ok_or_else(|| Error::not_found("role", id))
}

/// A new role, before it is named.
pub fn starting_role(context: &OrgContext, start: &Start) -> Result<Role> {
    for_roles(context)?;
    Ok(match start {
        Start::DefaultPermissions => {
            Role { permissions: context.snapshot().org.default_permissions(), ..Role::default() }
        }
        Start::Nothing => Role::default(),
        Start::CopyOf(original) => Role {
            invitable: false,
            template: false,
            published: false,
            requests: None,
            ..Role::clone(visible_role(context, original)?)
        },
    })
}

pub fn compare_roles(context: &OrgContext, roles: &[RoleId]) -> Result<Comparison> {
    for_roles(context)?;
    if !ROLE_COUNT.contains(&roles.len()) {
        let message = format!("choose {} to {} roles, not {}", ROLE_COUNT.start(), ROLE_COUNT.end(), roles.len());
        return Err(Error::bad_field("roles", message));
    }
    roles.iter().try_for_each(|role| visible_role(context, role).map(drop))?;
    Ok(context.snapshot().compare(roles))
}

pub fn check_manages_roles(context: &OrgContext) -> Result<()> {
    if context.authority().may_manage_roles() { Ok(()) } else { context.authority().require(Capability::CustomRoles) }
}

/// A role that the actor may grant and revoke.
pub fn managed_role<'a>(context: &'a OrgContext, id: &str) -> Result<&'a Arc<Role>> {
    check_manages_roles(context)?;
    visible_role(context, id)
}

/// A role that the actor may also edit and delete.
pub fn editable_role<'a>(context: &'a OrgContext, id: &str) -> Result<&'a Arc<Role>> {
    let role = managed_role(context, id)?;
    if role.is_builtin() {
        return Err(Error::conflict(format!("{} is built in: copy it to make changes", quoted(&role.name))));
    }
    check_is_own(context.settings(), &Entry::Role(Arc::clone(role))).map(|()| role)
}

/// Checks an edit of a role. Each field needs the same authority, and the write path checks `permissions` for escalation.
pub fn role_edit(context: &OrgContext, old: &Role, new: &Role) -> Result<Change> {
    let Role {
        id,
        name: _,
        description: _,
        add_on: _,
        invitable: _,
        template: _,
        published: _,
        requests: _,
        scopes: _,
        agent_tools: _,
        other_scopes: _,
        other_agent_tools: _,
        models: _,
        disabled_servers: _,
        nodes: _,
        node_categories: _,
        features: _,
        policies: _,
        permissions: _,
        tools: _,
        systems: _,
        limits: _,
        alerts: _,
    } = new;
    editable_role(context, &old.id)?;
    check_same_id(&old.id, id)?;
    Ok(Change::updating(new.clone().into()))
}

/// Also returns how many users hold the role.
pub fn role_deletion(context: &OrgContext, id: &str, successor: Option<&str>) -> Result<(Change, usize)> {
    let role = editable_role(context, id)?;
    let (org, now) = (&context.snapshot().org, context.now);
    if role.id == org.settings.default_role {
        return Err(Error::conflict("the default role cannot be deleted: make another role the default first"));
    }
    let successor = successor.map(|successor| successor_of(context, role, successor)).transpose()?;
    let assigned = org.users.iter().filter(|user| user.roles.iter().any(|held| held.role == role.id));
    let mut users: Vec<User> = assigned.cloned().collect();
    let holders = users.iter().filter(|user| user.holds(&role.id, &org.settings, now)).count();
    if holders > 0 && successor.is_none() && org.settings.role_mode == RoleMode::Single {
        let message =
            format!("{} is the only role of {}: reassign them first", quoted(&role.name), count(holders, "user"));
        return Err(Error::conflict(message));
    }
    for user in &mut users {
        if let Some(successor) = successor {
            let follows_group = user.synced.roles.contains(&role.id) && !user.holds(&successor.id, &org.settings, now);
            reassign(user, &role.id, &successor.id, &org.settings, now);
            user.synced.roles.extend(follows_group.then(|| successor.id.clone()));
        }
        user.unassign(&role.id);
    }
    let entries = Changes { removed: vec![Key::new(Kind::Role, id)], ..Changes::putting(users) };
    let moved = successor.filter(|_| holders > 0).map(|to| format!(", and gave them {}", to.name)).unwrap_or_default();
    let summary = format!("Deleted the role {}, held by {}{moved}", role.name, count(holders, "user"));
    // Groups and invitations that gave the role get its successor, but only one that the actor could grant.
    let successor = successor.filter(|to| context.authority().ungrantable_in(org, to).is_empty());
    let successor = successor.filter(|to| context.authority().check_may_exempt(org, &to.id).is_ok());
    let succession = successor.map(|to| Succession { from: role.id.clone(), to: to.id.clone() });
    let effect = succession.clone().map(|succession| Box::new(Succeed { succession, context: context.clone() }) as _);
    let change = role_change(AuditAction::Delete(Kind::Role), role, summary).with_entries(entries).with_effects(effect);
    Ok((Change { succession, ..change }, holders))
}

/// Where a role is given to people who do not hold it yet.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Promises {
    pub invitations: usize,
    /// Rules of the group mapping, its fallback included.
    pub groups: usize,
    /// Whether single sign-on gives it to new users.
    pub new_users: bool,
}

impl AccessService {
    pub async fn promises(&self, context: &OrgContext, id: &str) -> Result<Promises> {
        let (id, dependents) = (&visible_role(context, id)?.id, self.core.dependents(&context.caller.org).await?);
        Ok(Promises {
            invitations: dependents.offered_roles().filter(|role| *role == id).count(),
            groups: dependents.mapped_roles().filter(|role| *role == id).count(),
            new_users: dependents.new_user_role.as_ref() == Some(id),
        })
    }

    pub async fn create_role(&self, caller: &Caller, new: NewRole) -> Result<Role> {
        self.core
            .write(caller, |context| {
                check_manages_roles(context)?;
                let mut role = starting_role(context, &new.start)?;
                role.permissions = new.permissions.clone().unwrap_or(role.permissions);
                role.id = unused_id(context, Kind::Role, &new.name).as_str().into();
                role.name = new.name.trim().to_owned();
                role.description.clone_from(&new.description);
                role.add_on = new.add_on;
                role.limits.monthly_credits = new.monthly_credits.or(role.limits.monthly_credits);
                Ok((Change::creating(context, role.clone().into())?, role))
            })
            .await
    }

    /// Replaces `expected` with `edited`, or fails with [`Error::Stale`] if the role is no longer `expected`.
    pub async fn update_role(&self, caller: &Caller, expected: &Role, edited: &Role) -> Result<()> {
        self.core
            .write(caller, |context| {
                let current = editable_role(context, &expected.id)?;
                if **current != *expected {
                    return Err(Error::Stale);
                }
                Ok((role_edit(context, current, edited)?, ()))
            })
            .await
    }

    /// Returns how many users held it. They get `successor`, if there is one.
    pub async fn delete_role(&self, caller: &Caller, id: &str, successor: Option<&str>) -> Result<usize> {
        self.core.write(caller, |context| role_deletion(context, id, successor)).await
    }

    /// Returns how many users held the old default. They keep it as an ordinary role, unless `take_old`.
    pub async fn make_default(&self, caller: &Caller, id: &str, take_old: bool) -> Result<usize> {
        self.core
            .write(caller, |context| {
                let role = managed_role(context, id)?;
                let settings = context.settings();
                let old = &settings.default_role;
                if role.id == *old {
                    return Err(Error::conflict(format!("{} is already the default role", quoted(&role.name))));
                }
                let mut holders = 0;
                let users = context.snapshot().org.users.iter().map(|user| {
                    let held_old = user.holds(old, settings, context.now);
                    holders += usize::from(held_old);
                    let mut user = user.clone();
                    user.unassign(&role.id);
                    user.unassign(old);
                    if held_old && !take_old {
                        user.assign(Assignment::lasting(old.clone()));
                    }
                    user
                });
                let mut entries = Changes::putting(users);
                entries.settings = Some(Settings { default_role: role.id.clone(), ..settings.clone() });
                let change =
                    role_change(AuditAction::RoleMakeDefault, role, format!("Made {} the default role", role.name));
                Ok((change.with_entries(entries), holders))
            })
            .await
    }
}

pub fn role_change(action: AuditAction, role: &Role, summary: String) -> Change {
    Change::new(action, Party::new(Kind::Role.as_str(), &role.id), summary)
}

/// Puts a role's successor in its place in the group mapping, in invitations and for new users of single sign-on.
struct Succeed {
    succession: Succession,
    context: OrgContext,
}

#[async_trait]
impl Effect for Succeed {
    async fn write(&self, writer: &mut Writer<'_>) -> Result<(), StoreError> {
        let (Succession { from, to }, context) = (&self.succession, &self.context);
        writer.directory().remap(from, to).await?;
        writer.replace_new_user_role(|role| role == from, Some(to)).await?;
        writer
            .edit_offers(|inviter, offer| {
                let is_wanted = *to != context.settings().default_role && offer.roles.iter().all(|it| it.role != *to);
                let held = offer.roles.iter_mut().find(|held| held.role == *from && is_wanted);
                if let Some(held) = held.filter(|_| self.succession.passes_to(context.snapshot(), inviter, context.now))
                {
                    held.role.clone_from(to);
                }
            })
            .await
    }
}
