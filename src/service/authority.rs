//! "Who may change what", as questions about one actor. Pages ask these too, to know which controls to show.

use super::{Error, Result};
use crate::{
    model::{Capability, OrgRole, User, text},
    resolve::Access,
    store::tokens::ServiceKind,
};

#[derive(Clone, Copy)]
pub enum Authority<'a> {
    Operator,
    Member(Access<'a>),
    /// Someone from the parent organization, who may manage custom roles here and nothing else.
    Parent(Access<'a>),
    Service(ServiceKind),
    Nobody,
}

impl<'a> Authority<'a> {
    /// The person acting, from whichever organization.
    pub fn person(self) -> Option<&'a User> {
        match self {
            Self::Member(access) | Self::Parent(access) => Some(access.user()),
            _ => None,
        }
    }

    pub fn is_admin(self) -> bool {
        self.as_member(Access::is_admin)
    }

    pub fn has(self, capability: Capability) -> bool {
        matches!((self, capability), (Self::Parent(_), Capability::CustomRoles))
            || self.as_member(|access| access.has_capability(capability))
    }

    pub fn has_permission(self, permission: &str) -> bool {
        self.as_member(|access| access.has_permission(permission))
    }

    pub fn may_view_roles(self) -> bool {
        self.has(Capability::CustomRoles) || self.has_permission("roles.view.org")
    }

    /// Whether they may learn what other people have access to.
    pub fn may_ask_about_others(self) -> bool {
        match self {
            Self::Service(kind) => kind == ServiceKind::Decide,
            Self::Parent(_) => false,
            _ => self.may_view_roles() || self.has(Capability::Members) || self.has_permission("users.view.org"),
        }
    }

    pub(super) fn require(self, capability: Capability) -> Result<()> {
        let roles = OrgRole::ALL.iter().filter(|role| role.capabilities().contains(&capability));
        allow_if(self.has(capability), || {
            let roles = text::list(roles.map(|role| role.label()));
            format!("this needs the capability `{}`, which comes with {roles}", capability.as_str())
        })
    }

    pub(super) fn require_admin(self) -> Result<()> {
        allow_if(self.is_admin(), || "only an Admin may do this".to_owned())
    }

    pub(super) fn manages_children(access: Access<'_>) -> bool {
        access.has_permission("child_roles.manage")
    }

    /// The operator passes every test, and nobody from outside the organization passes any.
    fn as_member(self, test: impl FnOnce(Access<'a>) -> bool) -> bool {
        match self {
            Self::Operator => true,
            Self::Member(access) => test(access),
            Self::Parent(_) | Self::Service(_) | Self::Nobody => false,
        }
    }
}

pub(super) fn allow_if(is_allowed: bool, why_not: impl FnOnce() -> String) -> Result<()> {
    if is_allowed { Ok(()) } else { Err(Error::Forbidden(why_not())) }
}
