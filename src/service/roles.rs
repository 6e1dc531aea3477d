//! Creating, editing and deleting custom roles, and choosing the default.

use std::sync::Arc;

use super::{
    Caller, Error, OrgContext, Result, Service,
    authority::allow_if,
    grants,
    write::{Change, Effect},
};
use crate::{
    model::{
        text::{count, quoted},
        *,
    },
    resolve::{
        Snapshot,
        compare::{Comparison, ROLE_COUNT},
    },
    store::audit::Party,
};

pub struct NewRole {
    pub name: String,
    pub description: String,
    pub add_on: bool,
    /// `None` keeps whatever the start has.
    pub monthly_credits: Option<Cap>,
    pub start: Start,
}

pub enum Start {
    DefaultPermissions,
    Nothing,
    CopyOf(RoleId),
}

impl OrgContext {
    /// The organization, for those who may read its roles and who holds them.
    pub fn for_roles(&self) -> Result<&Snapshot> {
        allow_if(self.authority().may_view_roles(), || {
            "roles are open to Admins, Security users and those with the permission `roles.view.org`".to_owned()
        })?;
        Ok(self.snapshot())
    }

    pub fn role(&self, id: &str) -> Result<&Arc<Role>> {
        self.for_roles()?.org.roles.get(id).ok_or_else(|| Error::not_found("role", id))
    }

    pub fn compare(&self, roles: &[RoleId]) -> Result<Comparison> {
        let snapshot = self.for_roles()?;
        if !ROLE_COUNT.contains(&roles.len()) {
            let message = format!("choose {} to {} roles, not {}", ROLE_COUNT.start(), ROLE_COUNT.end(), roles.len());
            return Err(Error::bad_field("roles", message));
        }
        roles.iter().try_for_each(|role| self.role(role).map(drop))?;
        Ok(snapshot.compare(roles))
    }

    pub fn check_manages_roles(&self) -> Result<()> {
        if self.authority().may_manage_roles() { Ok(()) } else { self.authority().require(Capability::CustomRoles) }
    }

    /// A role that the actor may grant and revoke.
    pub(super) fn managed_role(&self, id: &str) -> Result<&Arc<Role>> {
        self.check_manages_roles()?;
        self.role(id)
    }

    /// A role that the actor may also edit and delete.
    pub fn editable_role(&self, id: &str) -> Result<&Arc<Role>> {
        let role = self.managed_role(id)?;
        if role.is_builtin() {
            return Err(Error::conflict(format!("{} is built in: copy it to make changes", quoted(&role.name))));
        }
        Ok(role)
    }

    /// With how many users hold it.
    pub(super) fn role_deletion(&self, id: &str, successor: Option<&str>) -> Result<(Change, usize)> {
        let role = self.editable_role(id)?;
        let (org, now) = (&self.snapshot().org, self.now);
        if role.id == org.settings.default_role {
            return Err(Error::conflict("the default role cannot be deleted: make another role the default first"));
        }
        let successor = successor.map(|successor| self.successor_of(role, successor)).transpose()?;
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
                let follows_group =
                    user.synced.roles.contains(&role.id) && !user.holds(&successor.id, &org.settings, now);
                grants::reassign(user, &role.id, &successor.id, &org.settings, now);
                user.synced.roles.extend(follows_group.then(|| successor.id.clone()));
            }
            user.unassign(&role.id);
        }
        let entries = Changes { removed: vec![Key::new(Kind::Role, id)], ..Changes::putting(users) };
        let moved =
            successor.filter(|_| holders > 0).map(|to| format!(", and gave them {}", to.name)).unwrap_or_default();
        let summary = format!("Deleted the role {}, held by {}{moved}", role.name, count(holders, "user"));
        // A mapped group hands the successor out from now on.
        let successor = successor.filter(|to| self.authority().withheld_in(org, to).is_empty());
        let remap = successor.map(|to| Effect::Remap { from: role.id.clone(), to: to.id.clone() });
        Ok((role_change("role.delete", role, summary).with_entries(entries).with_effects(remap), holders))
    }

    /// An id made from `name` that no entry of this kind has.
    pub(super) fn unused_id(&self, kind: Kind, name: &str) -> String {
        let stem = text::slug(name, kind.as_str());
        let numbered = (2..).map(|number| format!("{stem}-{number}"));
        let mut ids = std::iter::once(stem.clone()).chain(numbered);
        ids.find(|id| self.snapshot().org.get(&Key::new(kind, id)).is_none()).unwrap_or_default()
    }
}

impl Service {
    pub async fn create_role(&self, caller: &Caller, new: NewRole) -> Result<Role> {
        self.write(caller, |context| {
            context.check_manages_roles()?;
            let mut role = match &new.start {
                Start::DefaultPermissions => {
                    Role { permissions: context.snapshot().org.default_permissions(), ..Role::default() }
                }
                Start::Nothing => Role::default(),
                Start::CopyOf(original) => Role { invitable: false, ..Role::clone(context.role(original)?) },
            };
            role.id = context.unused_id(Kind::Role, &new.name).as_str().into();
            role.name = new.name.trim().to_owned();
            role.description = new.description;
            role.add_on = new.add_on;
            role.limits.monthly_credits = new.monthly_credits.or(role.limits.monthly_credits);
            Ok((context.creation(role.clone().into())?, role))
        })
        .await
    }

    /// Replaces `expected` with `edited`, or fails with [`Error::Stale`] if the role is no longer `expected`.
    pub async fn update_role(&self, caller: &Caller, expected: &Role, edited: &Role) -> Result<()> {
        let replace = |current: &Role| if current == expected { Ok(edited.clone()) } else { Err(Error::Stale) };
        self.edit(caller, &expected.id, replace).await.map(drop)
    }

    /// Returns how many users held it. They get `successor`, if there is one.
    pub async fn delete_role(&self, caller: &Caller, id: &str, successor: Option<&str>) -> Result<usize> {
        self.write(caller, |context| context.role_deletion(id, successor)).await
    }

    /// Returns how many users held the old default. They keep it as an ordinary role, unless `take_old`.
    pub async fn make_default(&self, caller: &Caller, id: &str, take_old: bool) -> Result<usize> {
        self.write(caller, |context| {
            let role = context.managed_role(id)?;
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
            let change = role_change("role.make_default", role, format!("Made {} the default role", role.name));
            Ok((change.with_entries(entries), holders))
        })
        .await
    }
}

pub(super) fn role_change(action: &str, role: &Role, summary: String) -> Change {
    Change::new(action, Party::new(Kind::Role.as_str(), &role.id), summary)
}
