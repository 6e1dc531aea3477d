//! Decisions on items: the level that sharing gives, then the permissions and policies on top of it.

use super::{
    Access, Reason,
    catalog_index::Bit,
    target::{ItemAction, Prerequisite},
};
use crate::model::*;

/// How sharing reaches a user.
pub enum SharedVia<'a> {
    User,
    Team(&'a TeamId),
    General,
}

pub fn decide_for_anyone(item: &Item, action: ItemAction) -> Reason {
    let public = item.general.filter(|general| general.audience == Audience::Anyone);
    if public.is_some_and(|general| general.level.min(Level::Viewer) >= action.needed_level()) {
        Reason::Allowed
    } else {
        Reason::NotShared
    }
}

impl Access<'_> {
    pub(super) fn item(self, item: &Item, action: ItemAction) -> Reason {
        if self.level_on(item) < Some(action.needed_level()) {
            return Reason::NotShared;
        }
        if !self.has_area_permission(item, action) {
            return Reason::NotGranted;
        }
        match action.prerequisite(item.kind) {
            Some(Prerequisite::Policy(id)) => {
                self.snapshot.index.policies.get(id).map_or(Reason::Allowed, |policy| self.policy(*policy))
            }
            Some(Prerequisite::Feature(id)) => Reason::granted_if(self.has_feature(id)),
            None => Reason::Allowed,
        }
    }

    pub(super) fn has_area_permission(self, item: &Item, action: ItemAction) -> bool {
        let area = &self.snapshot.index.areas[item.kind as usize];
        self.has(if action.needed_level() == Level::Editor { area.edit_own } else { area.view_own })
    }

    pub(super) fn level_on(self, item: &Item) -> Option<Level> {
        let area = &self.snapshot.index.areas[item.kind as usize];
        if self.is_admin() || item.owner == *self.user_inputs().id || self.has(area.edit_org) {
            return Some(Level::Editor);
        }
        self.shares_of(item).map(|(level, _)| level).max().max(self.has(area.view_org).then_some(Level::Viewer))
    }

    /// The levels that sharing gives. A share that names the user decides, even where a team or general access gives
    /// more.
    pub(super) fn shares_of(self, item: &Item) -> impl Iterator<Item = (Level, SharedVia<'_>)> {
        let user = self.user_inputs();
        let named = item.shares.iter().find(|share| share.user.as_ref() == Some(user.id));
        let by_share = item.shares.iter().filter_map(|share| {
            share
                .team
                .as_ref()
                .filter(|team| user.teams.contains_key(*team))
                .map(|team| (share.level, SharedVia::Team(team)))
        });
        let by_own_team = item.team.as_ref().and_then(|team| {
            let level = if *user.teams.get(team)? == TeamRole::Admin { Level::Editor } else { Level::Viewer };
            Some((level, SharedVia::Team(team)))
        });
        let wider = by_share.chain(by_own_team).chain(item.general.map(|general| (general.level, SharedVia::General)));
        named.map(|share| (share.level, SharedVia::User)).into_iter().chain(wider.take_while(move |_| named.is_none()))
    }

    fn has(self, permission: Option<Bit>) -> bool {
        permission.is_some_and(|bit| self.is_granted(bit))
    }
}
