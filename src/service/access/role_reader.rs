//! The roles as a page or a route may read them.

use std::collections::HashMap;

use super::{catalog_reader::CatalogReader, role_choices::RoleChoices};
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
    pub choices: RoleChoices<'a>,
    pub catalog: CatalogReader<'a>,
    pub settings: &'a Settings,
}

pub fn for_roles(context: &OrgContext) -> Result<RoleReader<'_>> {
    allow_if(context.authority().may_view_roles(), || {
        "roles are open to Admins, Security users and those with the permission `roles.view.org`".to_owned()
    })?;
    let (choices, catalog) = (RoleChoices::new(context), CatalogReader::new(context));
    Ok(RoleReader { context, all: choices.all, choices, catalog, settings: choices.settings })
}

impl<'a> RoleReader<'a> {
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

    /// How many of the default role's restrictions `role` would lift as a standard role. `None` is a new, empty role.
    pub fn lifted_if_standard(self, role: Option<&Role>) -> usize {
        self.context.snapshot().lifted_if_standard(role)
    }

    /// Whether the caller may put `permission` in a role.
    pub fn may_grant_permission(self, permission: &Permission) -> bool {
        self.context.authority().may_grant_permission(&self.context.snapshot().org, permission)
    }
}
