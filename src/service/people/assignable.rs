//! The roles and teams that a person can be given, as a page or a route may list them.

use crate::{
    model::{Capability, Table, Team},
    service::{
        access::{self, RoleChoices},
        core::{OrgContext, Result},
    },
};

/// It gives no way to users, items or the catalog.
#[derive(Clone, Copy)]
pub struct Assignable<'a> {
    pub roles: RoleChoices<'a>,
    pub teams: &'a Table<Team>,
}

/// For those who list members, invite them or map directory groups, whether or not they may open a role.
pub fn for_assigning(context: &OrgContext) -> Result<Assignable<'_>> {
    let authority = context.authority();
    if !authority.has(Capability::Sso) && !authority.may_view_personal_roles() {
        access::for_members(context)?;
    }
    Ok(Assignable { roles: RoleChoices::new(context), teams: &context.snapshot().org.teams })
}
