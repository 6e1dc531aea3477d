//! Turns a resource's type, id and action into the rule that decides it.

use super::{
    Question, Snapshot,
    catalog_index::{Bit, PolicyBit, SavedToolBits},
};
use crate::model::*;

#[derive(Clone, Copy)]
pub enum Target<'a> {
    /// A scope, agent tool, server or node.
    Overlay(Bit),
    Policy(PolicyBit),
    Model(Bit),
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
    /// For someone without `team_access`.
    pub fn needed_role(self) -> TeamRole {
        if self == Self::View { TeamRole::Member } else { TeamRole::Admin }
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

impl<'a> Target<'a> {
    /// `None` if the catalog lacks the resource, or its type lacks the action.
    pub fn find(snapshot: &'a Snapshot, question: &Question<'a>) -> Option<Self> {
        let (index, org) = (&*snapshot.index, &snapshot.org);
        let (id, action) = (question.resource_id, question.action);
        let Some(resource_type) = ResourceType::parse(question.resource_type) else {
            return Some(Self::Grant(*index.resources.get(question.resource_type)?.get(id)?.get(action)?));
        };
        Some(match (resource_type, action) {
            (ResourceType::Scope, "use") => Self::Overlay(*index.parts[AppList::Scopes as usize].get(id)?),
            (ResourceType::AgentTool, "use") => Self::Overlay(*index.parts[AppList::Tools as usize].get(id)?),
            (ResourceType::Server, "use") => Self::Overlay(index.apps.get(id)?.server),
            (ResourceType::Node, "use") => Self::Overlay(*index.nodes.get(id)?),
            (ResourceType::Policy, "use") => Self::Policy(*index.policies.get(id)?),
            (ResourceType::Model, "use") => Self::Model(*index.models.get(id)?),
            (ResourceType::Feature, "use") => Self::Grant(*index.features.get(id)?),
            (ResourceType::Permission, "use") => Self::Grant(*index.permissions.get(id)?),
            (ResourceType::System, "use") => Self::System(id, *index.systems.get(id)?),
            (ResourceType::SavedTool, "use") => Self::SavedTool(id, index.saved_tools.get(id)?),
            (ResourceType::Capability, "use") => Self::Capability(Capability::parse(id)?),
            (ResourceType::OrgRole, "assign") => Self::Assign(OrgRole::parse(id)?),
            (ResourceType::Team, _) if org.teams.contains(id) => Self::Team(id, TeamAction::parse(action)?),
            (ResourceType::Item, _) => Self::Item(org.items.get(id)?, ItemAction::parse(action)?),
            _ => return None,
        })
    }
}
