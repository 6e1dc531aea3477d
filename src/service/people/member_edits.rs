//! Editing a member: the authority that each field needs.

use super::{
    PeopleService, members::visible_user, service_accounts::check_manages_service_accounts,
    teams::check_may_move_between_teams,
};
use crate::{
    model::{text::quoted, *},
    records::{AuditAction, Party},
    service::{
        access,
        core::{Caller, Change, ENDING_ACTOR, Error, OrgContext, Result, allow_if, check_same_id},
    },
};

/// Nobody changes the account of someone with authority that they could not have given.
pub fn check_may_change_account(context: &OrgContext, user: &User) -> Result<()> {
    let authority = context.authority();
    if user.is_service() {
        return check_manages_service_accounts(context);
    }
    authority.require(Capability::Members)?;
    let Some(access) = context.snapshot().access_of(&user.id, context.now) else { return Ok(()) };
    // This includes a role that gives nothing on this plan, because a change of plan would bring it back.
    let roles = user.org_roles.iter().copied().filter(|role| !authority.may_take(*role) || authority.end().is_some());
    let roles = text::list(roles.map(OrgRole::label));
    allow_if(roles.is_empty(), || {
        format!("you cannot change the account of {}, who is {roles}: you could not assign that", user.name)
    })?;

    let held = access.roles().chain(access.after_grants_expire().roles());
    let ungrantable: std::collections::BTreeSet<_> =
        held.flat_map(|role| authority.ungrantable_in(&context.snapshot().org, role)).map(|it| &it.id).collect();
    allow_if(ungrantable.is_empty(), || {
        let names = text::list(ungrantable.iter().map(|id| quoted(id)));
        format!(
            "you cannot change the account of {}, who has administrative permissions that you could not hand out: {names}",
            user.name
        )
    })
}

/// Checks each changed field against the authority that it needs. The first one below names the edit in the audit log.
pub fn user_edit(context: &OrgContext, old: &User, new: &User) -> Result<Change> {
    // Validation refuses a new kind, from anyone and on every path.
    let User {
        id,
        kind: _,
        email,
        owner,
        name,
        description,
        external_id,
        active,
        expires_at,
        org_roles,
        roles,
        personal,
        teams,
        synced,
    } = new;
    let authority = context.authority();
    let edited = (AuditAction::Update(Kind::User), "Edited");
    let mut parts = Vec::new();
    check_same_id(&old.id, id)?;
    if old.active != *active {
        check_may_change_account(context, old)?;
        parts.push(if *active {
            (AuditAction::UserReactivate, "Reactivated")
        } else {
            (AuditAction::UserDeactivate, "Deactivated")
        });
    }
    if old.expires_at != *expires_at {
        allow_if(!authority.is(old), || "nobody changes when their own account ends".to_owned())?;
        if !(old.is_service() && authority.has(Capability::Members)) {
            check_may_change_account(context, old)?;
        }
        parts.push((
            AuditAction::UserSetEnd,
            if expires_at.is_some() { "Set the end of" } else { "Removed the end of" },
        ));
    }
    if old.owner != *owner {
        check_manages_service_accounts(context)?;
        parts.push(edited);
    }
    if old.org_roles != *org_roles {
        check_may_assign(context, org_roles.difference(&old.org_roles), old.org_roles.difference(org_roles))?;
        parts.push((AuditAction::UserSetRoles, "Changed the roles of"));
    }
    if old.roles != *roles {
        authority.require(Capability::CustomRoles)?;
        access::check_time_bound_grants(context, old, new)?;
        parts.push((AuditAction::UserSetRoles, "Changed the roles of"));
    }
    if (&old.email, &old.external_id) != (email, external_id) {
        allow_if(authority.is_admin(), || "only an Admin may change a user's email or external id".to_owned())?;
        if !authority.is(old) {
            check_may_change_account(context, old)?;
        }
        parts.push(edited);
    }
    if (&old.name, &old.description) != (name, description) {
        if !(authority.is(old)
            && !old.is_service()
            && old.description == *description
            && authority.has_permission("profile.edit.own"))
        {
            check_may_change_account(context, old)?;
        }
        parts.push(edited);
    }
    if old.personal != *personal {
        authority.require(Capability::CustomRoles)?;
        parts.push((AuditAction::UserSetPersonalRole, "Changed the personal role of"));
    }
    if old.teams != *teams {
        check_may_move_between_teams(context, old, new)?;
        parts.push((AuditAction::UserSetTeams, "Changed the teams of"));
    }
    if old.synced.held_by(new) != synced.held_by(new) {
        authority.require(Capability::Sso)?;
    }
    let (action, done) = parts.first().copied().unwrap_or(edited);
    let summary = format!("{done} {name}{}", roles_moved(context, old, new));
    Ok(Change::new(action, Party::user(id), summary).with_entries(Changes::putting([new.clone()])))
}

/// `: gave Security and Sales; took Support`, or nothing.
fn roles_moved(context: &OrgContext, old: &User, new: &User) -> String {
    let only_in = |verb: &str, one: &User, other: &User| {
        let custom = one.roles.iter().filter(|held| other.roles.iter().all(|kept| kept.role != held.role));
        let custom = custom.filter_map(|held| context.snapshot().org.roles.get(&held.role)).map(|role| &*role.name);
        let names = text::list(one.org_roles.difference(&other.org_roles).map(|role| role.label()).chain(custom));
        (!names.is_empty()).then(|| format!("{verb} {names}"))
    };
    let moves: Vec<String> = [only_in("gave", new, old), only_in("took", old, new)].into_iter().flatten().collect();
    if moves.is_empty() { String::new() } else { format!(": {}", moves.join("; ")) }
}

pub fn check_may_assign<'a>(
    context: &OrgContext,
    given: impl Iterator<Item = &'a OrgRole>,
    taken: impl Iterator<Item = &'a OrgRole>,
) -> Result<()> {
    let authority = context.authority();
    let refused =
        given.filter(|role| !authority.may_give(**role)).chain(taken.filter(|role| !authority.may_take(**role))).next();
    let Some(role) = refused else { return Ok(()) };
    Err(Error::Forbidden(match authority.may_take(*role) {
        true if authority.end().is_some() => ENDING_ACTOR.to_owned(),
        true => format!("the organization role {} needs the enterprise plan", role.label()),
        false => format!("you may not assign the organization role {}", role.label()),
    }))
}

impl PeopleService {
    /// Sets exactly these organization roles. Only those that change need the authority to assign them.
    pub async fn set_org_roles(&self, context: &OrgContext, user: &str, roles: &[OrgRole]) -> Result<User> {
        allow_if(context.authority().may_assign_some_role(), || "you may not assign any organization role".to_owned())?;
        let org_roles = || roles.iter().copied().filter(|role| *role != OrgRole::Member).collect();
        self.edit_user(&context.caller, user, |user| User { org_roles: org_roles(), ..user.clone() }).await
    }

    pub async fn set_personal_role(
        &self,
        context: &OrgContext,
        user: &str,
        edit: impl Fn(&PersonalRole) -> PersonalRole,
    ) -> Result<User> {
        context.authority().require(Capability::CustomRoles)?;
        self.edit_user(&context.caller, user, |user| User { personal: edit(&user.personal), ..user.clone() }).await
    }

    async fn edit_user(&self, caller: &Caller, handle: &str, edit: impl Fn(&User) -> User) -> Result<User> {
        self.core
            .write(caller, |context| {
                let old = visible_user(context, handle)?;
                let new = edit(old);
                Ok((user_edit(context, old, &new)?, new))
            })
            .await
    }
}
