//! Who manages service accounts.

use crate::{
    model::{Capability, User},
    service::core::{OrgContext, Result},
};

pub fn check_manages_service_accounts(context: &OrgContext) -> Result<()> {
    context.authority().require(Capability::CustomRoles)
}

/// The service accounts that this person answers for.
pub fn service_accounts_of<'a>(context: &'a OrgContext, owner: &User) -> Vec<&'a User> {
    let all = context.snapshot().service_accounts();
    all.iter().map(|member| &*member.user).filter(|user| user.owner.as_ref() == Some(&owner.id)).collect()
}
