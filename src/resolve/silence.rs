//! The model's two surprises: a standard role lifts what it is silent on, and a block loses to any other role's allow.

use std::sync::Arc;

use super::{Snapshot, catalog_index::Bit, rules::Rules};
use crate::model::{Role, RoleMode, Vote};

impl Snapshot {
    /// How many of the default role's blocks this role undoes by saying nothing. None if it is an add-on.
    pub fn lifted_by_silence(&self, role: &Role) -> usize {
        if role.add_on { 0 } else { self.lifted_if_standard(Some(role)) }
    }

    /// The same, if it were a standard role. `None` asks about a blank one.
    pub fn lifted_if_standard(&self, role: Option<&Role>) -> usize {
        let rules = role.and_then(|role| self.rules_in(self.slot(&role.id)?));
        let Some(default) = self.rules_in(self.default_slot) else { return 0 };
        let need_a_grant = self.policies_that_need_a_grant();
        let liftable = |bit: &Bit| !self.index.blocked_by_organization.contains(*bit) && !need_a_grant.contains(bit);
        default.blocked().filter(liftable).filter(|bit| rules.is_none_or(|rules| rules.vote(*bit).is_none())).count()
    }

    /// How many things an edit blocks or stops granting to no effect, because the default role still gives them to everyone.
    pub fn undone_by_default(&self, before: &Role, after: &Role) -> usize {
        let settings = &self.org.settings;
        let default = self.rules_in(self.default_slot);
        let Some(default) =
            default.filter(|_| settings.role_mode == RoleMode::Multiple && after.id != settings.default_role)
        else {
            return 0;
        };
        let [before, after] =
            [before, after].map(|role| Rules::compile(&Arc::new(role.clone()), &self.org, &self.index));
        let need_a_grant = self.policies_that_need_a_grant();
        let is_undone = |bit: &Bit| match (before.vote(*bit), after.vote(*bit)) {
            (old, new) if old == new || self.index.blocked_by_organization.contains(*bit) => false,
            (_, Some(Vote::Block)) if !need_a_grant.contains(bit) => {
                default.vote(*bit).map_or(!default.add_on, |vote| vote == Vote::Allow)
            }
            (Some(Vote::Allow), _) => default.grants(*bit),
            _ => false,
        };
        (0..self.index.size).filter(is_undone).count()
    }

    fn policies_that_need_a_grant(&self) -> Vec<Bit> {
        self.index
            .policies
            .values()
            .filter(|it| it.mode.needs_grant_on(self.org.settings.plan))
            .map(|it| it.bit)
            .collect()
    }
}
