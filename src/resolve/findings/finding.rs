//! One mistake, and its fix.

use std::{collections::BTreeSet, sync::Arc};

use crate::model::*;

keywords! {
    /// From the most to the least serious.
    FindingCode {
        DestructiveToolsOpen = "destructive_tools_open",
        ToolsAwaitReview = "tools_await_review",
        DoubtfulCondition = "doubtful_condition",
        NobodyApproves = "nobody_approves",
        NobodyDecidesRequests = "nobody_decides_requests",
        ToolNamesCollide = "tool_names_collide",
        LiftsRestrictions = "lifts_restrictions",
        RestrictionBindsNobody = "restriction_binds_nobody",
        ToolLacksSystems = "tool_lacks_systems",
        CapAboveCeiling = "cap_above_ceiling",
        SoleAdmin = "sole_admin",
        Lookalikes = "lookalikes",
        IdenticalRoles = "identical_roles",
        UnusedRole = "unused_role",
    }
}

pub struct Finding {
    pub code: FindingCode,
    pub role: Option<Arc<Role>>,
    pub summary: String,
    pub fix: Option<Fix>,
}

pub enum Fix {
    /// The role to change, which may be another than the one that the finding is about.
    MakeAddOn(Arc<Role>),
    AddSystems(BTreeSet<CatalogId>),
    /// The role's caps, or without a role the organization's defaults, become these.
    SetCaps(Limits),
    /// Delete the role, and give its holders this one.
    MergeInto(Arc<Role>),
    Delete,
}

impl FindingCode {
    pub fn title(self) -> &'static str {
        match self {
            Self::DestructiveToolsOpen => "Destructive tools are open to everyone",
            Self::ToolsAwaitReview => "Tools wait for review",
            Self::DoubtfulCondition => "An App Policy's condition may not work",
            Self::NobodyApproves => "Nobody can approve",
            Self::NobodyDecidesRequests => "Nobody can approve requests for it",
            Self::ToolNamesCollide => "Tools' names collide",
            Self::LiftsRestrictions => "Lifts restrictions",
            Self::RestrictionBindsNobody => "A restriction binds nobody",
            Self::ToolLacksSystems => "A saved tool lacks its systems",
            Self::CapAboveCeiling => "A cap is above the ceiling",
            Self::SoleAdmin => "There is only one Admin",
            Self::Lookalikes => "Names that look the same",
            Self::IdenticalRoles => "Identical roles",
            Self::UnusedRole => "Nobody holds it",
        }
    }

    /// Whether it is only clutter, and gives nobody the wrong access.
    pub fn is_minor(self) -> bool {
        match self {
            Self::IdenticalRoles | Self::UnusedRole => true,
            Self::DestructiveToolsOpen
            | Self::ToolsAwaitReview
            | Self::DoubtfulCondition
            | Self::NobodyApproves
            | Self::NobodyDecidesRequests
            | Self::ToolNamesCollide
            | Self::LiftsRestrictions
            | Self::RestrictionBindsNobody
            | Self::ToolLacksSystems
            | Self::CapAboveCeiling
            | Self::Lookalikes
            | Self::SoleAdmin => false,
        }
    }
}

impl Finding {
    pub fn fix_label(&self) -> Option<String> {
        Some(match self.fix.as_ref()? {
            Fix::MakeAddOn(role) if self.role.as_ref() == Some(role) => "Make it an add-on".to_owned(),
            Fix::MakeAddOn(other) => format!("Make {} an add-on", other.name),
            Fix::AddSystems(_) => "Add missing systems".to_owned(),
            Fix::SetCaps(_) => "Lower to the ceiling".to_owned(),
            Fix::MergeInto(other) => format!("Merge into {}", other.name),
            Fix::Delete => "Delete role".to_owned(),
        })
    }
}
