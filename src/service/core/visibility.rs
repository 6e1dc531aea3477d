//! Which resources a caller may learn of.

#![deny(clippy::wildcard_enum_match_arm, reason = "a new resource type must not be visible by default")]

use std::cell::LazyCell;

use super::{authority::Authority, context::OrgContext};
use crate::{
    model::ResourceType,
    resolve::{Access, rights::Right},
};

/// The catalog is no secret from members. Other people's teams and items are, unless one may ask about others.
pub fn may_know_of(context: &OrgContext) -> impl Fn(&Right) -> bool {
    let (authority, org) = (context.authority(), &context.snapshot().org);
    let knows_all = authority.may_ask_about_others();
    let condensed = LazyCell::new(|| context.own_access().ok().map(Access::condensed));
    move |right| {
        let authority = || condensed.as_ref().map_or(authority, |it| Authority::Member(it.access()));
        let id = &right.resource.id;
        match right.builtin_type() {
            Some(ResourceType::Item) => {
                knows_all
                    || authority().may("use", ResourceType::Item, id)
                    || org.items.get(id).is_some_and(|item| authority().may_see_item(item))
            }
            Some(ResourceType::Team) => knows_all || authority().may("view", ResourceType::Team, id),
            Some(
                ResourceType::Scope
                | ResourceType::AgentTool
                | ResourceType::Server
                | ResourceType::Node
                | ResourceType::Policy
                | ResourceType::Model
                | ResourceType::Feature
                | ResourceType::Permission
                | ResourceType::System
                | ResourceType::SavedTool
                | ResourceType::Capability
                | ResourceType::OrgRole,
            )
            | None => true,
        }
    }
}
