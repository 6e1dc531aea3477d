//! Mistakes in an organization's configuration, each with its fix where one change will do.

mod blockable;
mod duplicates;
mod finding;
mod ineffective;
mod inspector;
mod lookalikes;
mod tools;

use std::{collections::BTreeSet, sync::Arc};

use jiff::Timestamp;

use self::inspector::{Found, Inspector};
pub use self::{
    finding::{Finding, FindingCode, Fix},
    tools::{KnownTool, KnownTools},
};
use super::{Snapshot, rules::Rules};
use crate::model::*;

/// Putting a finding into words can take a pass over the catalog, so that is done only for those that are shown.
pub struct Findings<'a> {
    /// The most serious come first.
    pub keys: Vec<FindingKey<'a>>,
    inspector: Inspector<'a>,
}

/// What findings read beside the snapshot.
#[derive(Default)]
pub struct Surroundings {
    /// The roles that invitations and directory groups give, which are in use though nobody may hold them.
    pub promised: BTreeSet<RoleId>,
    pub tools: KnownTools,
    /// The requestable roles that none of their approvers may hand out.
    pub undecidable: BTreeSet<RoleId>,
}

/// Names a finding.
#[derive(Clone, Copy)]
pub struct FindingKey<'a> {
    pub code: FindingCode,
    /// `None` where it concerns the organization.
    rules: Option<&'a Rules>,
}

impl Snapshot {
    /// The findings about one role, or with `None` about the whole organization.
    pub fn findings(&self, only: Option<&RoleId>, surroundings: Surroundings, now: Timestamp) -> Findings<'_> {
        let inspector = Inspector::new(self, only, surroundings, now);
        let subjects: Vec<Option<&Rules>> = match only {
            Some(role) => self.rules_of(role).into_iter().map(Some).collect(),
            None => self.all_rules().map(Some).chain([None]).collect(),
        };
        let own = subjects.into_iter().filter(|rules| rules.is_none_or(|rules| !rules.role.is_builtin()));
        let all = own.flat_map(|rules| FindingCode::ALL.iter().map(move |code| FindingKey { code: *code, rules }));
        let mut keys: Vec<_> = all.filter(|key| inspector.finds(*key)).collect();
        keys.sort_by_cached_key(|key| (key.code, key.role().map(|role| text::sort_key(&role.name))));
        Findings { keys, inspector }
    }
}

impl<'a> FindingKey<'a> {
    pub fn role(self) -> Option<&'a Arc<Role>> {
        self.rules.map(|rules| &rules.role)
    }
}

impl<'a> Findings<'a> {
    pub fn describe(&self, key: FindingKey<'a>) -> Finding {
        let (summary, fix) = self.inspector.describe(key).unwrap_or_default();
        Finding { code: key.code, role: key.role().cloned(), summary, fix }
    }

    pub fn describe_all(&self) -> Vec<Finding> {
        self.keys.iter().map(|key| self.describe(*key)).collect()
    }
}

impl<'a> Inspector<'a> {
    fn finds(&self, key: FindingKey<'a>) -> bool {
        match (key.code, key.rules) {
            (FindingCode::LiftsRestrictions, Some(rules)) => self.snapshot.lifted_by_silence(&rules.role) > 0,
            (FindingCode::RestrictionBindsNobody, Some(rules)) => self.ineffective_blocks(rules).next().is_some(),
            _ => self.describe(key).is_some(),
        }
    }

    fn describe(&self, FindingKey { code, rules }: FindingKey<'a>) -> Found {
        cancellation::checkpoint();
        match (code, rules) {
            (FindingCode::LiftsRestrictions, _) => self.lifting(&rules?.role),
            (FindingCode::RestrictionBindsNobody, _) => self.binding_nobody(rules?),
            (FindingCode::ToolLacksSystems, _) => self.lacking_systems(&rules?.role),
            (FindingCode::CapAboveCeiling, Some(rules)) => self.above_ceiling(rules.role.limits, "Its"),
            (FindingCode::CapAboveCeiling, None) => {
                self.above_ceiling(self.snapshot.org.settings.user_defaults, "The default")
            }
            (
                FindingCode::SoleAdmin
                | FindingCode::Lookalikes
                | FindingCode::DestructiveToolsOpen
                | FindingCode::ToolsAwaitReview
                | FindingCode::DoubtfulCondition
                | FindingCode::NobodyApproves
                | FindingCode::ToolNamesCollide,
                Some(_),
            ) => None,
            (FindingCode::ToolsAwaitReview, None) => self.tools_awaiting_review(),
            (FindingCode::DoubtfulCondition, None) => self.doubtful_conditions(),
            (FindingCode::ToolNamesCollide, None) => self.colliding_names(),
            (FindingCode::NobodyApproves, None) => self.missing_approvers(),
            (FindingCode::DestructiveToolsOpen, None) => self.open_destructive_tools(),
            (FindingCode::Lookalikes, None) => lookalikes::find(&self.snapshot.org),
            (FindingCode::SoleAdmin, None) => self.sole_admin(),
            (FindingCode::NobodyDecidesRequests, _) => self.lacking_approvers(&rules?.role),
            (FindingCode::IdenticalRoles, _) => self.duplicate(&rules?.role),
            (FindingCode::UnusedRole, _) => self.unused(&rules?.role),
        }
    }
}
