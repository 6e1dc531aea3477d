//! Members: who may see them, which authority each kind of edit needs, and removing them.

use std::sync::Arc;

use super::{Caller, Error, OrgContext, Removal, Result, Service, authority::allow_if, write::Change};
use crate::{
    model::{
        text::{count, quoted},
        *,
    },
    resolve::{MemberSet, Snapshot, Subject},
    store::audit::Party,
};

/// An empty text does not filter.
pub struct UserFilter<'a> {
    pub search: &'a str,
    /// As well as names and emails.
    pub searches_ids: bool,
    pub role: &'a str,
    pub org_role: &'a str,
    pub team: &'a str,
    pub active: Option<bool>,
}

impl OrgContext {
    /// The organization, for those who may list its users.
    pub fn for_members(&self) -> Result<&Snapshot> {
        allow_if(self.authority().may_list_users(), || {
            "the members are open to those who manage them, assign roles or have the permission `users.view.org`"
                .to_owned()
        })?;
        Ok(self.snapshot())
    }

    pub fn for_personal_roles(&self) -> Result<&Snapshot> {
        allow_if(self.authority().may_view_personal_roles(), || {
            "personal roles are open to those who may view roles".to_owned()
        })?;
        Ok(self.snapshot())
    }

    /// The default role finds everyone who holds it, though nobody is assigned it.
    pub fn find_users(&self, filter: &UserFilter<'_>) -> Result<MemberSet<'_>> {
        let (snapshot, wanted) = (self.for_members()?, text::sort_key(filter.search));
        let mut found = snapshot.matching(&wanted);
        if filter.searches_ids {
            found = found.or(&snapshot.matching_id(&wanted));
        }
        if !filter.role.is_empty() {
            found = found.and(&snapshot.holders(filter.role, self.now));
        }
        found = match filter.active {
            Some(true) => found.active(),
            Some(false) => found.and(&snapshot.deactivated()),
            None => found,
        };
        if !filter.team.is_empty() {
            found = found.keeping(|member| member.user.teams.contains_key(filter.team));
        }
        if !["", OrgRole::Member.as_str()].contains(&filter.org_role) {
            found = found.keeping(|member| member.user.org_roles.iter().any(|role| role.as_str() == filter.org_role));
        }
        Ok(found)
    }

    pub(super) fn visible_user(&self, handle: &str) -> Result<&Arc<User>> {
        allow_if(!self.authority().is_host(), || "a `decide` token cannot read or change users".to_owned())?;
        self.check_may_ask(Some(Subject::User(handle)))?;
        Ok(&self.snapshot().member(handle).ok_or_else(|| Error::not_found("user", handle))?.user)
    }

    /// Nobody changes the account of someone with authority that they could not have given.
    pub fn check_may_change_account(&self, user: &User) -> Result<()> {
        let authority = self.authority();
        authority.require(Capability::Members)?;
        let Some(access) = self.snapshot().access_of(&user.id, self.now) else { return Ok(()) };
        // Also a role that gives nothing on this plan, because it will again on another.
        let roles = user.org_roles.iter().copied().filter(|role| !authority.may_take(*role));
        let roles = text::list(roles.map(OrgRole::label));
        allow_if(roles.is_empty(), || {
            format!("you cannot change the account of {}, who is {roles}: you could not assign that", user.name)
        })?;

        let held = access.roles().chain(access.in_the_end().roles());
        let withheld: std::collections::BTreeSet<_> =
            held.flat_map(|role| authority.withheld_in(&self.snapshot().org, role)).map(|it| &it.id).collect();
        allow_if(withheld.is_empty(), || {
            let names = text::list(withheld.iter().map(|id| quoted(id)));
            format!(
                "you cannot change the account of {}, who has administrative permissions that you could not hand out: {names}",
                user.name
            )
        })
    }

    /// Checks each part of an edit against the authority that it needs, and names the edit after its weightiest part.
    pub(super) fn user_edit(&self, old: &User, new: &User) -> Result<Change> {
        let authority = self.authority();
        let mut parts = Vec::new();
        if old.active != new.active {
            self.check_may_change_account(old)?;
            parts.push(if new.active { ("reactivate", "Reactivated") } else { ("deactivate", "Deactivated") });
        }
        if old.org_roles != new.org_roles {
            self.check_may_assign(new.org_roles.difference(&old.org_roles), old.org_roles.difference(&new.org_roles))?;
            parts.push(("set_roles", "Changed the roles of"));
        }
        if old.roles != new.roles {
            authority.require(Capability::CustomRoles)?;
            self.check_time_bound_grants(old, new)?;
            parts.push(("set_roles", "Changed the roles of"));
        }
        if (&old.email, &old.external_id) != (&new.email, &new.external_id) {
            allow_if(authority.is_admin(), || "only an Admin may change a user's email or external id".to_owned())?;
            parts.push(("update", "Edited"));
        }
        if (&old.name, &old.description) != (&new.name, &new.description) {
            self.check_may_change_account(old)?;
            parts.push(("update", "Edited"));
        }
        if old.personal != new.personal {
            authority.require(Capability::CustomRoles)?;
            parts.push(("set_personal_role", "Changed the personal role of"));
        }
        if old.teams != new.teams {
            self.check_may_move_between_teams(old, new)?;
            parts.push(("set_teams", "Changed the teams of"));
        }
        if old.synced.held_by(new) != new.synced.held_by(new) {
            authority.require(Capability::Sso)?;
        }
        let (verb, done) = parts.first().unwrap_or(&("update", "Edited"));
        let change = Change::new(&format!("user.{verb}"), Party::new("user", &new.id), format!("{done} {}", new.name));
        Ok(change.with_entries(Changes::putting([new.clone()])))
    }

    pub(super) fn check_may_assign<'a>(
        &self,
        given: impl Iterator<Item = &'a OrgRole>,
        taken: impl Iterator<Item = &'a OrgRole>,
    ) -> Result<()> {
        let authority = self.authority();
        let refused = given
            .filter(|role| !authority.may_give(**role))
            .chain(taken.filter(|role| !authority.may_take(**role)))
            .next();
        let Some(role) = refused else { return Ok(()) };
        Err(Error::Forbidden(match authority.may_take(*role) {
            true => format!("the organization role {} needs the enterprise plan", role.label()),
            false => format!("you may not assign the organization role {}", role.label()),
        }))
    }

    /// Who gets the items of a removed user when nobody is named: an Admin, who could already edit them all.
    pub fn default_new_owner(&self, leaving: &User) -> Option<&User> {
        let acting = self.authority().person().filter(|actor| actor.is_active_admin());
        let mut admins =
            acting.into_iter().chain(self.snapshot().org.users.iter().filter(|user| user.is_active_admin()));
        admins.find(|admin| admin.id != leaving.id)
    }

    /// The caller's authority has been checked. Only the last Admin has no heir.
    pub(super) fn user_removal(&self, user: &User, new_owner: Option<&User>) -> Result<Change> {
        let org = &self.snapshot().org;
        let new_owner = new_owner
            .ok_or_else(|| Error::conflict("the last active Admin cannot be demoted, deactivated or removed"))?;
        let owned = org.items.iter().filter(|item| item.owner == user.id);
        let mut entries = Changes::putting(owned.map(|item| Item { owner: new_owner.id.clone(), ..item.clone() }));
        let bequest = match entries.put.len() {
            0 => String::new(),
            items => format!("; {} went to {}", count(items, "item"), new_owner.name),
        };
        entries.removed.push(Key::new(Kind::User, &user.id));
        let (action, summary) = match self.authority().is(user) {
            true => ("user.leave", format!("{} left the organization{bequest}", user.name)),
            false => ("user.remove", format!("Removed {}{bequest}", user.name)),
        };
        Ok(Change::new(action, Party::new("user", &user.id), summary).with_entries(entries.with_references_mended(org)))
    }
}

impl Service {
    /// Sets exactly these organization roles. Only those that change need the authority to assign them.
    pub async fn set_org_roles(&self, context: &OrgContext, user: &str, roles: &[OrgRole]) -> Result<User> {
        allow_if(context.authority().may_assign_some_role(), || "you may not assign any organization role".to_owned())?;
        let org_roles = roles.iter().copied().filter(|role| *role != OrgRole::Member).collect();
        self.edit(&context.caller, user, |user: &User| Ok(User { org_roles, ..user.clone() })).await
    }

    pub async fn set_personal_role(
        &self,
        context: &OrgContext,
        user: &str,
        edit: impl FnOnce(&PersonalRole) -> PersonalRole,
    ) -> Result<User> {
        context.authority().require(Capability::CustomRoles)?;
        self.edit(&context.caller, user, |user: &User| Ok(User { personal: edit(&user.personal), ..user.clone() }))
            .await
    }

    /// Removes a user, or lets one leave. Their items go to `heir`, whom only they or an Admin may name.
    pub async fn remove_user(&self, caller: &Caller, handle: &str, new_owner: Option<&str>) -> Result<Removal> {
        self.write(caller, |context| {
            let (authority, org) = (context.authority(), &context.snapshot().org);
            let user = context.visible_user(handle)?;
            if !authority.is(user) {
                context.check_may_change_account(user)?;
            }
            let new_owner = match new_owner {
                None => context.default_new_owner(user),
                Some(new_owner) => {
                    allow_if(authority.is(user) || authority.is_admin(), || {
                        "only their owner or an Admin may choose who gets the items".to_owned()
                    })?;
                    let named =
                        context.user(new_owner).ok().filter(|new_owner| new_owner.active && new_owner.id != user.id);
                    Some(named.ok_or_else(|| {
                        Error::bad_field("transfer_to", format!("{} is not another active user", quoted(new_owner)))
                    })?)
                }
            };
            let change = context.user_removal(user, new_owner)?;
            let removal = Removal::of(&change.entries, org);
            Ok((change, removal))
        })
        .await
    }
}
