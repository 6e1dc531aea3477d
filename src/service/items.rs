//! Items: who may see them, share them and give them away.

use std::sync::Arc;

use super::{Error, OrgContext, Result, authority::allow_if, write::Change};
use crate::model::{text::quoted, *};

impl OrgContext {
    /// Those that the caller may view, and their own.
    pub fn items(&self) -> Result<Vec<&Item>> {
        self.own_access()?;
        Ok(self.snapshot().org.items.iter().filter(|item| self.sees(item)).collect())
    }

    pub fn item(&self, id: &str) -> Result<&Arc<Item>> {
        self.own_access()?;
        let item = self.snapshot().org.items.get(id).ok_or_else(|| Error::not_found("item", id))?;
        allow_if(self.sees(item), || "this item is not shared with you to view".to_owned())?;
        Ok(item)
    }

    /// The organization, for the names of the people and teams around an item that the caller may see.
    pub fn around_item(&self, item: &Item) -> Result<&Organization> {
        self.item(&item.id).map(|_| &self.snapshot().org)
    }

    /// The id behind an email, for someone who may share `item`.
    pub fn user_to_share_with(&self, item: &Item, handle: &str) -> Result<UserId> {
        self.check_may("share", item)?;
        Ok(self.user(handle)?.id.clone())
    }

    pub fn may_transfer(&self, item: &Item) -> bool {
        self.authority().is_admin() || self.own_access().is_ok_and(|access| access.user().id == item.owner)
    }

    fn sees(&self, item: &Item) -> bool {
        self.may_transfer(item) || self.authority().may("view", ResourceType::Item, &item.id)
    }

    pub(super) fn check_may_register_item(&self) -> Result<()> {
        let authority = self.authority();
        allow_if(authority.is_host() || authority.is_admin(), || {
            "only the host product or an Admin may register an item".to_owned()
        })
    }

    /// Turns emails and external ids into ids. What names nobody is left for validation to report.
    pub(super) fn with_users_resolved(&self, mut item: Item) -> Item {
        for handle in item.shares.iter_mut().filter_map(|share| share.user.as_mut()).chain([&mut item.owner]) {
            if let Ok(user) = self.user(handle) {
                *handle = user.id.clone();
            }
        }
        item.shares.sort();
        item
    }

    pub(super) fn check_new_owner(&self, item: &Item) -> Result<()> {
        match self.user(&item.owner) {
            Ok(owner) if !owner.active => {
                Err(Error::bad_field("owner", format!("{} is deactivated", quoted(&owner.email))))
            }
            _ => Ok(()),
        }
    }

    /// Checks each part of an edit against the decision that it needs.
    pub(super) fn item_edit(&self, old: &Item, new: &Item) -> Result<Change> {
        let mut named = ("update", "Edited");
        if old.kind != new.kind {
            return Err(Error::bad_field("kind", "an item's kind never changes"));
        }
        if (&old.name, &old.description) != (&new.name, &new.description) {
            self.check_may("edit", old)?;
        }
        if (&old.shares, &old.team, &old.general) != (&new.shares, &new.team, &new.general) {
            self.check_may("share", old)?;
            named = ("share", "Changed who can reach");
        }
        let level_of = |item: &Item, team| item.shares.iter().find(|share| share.team == team).map(|share| share.level);
        let gives_a_team_more = new
            .shares
            .iter()
            .any(|share| share.team.is_some() && Some(share.level) > level_of(old, share.team.clone()));
        if gives_a_team_more || (new.team.is_some() && new.team != old.team) {
            self.authority().require_permission("teams.share")?;
        }
        let public_level = |item: &Item| {
            item.general.filter(|general| general.audience == Audience::Anyone).map(|general| general.level)
        };
        if public_level(new) > public_level(old) {
            self.check_may("publish", old)?;
        }
        if old.owner != new.owner {
            allow_if(self.may_transfer(old), || "only its owner or an Admin may transfer an item".to_owned())?;
            self.check_new_owner(new)?;
            named = ("transfer", "Transferred");
        }
        let new = Entry::from(new.clone());
        Ok(Change::about(&new, named.0, named.1).with_entries(Changes::putting([new])))
    }

    fn check_may(&self, action: &str, item: &Item) -> Result<()> {
        allow_if(self.authority().may(action, ResourceType::Item, &item.id), || match action {
            "publish" => "opening an item to anyone needs the feature `share_publicly`".to_owned(),
            _ => format!("you may not {action} {}", quoted(&item.name)),
        })
    }
}
