//! Editing one entry. An edit is authorised by what it changes, so a form and a merge patch need the same authority.
//!
//! Each kind's check destructures the entry with no `..`, so a new field does not compile until it is given an authority.

use std::sync::Arc;

use super::{
    EntryService,
    editable::{Editable, wrong_kind},
    read::visible_entry,
};
use crate::{
    model::{Entry, Item, Kind, Role},
    service::{
        access,
        core::{Caller, Change, OrgContext, Result, check_same_id},
        people,
    },
};

impl EntryService {
    /// `edit` gets the entry as it is just before the write, so concurrent edits of different fields are all kept.
    pub async fn edit<T: Editable>(&self, caller: &Caller, id: &str, edit: impl Fn(&T) -> Result<T>) -> Result<T> {
        self.core
            .write(caller, |context| {
                let old = if T::KIND == Kind::Role {
                    Entry::Role(access::editable_role(context, id)?.clone())
                } else {
                    visible_entry(context, T::KIND, id)?
                };
                let mut new = edit(typed(&old)?)?.into();
                if let Entry::Item(item) = &new {
                    new = people::with_users_resolved(context, Item::clone(item)).into();
                }
                if let (Entry::App(old), Entry::App(new)) = (&old, &mut new) {
                    let new = Arc::make_mut(new);
                    new.keep_holds_of(old);
                    new.owner = people::with_owner_resolved(context, new.owner.take());
                }
                if let Entry::Role(role) = &new {
                    new = access::with_approvers_resolved(context, Role::clone(role)).into();
                }
                if let Entry::User(user) = &mut new {
                    let user = Arc::make_mut(user);
                    user.owner = people::with_owner_resolved(context, user.owner.take());
                }
                check_same_id(&old.key().id, &new.key().id)?;
                Ok((authorized_change(context, &old, &new)?, typed::<T>(&new)?.clone()))
            })
            .await
    }
}

fn authorized_change(context: &OrgContext, old: &Entry, new: &Entry) -> Result<Change> {
    match new {
        Entry::Role(new) => access::role_edit(context, typed(old)?, new),
        Entry::User(new) => people::user_edit(context, typed(old)?, new),
        Entry::Item(new) => people::item_edit(context, typed(old)?, new),
        Entry::Team(new) => people::team_edit(context, new),
        // Each of its fields needs the same authority.
        Entry::AppPolicy(_) => access::check_manages_app_policies(context).map(|()| Change::updating(new.clone())),
        Entry::App(_)
        | Entry::Node(_)
        | Entry::Model(_)
        | Entry::System(_)
        | Entry::SavedTool(_)
        | Entry::Permission(_)
        | Entry::Feature(_)
        | Entry::Policy(_)
        | Entry::Resource(_) => access::catalog_edit(context, old, new),
    }
}

fn typed<T: Editable>(entry: &Entry) -> Result<&T> {
    T::of(entry).ok_or_else(wrong_kind)
}
