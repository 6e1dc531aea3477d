//! The roles as a list to choose from.

use crate::{
    model::{Permission, Role, Settings, Table},
    service::core::OrgContext,
};

/// The roles, and what granting one would mean. It gives no way to the catalog or to who holds them.
#[derive(Clone, Copy)]
pub struct RoleChoices<'a> {
    context: &'a OrgContext,
    pub all: &'a Table<Role>,
    pub settings: &'a Settings,
}

impl<'a> RoleChoices<'a> {
    /// The caller has checked the actor's authority.
    pub(in crate::service) fn new(context: &'a OrgContext) -> Self {
        Self { context, all: &context.snapshot().org.roles, settings: context.settings() }
    }

    /// How many of the default role's restrictions `role` lifts by saying nothing about them.
    pub fn lifted_by_silence(self, role: &Role) -> usize {
        self.context.snapshot().lifted_by_silence(role)
    }

    /// Whether a service account can hold it.
    pub fn suits_service_accounts(self, role: &Role) -> bool {
        role.id != self.settings.default_role && self.context.snapshot().org.administrative_in(role).is_empty()
    }

    /// The permissions in `role` that stop the caller from granting it.
    pub fn ungrantable_in(self, role: &Role) -> Vec<&'a Permission> {
        self.context.authority().ungrantable_in(&self.context.snapshot().org, role)
    }
}
