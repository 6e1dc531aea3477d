//! The roles as a page or a route may read them.

use std::collections::HashMap;

use super::catalog_reader::CatalogReader;
use crate::{
    model::*,
    resolve::compare::Comparison,
    service::core::{OrgContext, Result, allow_if},
};

/// The roles, with the catalog that they speak of. It counts their holders, and names none.
#[derive(Clone, Copy)]
pub struct RoleReader<'a> {
    context: &'a OrgContext,
    pub all: &'a Table<Role>,
    pub catalog: CatalogReader<'a>,
    pub settings: &'a Settings,
}

pub fn for_roles(context: &OrgContext) -> Result<RoleReader<'_>> {
    allow_if(context.authority().may_view_roles(), || {
        "roles are open to Admins, Security users and those with the permission `roles.view.org`".to_owned()
    })?;
    Ok(RoleReader::new(context))
}

impl<'a> RoleReader<'a> {
    /// The caller has checked the actor's authority.
    pub(in crate::service) fn new(context: &'a OrgContext) -> Self {
        Self {
            context,
            all: &context.snapshot().org.roles,
            catalog: CatalogReader::new(context),
            settings: context.settings(),
        }
    }

    /// The distinct role ids in texts that each hold one, or several with commas between them.
    pub fn role_ids<'text>(self, texts: impl Iterator<Item = &'text str>) -> Vec<RoleId> {
        self.context.snapshot().org.role_ids(texts)
    }

    pub fn holder_count(self, role: &RoleId) -> usize {
        self.context.snapshot().holders(role, self.context.now).len()
    }

    pub fn holder_counts<'id>(self, roles: impl IntoIterator<Item = &'id RoleId>) -> HashMap<&'id RoleId, usize> {
        self.context.snapshot().holder_counts(roles, self.context.now).into_iter().collect()
    }

    pub fn admin_count(self) -> usize {
        self.context.snapshot().admins().len()
    }

    pub fn compare_versions(self, old: &Role, new: &Role) -> Comparison {
        self.context.snapshot().compare_versions(old, new)
    }

    /// How many of the default role's restrictions `role` lifts by saying nothing about them.
    pub fn lifted_by_silence(self, role: &Role) -> usize {
        self.context.snapshot().lifted_by_silence(role)
    }

    /// The same if it were a standard role. `None` is a new, empty role.
    pub fn lifted_if_standard(self, role: Option<&Role>) -> usize {
        self.context.snapshot().lifted_if_standard(role)
    }

    /// Whether the caller may put `permission` in a role.
    pub fn may_grant_permission(self, permission: &Permission) -> bool {
        self.context.authority().may_grant_permission(&self.context.snapshot().org, permission)
    }

    /// The permissions in `role` that stop the caller from granting it.
    pub fn ungrantable_in(self, role: &Role) -> Vec<&'a Permission> {
        self.context.authority().ungrantable_in(&self.context.snapshot().org, role)
    }
}
