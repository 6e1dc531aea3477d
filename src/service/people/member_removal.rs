//! Removing a member, and passing on what they own.

use super::{
    PeopleService, member_edits::check_may_change_account, members::visible_user, service_accounts::service_accounts_of,
};
use crate::{
    model::{
        text::{count, quoted},
        *,
    },
    records::{AuditAction, Party},
    service::core::{Caller, Change, Error, OrgContext, Removal, Result, allow_if},
};

/// Who gets the items of a removed user when nobody is named: an Admin, who could already edit them all.
pub fn default_new_owner<'a>(context: &'a OrgContext, leaving: &User) -> Option<&'a User> {
    let acting = context.authority().person().filter(|actor| actor.is_lasting_admin());
    let mut admins =
        acting.into_iter().chain(context.snapshot().org.users.iter().filter(|user| user.is_lasting_admin()));
    admins.find(|admin| admin.id != leaving.id)
}

/// What the user owns, such as `2 items and 1 service account`. `None` if that is nothing.
pub fn possessions(context: &OrgContext, user: &User) -> Option<String> {
    let org = &context.snapshot().org;
    let sizes = [
        (org.items.iter().filter(|item| item.owner == user.id).count(), "item"),
        (service_accounts_of(context, user).len(), "service account"),
        (org.apps.iter().filter(|app| app.owner.as_ref() == Some(&user.id)).count(), "MCP server"),
    ];
    let words = text::list(sizes.into_iter().filter(|(size, _)| *size > 0).map(|(size, noun)| count(size, noun)));
    (!words.is_empty()).then_some(words)
}

/// It checks no authority. `new_owner` gets the user's items, service accounts and servers, and is `None` only for the last Admin.
pub fn user_removal(context: &OrgContext, user: &User, new_owner: Option<&User>) -> Result<Change> {
    let org = &context.snapshot().org;
    let new_owner =
        new_owner.ok_or_else(|| Error::conflict("the last active Admin cannot be demoted, deactivated or removed"))?;
    let owned = org.items.iter().filter(|item| item.owner == user.id);
    let mut entries = Changes::putting(owned.map(|item| Item { owner: new_owner.id.clone(), ..item.clone() }));
    let owner = Some(new_owner.id.clone());
    let services =
        service_accounts_of(context, user).into_iter().map(|it| User { owner: owner.clone(), ..it.clone() }.into());
    let servers = org.apps.iter().filter(|app| app.owner.as_ref() == Some(&user.id));
    entries.put.extend(services.chain(servers.map(|app| App { owner: owner.clone(), ..app.clone() }.into())));
    let transferred =
        possessions(context, user).map(|all| format!("; {all} went to {}", new_owner.name)).unwrap_or_default();
    entries.removed.push(Key::new(Kind::User, &user.id));
    let (action, summary) = match context.authority().is(user) {
        true => (AuditAction::UserLeave, format!("{} left the organization{transferred}", user.name)),
        false => (AuditAction::UserRemove, format!("Removed {}{transferred}", user.name)),
    };
    Ok(Change::new(action, Party::user(&user.id), summary).with_entries(entries.without_dangling_references(org)))
}

impl PeopleService {
    /// Removes a user, or lets one leave. What they own goes to `new_owner`, whom only they or an Admin may name.
    pub async fn remove_user(&self, caller: &Caller, handle: &str, new_owner: Option<&str>) -> Result<Removal> {
        self.core
            .write(caller, |context| {
                let (authority, org) = (context.authority(), &context.snapshot().org);
                let user = visible_user(context, handle)?;
                if !authority.is(user) || user.is_service() {
                    check_may_change_account(context, user)?;
                }
                let new_owner = match new_owner {
                    None => default_new_owner(context, user),
                    Some(new_owner) => {
                        allow_if(authority.is(user) || authority.is_admin(), || {
                            "only their owner or an Admin may choose who gets the items".to_owned()
                        })?;
                        let named = context
                            .user(new_owner)
                            .ok()
                            .filter(|new_owner| new_owner.is_active(context.now) && new_owner.id != user.id);
                        Some(named.ok_or_else(|| {
                            Error::bad_field("transfer_to", format!("{} is not another active user", quoted(new_owner)))
                        })?)
                    }
                };
                let change = user_removal(context, user, new_owner)?;
                let removal = Removal::of(&change.entries, org);
                Ok((change, removal))
            })
            .await
    }
}
