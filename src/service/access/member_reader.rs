//! The members as a page or a route may search them.

use super::{explanations::check_may_ask_who, role_reader::for_roles};
use crate::{
    model::{Role, User},
    resolve::{Member, MemberSet},
    service::core::{OrgContext, Result, allow_if},
};

/// Finds members, and the roles that they hold. It gives no way to teams, items or the catalog.
#[derive(Clone, Copy)]
pub struct MemberReader<'a>(&'a OrgContext);

pub fn for_members(context: &OrgContext) -> Result<MemberReader<'_>> {
    allow_if(context.authority().may_list_users(), || {
        "the members are open to those who manage them, assign roles or have the permission `users.view.org`".to_owned()
    })?;
    Ok(MemberReader(context))
}

/// Those who may read a role may also see who holds it, and who does not.
pub fn for_holders(context: &OrgContext) -> Result<MemberReader<'_>> {
    for_roles(context).map(|_| MemberReader(context))
}

pub fn for_personal_roles(context: &OrgContext) -> Result<MemberReader<'_>> {
    allow_if(context.authority().may_view_personal_roles(), || {
        "personal roles are open to those who may view roles".to_owned()
    })?;
    Ok(MemberReader(context))
}

/// For finding the person to ask about.
pub fn for_asking(context: &OrgContext) -> Result<MemberReader<'_>> {
    check_may_ask_who(context).map(|()| MemberReader(context))
}

impl<'a> MemberReader<'a> {
    /// By id, email or external id.
    pub fn user(self, handle: &str) -> Option<&'a User> {
        self.0.user(handle).ok()
    }

    pub fn user_with_id(self, id: &str) -> Option<&'a User> {
        self.0.snapshot().org.users.get(id).map(|user| &**user)
    }

    /// Everyone, in order of name.
    pub fn in_order(self) -> impl Iterator<Item = &'a Member> {
        self.0.snapshot().members()
    }

    pub fn everyone(self) -> MemberSet<'a> {
        self.0.snapshot().everyone()
    }

    /// By name or email. `wanted` is a `text::sort_key`.
    pub fn matching(self, wanted: &str) -> MemberSet<'a> {
        self.0.snapshot().matching(wanted)
    }

    pub fn matching_id(self, wanted: &str) -> MemberSet<'a> {
        self.0.snapshot().matching_id(wanted)
    }

    pub fn holders(self, role: &str) -> MemberSet<'a> {
        self.0.snapshot().holders(role, self.0.now)
    }

    pub fn inactive(self) -> MemberSet<'a> {
        self.0.snapshot().inactive(self.0.now)
    }

    pub fn service_accounts(self) -> MemberSet<'a> {
        self.0.snapshot().service_accounts()
    }

    /// Those held now, the default role included.
    pub fn roles_of(self, member: &'a Member) -> impl Iterator<Item = &'a Role> {
        self.0.snapshot().access(member, self.0.now).roles()
    }
}
