//! Which resources a caller may learn of.

#![deny(clippy::wildcard_enum_match_arm, reason = "a new resource type must not be visible by default")]

use super::context::OrgContext;
use crate::{model::ResourceType, resolve::rights::Right};

/// The catalog is no secret from members. Other people's teams and items are, unless one may ask about others.
pub fn may_know_of(context: &OrgContext, right: &Right) -> bool {
    let (authority, org, id) = (context.authority(), &context.snapshot().org, &right.resource.id);
    match right.builtin_type() {
        Some(ResourceType::Item) => {
            authority.may_ask_about_others()
                || authority.may("use", ResourceType::Item, id)
                || org.items.get(id).is_some_and(|item| authority.may_see_item(item))
        }
        Some(ResourceType::Team) => authority.may_ask_about_others() || authority.may("view", ResourceType::Team, id),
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
