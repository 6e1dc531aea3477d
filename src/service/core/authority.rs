//! "Who may change what", as questions about one actor. Pages ask these too, to know which controls to show.

use jiff::Timestamp;

use super::error::{Error, Result};
use crate::{
    model::{App, Capability, Item, OrgRole, ResourceType, Settings, User, text},
    records::ServiceKind,
    resolve::Access,
};

#[derive(Clone, Copy)]
pub enum Authority<'a> {
    Operator,
    /// A background job. It passes no check of a person's authority.
    System,
    Member(Access<'a>),
    /// Someone from the parent organization, who may manage custom roles here and nothing else.
    Parent(Access<'a>),
    /// The parent's `host` token in the managed child that has these settings. It has an Admin's authority, and is nobody.
    Host(&'a Settings),
    Service(ServiceKind),
    /// Someone who looks at a past moment. They may ask what anyone had then, and nothing else.
    Past,
    Nobody,
}

impl<'a> Authority<'a> {
    /// The person acting, from whichever organization.
    pub fn person(self) -> Option<&'a User> {
        match self {
            Self::Member(access) | Self::Parent(access) => Some(access.user()),
            Self::Operator | Self::System | Self::Host(_) | Self::Service(_) | Self::Past | Self::Nobody => None,
        }
    }

    pub fn is_admin(self) -> bool {
        self.as_member(Access::is_admin)
    }

    pub fn has(self, capability: Capability) -> bool {
        self.as_member(|access| access.has_capability(capability))
    }

    pub fn has_permission(self, permission: &str) -> bool {
        self.as_member(|access| access.has_permission(permission))
    }

    /// Whether the resolution module allows the actor this action.
    pub fn may(self, action: &str, resource_type: ResourceType, id: &str) -> bool {
        self.as_member(|access| access.may(action, resource_type, id))
    }

    pub fn is(self, user: &User) -> bool {
        matches!(self, Self::Member(access) if access.user().id == user.id)
    }

    /// Whether it is the host product, with a `decide` token or in a child with a `host` token.
    pub fn is_host(self) -> bool {
        matches!(self, Self::Service(ServiceKind::Decide) | Self::Host(_))
    }

    /// In a child: whether it is an Admin of the parent, or the parent's `host` token.
    pub fn speaks_for_parent(self) -> bool {
        matches!(self, Self::Host(_)) || matches!(self, Self::Parent(access) if access.is_admin())
    }

    /// In a parent: whether it may create children, and publish to them.
    pub fn runs_children(self) -> bool {
        self.is_admin() || matches!(self, Self::Service(ServiceKind::Host))
    }

    /// Custom roles are the one thing that someone from the parent organization may manage.
    pub fn may_manage_roles(self) -> bool {
        matches!(self, Self::Parent(_)) || self.has(Capability::CustomRoles)
    }

    pub fn may_view_roles(self) -> bool {
        self.may_manage_roles() || self.has_permission("roles.view.org")
    }

    pub fn may_view_personal_roles(self) -> bool {
        self.has(Capability::CustomRoles) || self.has_permission("roles.view.org")
    }

    pub fn may_view_catalog(self) -> bool {
        let capabilities = [Capability::ModelAccess, Capability::AppPolicies, Capability::McpManagement];
        self.may_view_personal_roles() || capabilities.into_iter().any(|capability| self.has(capability))
    }

    pub fn may_view_app_policies(self) -> bool {
        self.has(Capability::AppPolicies) || self.may_view_personal_roles()
    }

    pub fn may_view_usage(self) -> bool {
        self.is_host() || self.has(Capability::Analytics) || self.has_permission("usage.view.org")
    }

    pub fn may_view_settings(self) -> bool {
        self.has_permission("settings.view.org") || self.has(Capability::Billing)
    }

    pub fn may_give(self, role: OrgRole) -> bool {
        match self {
            Self::Host(settings) => role.is_available_on(settings.plan),
            _ => self.end().is_none() && self.as_member(|access| access.may_assign(role)),
        }
    }

    /// When the actor's own account ends. They hand out no authority, since it could outlast theirs.
    pub fn end(self) -> Option<Timestamp> {
        self.person()?.expires_at
    }

    pub fn owns(self, app: &App) -> bool {
        matches!(self, Self::Member(access) if app.owner.as_ref() == Some(&access.user().id))
    }

    /// A Developer manages their own servers, and those with no owner.
    pub fn may_manage_server(self, app: &App) -> bool {
        self.has(Capability::McpManagement)
            && (app.owner.is_none() || self.owns(app) || self.has(Capability::CustomRoles))
    }

    /// Unlike [`Self::may_give`], this includes a role that the plan no longer has, so that it can be taken away.
    pub fn may_take(self, role: OrgRole) -> bool {
        self.as_member(|access| access.org_roles().any(|held| held.assigns().contains(&role)))
    }

    pub fn may_assign_some_role(self) -> bool {
        OrgRole::ALL.iter().any(|role| self.as_member(|access| access.may_assign(*role)))
    }

    pub fn may_list_users(self) -> bool {
        matches!(self, Self::Past)
            || self.has(Capability::Members)
            || self.has_permission("users.view.org")
            || self.may_assign_some_role()
    }

    /// Whether they see all access requests and reviews, and not only those that they have a part in.
    pub(in crate::service) fn oversees_access(self) -> bool {
        self.has(Capability::CustomRoles) || self.has(Capability::AuditLogs)
    }

    /// Whether they may learn what other people have access to.
    pub fn may_ask_about_others(self) -> bool {
        self.is_host() || self.may_list_users() || self.may_view_personal_roles()
    }

    /// Whether they own `item` or are an Admin, and so may give it to someone else.
    pub fn may_transfer(self, item: &Item) -> bool {
        self.is_admin() || matches!(self, Self::Member(access) if access.user().id == item.owner)
    }

    pub fn may_see_item(self, item: &Item) -> bool {
        self.may_transfer(item) || self.may("view", ResourceType::Item, &item.id)
    }

    pub(in crate::service) fn require(self, capability: Capability) -> Result<()> {
        let roles = OrgRole::ALL.iter().filter(|role| role.capabilities().contains(&capability));
        allow_if(self.has(capability), || {
            let roles = text::list(roles.map(|role| role.label()));
            format!("this needs the capability `{}`, which comes with {roles}", capability.as_str())
        })
    }

    pub(in crate::service) fn require_permission(self, permission: &str) -> Result<()> {
        allow_if(self.has_permission(permission), || format!("this needs the permission `{permission}`"))
    }

    pub(in crate::service) fn require_admin(self) -> Result<()> {
        allow_if(self.is_admin(), || "only an Admin may do this".to_owned())
    }

    /// A host could otherwise get round what an organization requires of a sign-in.
    pub(in crate::service) fn require_other_than_host(self) -> Result<()> {
        allow_if(!matches!(self, Self::Host(_)), || {
            "a `host` token cannot change how people sign in: that is for the organization's own Admins".to_owned()
        })
    }

    pub(in crate::service) fn manages_children(access: Access<'_>) -> bool {
        access.has_permission("child_roles.manage")
    }

    /// Runs `test` on a member. The operator and the host always pass, and any other actor always fails.
    fn as_member(self, test: impl FnOnce(Access<'a>) -> bool) -> bool {
        match self {
            Self::Operator | Self::Host(_) => true,
            Self::Member(access) => test(access),
            Self::System | Self::Parent(_) | Self::Service(_) | Self::Past | Self::Nobody => false,
        }
    }
}

pub fn allow_if(is_allowed: bool, why_not: impl FnOnce() -> String) -> Result<()> {
    if is_allowed { Ok(()) } else { Err(Error::Forbidden(why_not())) }
}
