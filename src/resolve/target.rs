//! Turns a resource's type, id and action into the rule that decides it.

use super::{
    CALL, Question, Snapshot,
    catalog_index::{Bit, PolicyBit, SavedToolBits},
    short_id::ShortId,
};
use crate::model::*;

#[derive(Clone, Copy)]
pub enum Target<'a> {
    /// A scope, agent tool, server, node or model.
    Overlay(Bit),
    Policy(PolicyBit),
    /// A feature or a permission, also one that a catalog resource names.
    Grant(Bit),
    System(&'a str, Bit),
    SavedTool(&'a str, &'a SavedToolBits),
    Capability(Capability),
    Assign(OrgRole),
    Team(&'a str, TeamAction),
    Item(&'a Item, ItemAction),
}

keywords! {
    TeamAction {
        View = "view",
        Manage = "manage",
        AddCredential = "add_credential",
    }
}

impl TeamAction {
    /// The team role that it needs of someone who lacks the capability `team_access`.
    pub fn needed_role(self) -> TeamRole {
        match self {
            Self::View => TeamRole::Member,
            Self::Manage | Self::AddCredential => TeamRole::Admin,
        }
    }

    /// The permission that allows it in every team.
    pub fn allowing_permission(self) -> Option<&'static str> {
        match self {
            Self::View => Some("teams.view.org"),
            Self::Manage | Self::AddCredential => None,
        }
    }

    /// The feature that it also needs.
    pub fn needed_feature(self) -> Option<&'static str> {
        match self {
            Self::View | Self::Manage => None,
            Self::AddCredential => Some("add_team_credential"),
        }
    }
}

keywords! {
    ItemAction {
        Use = "use",
        View = "view",
        Edit = "edit",
        Share = "share",
        Publish = "publish",
    }
}

/// What an action on an item needs beyond a level and the permission of the item's area.
pub enum Prerequisite {
    Policy(&'static str),
    Feature(&'static str),
}

impl ItemAction {
    pub fn needed_level(self) -> Level {
        match self {
            Self::Use => Level::UseOnly,
            Self::View => Level::Viewer,
            Self::Edit | Self::Share | Self::Publish => Level::Editor,
        }
    }

    #[inline]
    pub fn prerequisite(self, kind: ItemKind) -> Option<Prerequisite> {
        match self {
            Self::Edit => kind.edit_policy().map(Prerequisite::Policy),
            Self::Publish => Some(Prerequisite::Feature("share_publicly")),
            Self::Use | Self::View | Self::Share => None,
        }
    }
}

impl<'a> Target<'a> {
    /// `None` if the catalog lacks the resource, or its type lacks the action.
    #[inline(always)]
    pub fn find(snapshot: &'a Snapshot, question: &Question<'a>) -> Option<Self> {
        let (index, org) = (&*snapshot.index, &snapshot.org);
        let (id, action) = (question.resource_id, question.action);
        let short = ShortId(id);
        let Some(resource_type) = ResourceType::parse(question.resource_type) else {
            return Some(Self::Grant(*index.resources.get(question.resource_type)?.get(id)?.get(action)?));
        };
        Some(match (resource_type, action) {
            (ResourceType::Scope, "use") => Self::Overlay(*index.parts[AppList::Scopes as usize].get(&short)?),
            (ResourceType::AgentTool, "use" | CALL) => {
                Self::Overlay(*index.parts[AppList::Tools as usize].get(&short)?)
            }
            (ResourceType::Server, "use") => Self::Overlay(index.apps.get(&short)?.server),
            (ResourceType::Node, "use") => Self::Overlay(*index.nodes.get(&short)?),
            (ResourceType::Policy, "use") => Self::Policy(*index.policies.get(&short)?),
            (ResourceType::Model, "use") => Self::Overlay(*index.models.get(&short)?),
            (ResourceType::Feature, "use") => Self::Grant(*index.features.get(&short)?),
            (ResourceType::Permission, "use") => Self::Grant(*index.permissions.get(&short)?),
            (ResourceType::System, "use") => Self::System(id, *index.systems.get(&short)?),
            (ResourceType::SavedTool, "use") => Self::SavedTool(id, index.saved_tools.get(&short)?),
            (ResourceType::Capability, "use") => Self::Capability(Capability::parse(id)?),
            (ResourceType::OrgRole, "assign") => Self::Assign(OrgRole::parse(id)?),
            (ResourceType::Team, _) if org.teams.contains(id) => Self::Team(id, TeamAction::parse(action)?),
            (ResourceType::Item, _) => Self::Item(org.items.get(id)?, ItemAction::parse(action)?),
            (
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
                | ResourceType::OrgRole
                | ResourceType::Team,
                _,
            ) => return None,
        })
    }

    /// Whether it is a grant by name, which an Admin has without any role.
    pub fn is_granted_to_admins(self) -> bool {
        match self {
            Self::Grant(_) | Self::System(..) | Self::SavedTool(..) => true,
            Self::Overlay(_)
            | Self::Policy(_)
            | Self::Capability(_)
            | Self::Assign(_)
            | Self::Team(..)
            | Self::Item(..) => false,
        }
    }
}
