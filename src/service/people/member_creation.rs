//! Adding one user at once: a service account, or a person with no invitation.

use serde_json::Value;

use super::{
    PeopleService, invitations::check_may_offer, member_edits::check_may_assign,
    service_accounts::check_manages_service_accounts,
};
use crate::{
    model::{text::quoted, *},
    secret,
    service::{
        access,
        core::{Caller, Change, Error, OrgContext, Result, allow_if, unused_ids},
    },
};

/// Of either kind.
pub fn check_may_create_users(context: &OrgContext) -> Result<()> {
    check_manages_service_accounts(context).or_else(|_| context.authority().require(Capability::Members))
}

/// A user with their owner named by id, whichever handle was written.
pub fn with_owner_resolved(context: &OrgContext, owner: Option<UserId>) -> Option<UserId> {
    owner.map(|handle| context.user(&handle).map_or(handle, |user| user.id.clone()))
}

impl PeopleService {
    /// From the JSON that the organization file has for a user. The id may be left out, and so may an owner who is the caller.
    pub async fn create_user(&self, caller: &Caller, written: &Value) -> Result<User> {
        self.core
            .write(caller, |context| {
                check_may_create_users(context)?;
                let user = read(context, written.clone())?;
                check_authority_for(context, &user)?;
                access::check_time_bound_grants(context, &User::default(), &user)?;
                Ok((Change::creating(context, user.clone().into())?, user))
            })
            .await
    }
}

fn read(context: &OrgContext, mut written: Value) -> Result<User> {
    let is_service = written["kind"] == UserKind::Service.as_str();
    if written["id"].is_null() {
        let name = written["name"].as_str().filter(|name| !name.trim().is_empty());
        written["id"] = match name {
            Some(name) if is_service => {
                unused_ids(context, Kind::User, name).find(|id| context.user(id).is_err()).into()
            }
            None if is_service => return Err(Error::bad_field("name", "is required")),
            _ => secret::random_id().into(),
        };
    }
    if written["name"].is_null() && !is_service {
        written["name"] = written["email"].clone();
    }
    let Entry::User(user) = file::read_entry(Kind::User, written)? else { return Err(Error::internal("not a user")) };
    let mut user = User::clone(&user);
    let own = context.authority().person().filter(|_| is_service).map(|caller| caller.id.clone());
    user.owner = with_owner_resolved(context, user.owner).or(own);
    if !is_service {
        user.unassign(&context.settings().default_role);
        if user.lacks_email() {
            return Err(Error::bad_field(
                "email",
                format!("{} is a placeholder, which cannot sign in", quoted(&user.email)),
            ));
        } else if context.user_with_email(&user.email).is_some() {
            return Err(Error::conflict_at("email", format!("{} is already a member", quoted(&user.email))));
        }
    }
    Ok(user)
}

/// A person may be given what an invitation could give them.
fn check_authority_for(context: &OrgContext, user: &User) -> Result<()> {
    let User {
        id: _,
        kind,
        email: _,
        owner: _,
        name: _,
        description: _,
        external_id,
        active: _,
        expires_at: _,
        org_roles,
        roles,
        personal,
        teams,
        synced,
    } = user;
    let (authority, org) = (context.authority(), &context.snapshot().org);
    match kind {
        UserKind::Service => check_manages_service_accounts(context)?,
        UserKind::Person => {
            authority.require(Capability::Members)?;
            check_may_assign(context, org_roles.iter(), std::iter::empty())?;
        }
    }
    roles.iter().filter_map(|held| org.roles.get(&held.role)).try_for_each(|role| check_may_offer(context, role))?;
    allow_if(external_id.is_none() || authority.is_admin(), || "only an Admin may set an external id".to_owned())?;
    if *personal != PersonalRole::default() {
        authority.require(Capability::CustomRoles)?;
    }
    for role in teams.values() {
        authority.require(if *role == TeamRole::Admin { Capability::TeamAccess } else { Capability::Members })?;
    }
    if synced.is_empty() { Ok(()) } else { Err(Error::bad_field("synced", "is kept by directory sync")) }
}
