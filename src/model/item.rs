//! Items of the host product, and who they are shared with.

use serde::{Deserialize, Serialize};

use super::{ItemId, TeamId, UserId, keywords};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(expecting = "an object with an `id`, a `kind` and an `owner`")]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct Item {
    pub id: ItemId,
    #[serde(default)]
    pub name: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub description: String,
    pub kind: ItemKind,
    pub owner: UserId,
    #[serde(default)]
    pub team: Option<TeamId>,
    #[serde(default)]
    pub shares: Vec<Share>,
    #[serde(default)]
    pub general: Option<GeneralAccess>,
}

keywords! {
    ItemKind {
        Agent = "agent",
        Flow = "flow",
        Skill = "skill",
        DataSource = "data_source",
        File = "file",
    }
}

impl Level {
    pub fn label(self) -> &'static str {
        match self {
            Self::UseOnly => "Use only",
            Self::Viewer => "Viewer",
            Self::Editor => "Editor",
        }
    }
}

impl ItemKind {
    /// The first word of the permissions that govern this kind, as in `agents.view.own`.
    pub fn area(self) -> &'static str {
        match self {
            Self::Agent => "agents",
            Self::Flow => "flows",
            Self::Skill => "skills",
            Self::DataSource => "data_sources",
            Self::File => "files",
        }
    }

    /// The policy that editing this kind also needs.
    pub fn edit_policy(self) -> Option<&'static str> {
        match self {
            Self::Agent => Some("modify_agents"),
            Self::Flow => Some("modify_flows"),
            Self::Skill | Self::DataSource | Self::File => None,
        }
    }
}

keywords! {
    /// From lowest to highest. No action needs more than `Editor`, so an owner counts as one.
    #[derive(Default)]
    Level {
        #[default]
        UseOnly = "use_only",
        Viewer = "viewer",
        Editor = "editor",
    }
}

/// Names a user or a team, never both.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(expecting = "an object with a `user` or a `team`, and a `level`")]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct Share {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub team: Option<TeamId>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub user: Option<UserId>,
    #[serde(default)]
    pub level: Level,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(expecting = "an object with an `audience` and a `level`")]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct GeneralAccess {
    pub audience: Audience,
    #[serde(default)]
    pub level: Level,
}

keywords! {
    Audience {
        Organization = "organization",
        Anyone = "anyone",
    }
}
