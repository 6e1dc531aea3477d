//! The people and teams around one item, as its page may read them.

use super::items::visible_item;
use crate::{
    model::{Item, Team, User},
    service::core::{OrgContext, Result},
};

/// It gives no way to users or teams that the item does not name.
#[derive(Clone, Copy)]
pub struct ItemReader<'a> {
    context: &'a OrgContext,
    item: &'a Item,
}

pub fn for_item<'a>(context: &'a OrgContext, id: &str) -> Result<ItemReader<'a>> {
    Ok(ItemReader { context, item: visible_item(context, id)? })
}

impl<'a> ItemReader<'a> {
    /// The owner, or someone whom the item is shared with.
    pub fn user(self, id: &str) -> Option<&'a User> {
        let user = self.context.snapshot().org.users.get(id)?;
        let has_share = || self.item.shares.iter().any(|share| share.user.as_ref() == Some(&user.id));
        (self.item.owner == user.id || has_share()).then_some(user)
    }

    /// The team that the item belongs to, or one that it is shared with.
    pub fn team(self, id: &str) -> Option<&'a Team> {
        let team = self.context.snapshot().org.teams.get(id)?;
        (self.item.team.as_ref() == Some(&team.id) || self.is_shared_with(team)).then_some(team)
    }

    /// The teams that have no share yet, for a caller who may share with teams.
    pub fn teams_to_share_with(self) -> impl Iterator<Item = &'a Team> {
        let may_share = self.context.authority().has_permission("teams.share");
        self.context.snapshot().org.teams.iter().filter(move |team| may_share && !self.is_shared_with(team))
    }

    fn is_shared_with(self, team: &Team) -> bool {
        self.item.shares.iter().any(|share| share.team.as_ref() == Some(&team.id))
    }
}
