//! Reading, creating, editing and deleting any one entry. Each kind's own rules are in the file of its subject.
//!
//! An edit is authorised by what it changes, so a form and a merge patch cannot differ in what they may do.

use serde::Serialize;
use serde_json::Value;

use super::{Caller, Error, OrgContext, Result, Service, write::Change};
use crate::{
    model::{text::quoted, *},
    secret,
};

/// An entry's own type, for [`Service::edit`].
pub trait Editable: Clone + Serialize + Into<Entry> {
    const KIND: Kind;

    fn of(entry: &Entry) -> Option<&Self>;

    /// From its shape in the organization file.
    fn read(written: Value) -> Result<Self> {
        Self::of(&file::read_entry(Self::KIND, written)?).cloned().ok_or_else(mistyped)
    }
}

fn mistyped() -> Error {
    Error::internal("an entry is not of its kind")
}

macro_rules! editable {
    ($($kind:ident),+) => {$(
        impl Editable for $kind {
            const KIND: Kind = Kind::$kind;

            fn of(entry: &Entry) -> Option<&Self> {
                if let Entry::$kind(entry) = entry { Some(entry) } else { None }
            }
        }
    )+};
}
editable!(App, Node, Model, System, SavedTool, Permission, Feature, Policy, Resource, Role, Team, User, Item);

/// What else a deletion touches.
#[derive(Serialize, utoipa::ToSchema)]
pub struct Removal {
    /// The entry, and any that cannot outlast it.
    pub deleted: Vec<Mention>,
    /// Those that referred to it.
    pub edited: Vec<Mention>,
}

#[derive(Serialize, utoipa::ToSchema)]
pub struct Mention {
    pub kind: Kind,
    pub id: String,
    pub name: String,
}

impl Removal {
    pub(super) fn of(changes: &Changes, before: &Organization) -> Self {
        let mention = |entry: &Entry| Mention {
            kind: entry.kind(),
            id: entry.key().id.into(),
            name: entry.heading().1.to_owned(),
        };
        Self {
            deleted: changes.removed.iter().filter_map(|key| before.get(key)).map(|entry| mention(&entry)).collect(),
            edited: changes.put.iter().map(mention).collect(),
        }
    }
}

impl OrgContext {
    /// One entry, if the caller may read it. A user may be named by any handle.
    pub fn entry(&self, kind: Kind, id: &str) -> Result<Entry> {
        Ok(match kind {
            Kind::Role => Entry::Role(self.role(id)?.clone()),
            Kind::User => Entry::User(self.visible_user(id)?.clone()),
            Kind::Team => Entry::Team(self.team(id)?.clone()),
            Kind::Item => Entry::Item(self.item(id)?.clone()),
            _ => self.for_catalog()?.get(&Key::new(kind, id)).ok_or_else(|| Error::not_found(kind.noun(), id))?,
        })
    }

    /// What deleting a catalog entry or a team would do, if the caller may.
    pub fn removal(&self, kind: Kind, id: &str) -> Result<Removal> {
        Ok(Removal::of(&self.deletion(kind, id)?.entries, &self.snapshot().org))
    }

    pub(super) fn creation(&self, entry: Entry) -> Result<Change> {
        let key = entry.key();
        if self.snapshot().org.get(&key).is_some() {
            return Err(Error::conflict_at(
                "id",
                format!("the {} {} already exists", key.kind.noun(), quoted(&key.id)),
            ));
        }
        Ok(Change::about(&entry, "create", "Created").with_entries(Changes::putting([entry])))
    }

    pub fn check_may_create(&self, kind: Kind) -> Result<()> {
        match kind {
            Kind::Role => self.check_manages_roles(),
            Kind::Team => self.check_may_create_team(),
            Kind::Item => self.check_may_register_item(),
            Kind::SavedTool | Kind::System if self.authority().is_host() => Ok(()),
            _ => self.check_may_change_catalog(kind),
        }
    }

    fn deletion(&self, kind: Kind, id: &str) -> Result<Change> {
        if kind.is_catalog() { self.check_may_change_catalog(kind) } else { self.authority().require_admin() }?;
        let entry = self.entry(kind, id)?;
        let mut removed = self.catalog_dependents(&entry)?;
        removed.insert(0, entry.key());
        let entries = Changes { removed, ..Changes::default() }.with_references_mended(&self.snapshot().org);
        Ok(Change::about(&entry, "delete", "Deleted").with_entries(entries))
    }
}

impl Service {
    /// Creates a role, team, item or catalog entry from its shape in the organization file.
    ///
    /// A role, team or item without an id gets one. A saved tool or system may name who it was `created_by`.
    pub async fn create(&self, caller: &Caller, kind: Kind, mut written: Value) -> Result<Entry> {
        self.write(caller, |context| {
            context.check_may_create(kind)?;
            let mut created_by = None;
            if let Value::Object(fields) = &mut written {
                if matches!(kind, Kind::SavedTool | Kind::System) {
                    created_by = fields.shift_remove("created_by").filter(|user| !user.is_null());
                }
                if !kind.is_catalog() && fields.get("id").is_none_or(Value::is_null) {
                    let name = fields
                        .get("name")
                        .and_then(Value::as_str)
                        .ok_or_else(|| Error::bad_field("name", "is required"))?;
                    let id = if kind == Kind::Item { secret::random_id() } else { context.unused_id(kind, name) };
                    fields.insert("id".to_owned(), id.into());
                }
            }
            let entry = match file::read_entry(kind, written)? {
                Entry::Item(item) => context.with_users_resolved(Item::clone(&item)).into(),
                entry => entry,
            };
            let mut change = context.creation(entry.clone())?;
            let creator = match &entry {
                Entry::Team(team) => context.founder_of(team),
                Entry::Item(item) => context.check_new_owner(item).map(|()| None)?,
                Entry::App(_) => context.check_catalog_edit(None, &entry).map(|()| None)?,
                Entry::SavedTool(_) | Entry::System(_) => context.creator_with_grant(&entry, created_by.as_ref())?,
                _ => None,
            };
            change.entries.put.extend(creator.map(Entry::from));
            Ok((change, entry))
        })
        .await
    }

    /// `edit` gets the entry as it is under the lock, so concurrent edits of different fields are all kept.
    pub async fn edit<T: Editable>(&self, caller: &Caller, id: &str, edit: impl FnOnce(&T) -> Result<T>) -> Result<T> {
        self.write(caller, |context| {
            let old = match T::KIND {
                Kind::Role => Entry::Role(context.editable_role(id)?.clone()),
                kind => context.entry(kind, id)?,
            };
            let new = match edit(T::of(&old).ok_or_else(mistyped)?)?.into() {
                Entry::Item(item) => context.with_users_resolved(Item::clone(&item)).into(),
                new => new,
            };
            if new.key() != old.key() {
                return Err(Error::bad_field("id", "an id never changes"));
            }
            let mut change = Change::about(&new, "update", "Edited").with_entries(Changes::putting([new.clone()]));
            match (&old, &new) {
                (Entry::Role(_), _) => {}
                (Entry::User(old), Entry::User(new)) => change = context.user_edit(old, new)?,
                (Entry::Item(old), Entry::Item(new)) => change = context.item_edit(old, new)?,
                (Entry::Team(_), _) => context.authority().require_admin()?,
                _ => {
                    context.check_catalog_edit(Some(&old), &new)?;
                    change.entries = change.entries.with_references_mended(&context.snapshot().org);
                }
            }
            Ok((change, T::of(&new).ok_or_else(mistyped)?.clone()))
        })
        .await
    }

    /// Deletes a team, an item or a catalog entry. Roles and users have use cases of their own.
    pub async fn delete(&self, caller: &Caller, kind: Kind, id: &str) -> Result<Removal> {
        self.write(caller, |context| {
            let change = context.deletion(kind, id)?;
            let removal = Removal::of(&change.entries, &context.snapshot().org);
            Ok((change, removal))
        })
        .await
    }
}
