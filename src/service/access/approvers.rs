//! Who decides the requests for a role.

use crate::{
    model::{Capability, Role, User, text},
    resolve::{Access, Member},
    service::core::{Authority, OrgContext, Result, allow_if},
};

pub fn is_approver(access: Access<'_>, role: &Role) -> bool {
    let Some(requests) = &role.requests else { return false };
    let is_chosen = match requests.approvers.is_empty() {
        true => access.has_capability(Capability::CustomRoles),
        false => requests.approvers.contains(&access.user().id),
    };
    is_chosen && access.is_active() && !access.user().is_service()
}

/// The write path checks the same of a grant. This also holds where an approval has nothing left to grant.
pub fn check_may_hand_out(context: &OrgContext, authority: Authority<'_>, role: &Role) -> Result<()> {
    let org = &context.snapshot().org;
    let lacking = authority.ungrantable_in(org, role);
    allow_if(lacking.is_empty(), || {
        let names = text::list(lacking.iter().map(|permission| text::quoted(&permission.id)));
        format!("{} has administrative permissions that you may not hand out: {names}", text::quoted(&role.name))
    })?;
    authority.check_may_exempt(org, &role.id)
}

/// The approvers who could grant it now.
pub fn deciders<'a>(context: &'a OrgContext, role: &'a Role) -> impl Iterator<Item = &'a User> {
    let snapshot = context.snapshot();
    let members: Box<dyn Iterator<Item = &'a Member> + Send> = match &role.requests {
        Some(it) if !it.approvers.is_empty() => Box::new(it.approvers.iter().filter_map(|id| snapshot.member(id))),
        // An Admin usually can, which spares a look at everyone.
        _ => {
            let admins = Vec::from_iter(snapshot.admins().iter());
            let others = snapshot.members().filter(|it| !it.user.org_roles.contains(&crate::model::OrgRole::Admin));
            Box::new(admins.into_iter().chain(others))
        }
    };
    let approvers = members.map(|member| snapshot.access(member, context.now)).filter(|it| is_approver(*it, role));
    approvers.filter(|it| check_may_hand_out(context, Authority::Member(*it), role).is_ok()).map(Access::user)
}

/// With ids in place of the emails and external ids among its approvers.
pub fn with_approvers_resolved(context: &OrgContext, mut role: Role) -> Role {
    if let Some(requests) = &mut role.requests {
        let handles = std::mem::take(&mut requests.approvers).into_iter();
        requests.approvers = handles.map(|it| context.user(&it).map_or(it, |user| user.id.clone())).collect();
    }
    role
}
