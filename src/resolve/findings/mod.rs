//! Mistakes in an organization's configuration, each with its fix where one change will do.

mod finding;
mod ineffective;
mod inspector;

use std::{cell::LazyCell, sync::Arc};

use foldhash::HashMap;
use jiff::Timestamp;

pub use self::finding::{Finding, FindingCode, Fix};
use self::inspector::{Found, Inspector};
use super::{Snapshot, catalog_index::Bit, rights::Right, rules::Rules};
use crate::model::*;

impl Snapshot {
    /// The findings about one role, or with `None` about the whole organization. The most serious come first.
    pub fn findings(&self, only: Option<&RoleId>, now: Timestamp) -> Vec<Finding> {
        let only = only.map(|role| self.slot(role));
        let rights = LazyCell::new(|| self.blockable());
        let inspector = Inspector {
            snapshot: self,
            now,
            deactivated: self.deactivated(),
            blockable: &|bit| rights.get(&bit).cloned(),
        };

        let roles = self.all_rules().filter(|rules| !rules.role.is_builtin());
        let roles = roles.filter(|rules| only.is_none_or(|only| only == self.slot(&rules.role.id)));
        let mut findings: Vec<Finding> = roles.flat_map(|rules| inspector.of_role(rules)).collect();
        if only.is_none() {
            findings.extend(inspector.of_organization());
        }
        findings.sort_by_cached_key(|it| (it.code, it.role.as_ref().map(|role| text::sort_key(&role.name))));
        findings
    }

    fn blockable(&self) -> HashMap<Bit, Right> {
        let types = ResourceType::ALL.iter().filter(|resource_type| can_be_blocked(**resource_type));
        let rights = types.flat_map(|resource_type| self.rights_of_type(resource_type.as_str()));
        rights.filter_map(|right| Some((self.own_input(right.target_in(self)?)?.bit(), right))).collect()
    }
}

impl Inspector<'_> {
    fn of_role(&self, rules: &Rules) -> Vec<Finding> {
        let role = &rules.role;
        let all = [
            (FindingCode::LiftsRestrictions, self.lifting(role)),
            (FindingCode::RestrictionBindsNobody, self.ineffective_blocks(rules)),
            (FindingCode::ToolLacksSystems, self.lacking_systems(role)),
            (FindingCode::CapAboveCeiling, self.above_ceiling(role.limits, "Its")),
            (FindingCode::IdenticalRoles, self.duplicate(role)),
            (FindingCode::UnusedRole, self.unused(role)),
        ];
        findings(Some(role), all)
    }

    fn of_organization(&self) -> Vec<Finding> {
        let defaults = self.above_ceiling(self.snapshot.org.settings.user_defaults, "The default");
        findings(None, [(FindingCode::CapAboveCeiling, defaults), (FindingCode::SoleAdmin, self.sole_admin())])
    }
}

fn findings(role: Option<&Arc<Role>>, all: impl IntoIterator<Item = (FindingCode, Found)>) -> Vec<Finding> {
    let finding =
        |(code, found): (_, Found)| found.map(|(summary, fix)| Finding { code, role: role.cloned(), summary, fix });
    all.into_iter().filter_map(finding).collect()
}

fn can_be_blocked(resource_type: ResourceType) -> bool {
    use ResourceType::*;
    match resource_type {
        Scope | AgentTool | Server | Node | Policy => true,
        Model | Feature | Permission | System | SavedTool | Capability | OrgRole | Team | Item => false,
    }
}
