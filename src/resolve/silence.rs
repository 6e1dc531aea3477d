//! Which of the default role's blocks a standard role lifts by not mentioning them, since its silence counts as allow.

use fixedbitset::FixedBitSet;

use super::{Snapshot, catalog_index::Bit, rules::Rules};
use crate::model::{AppList, Role, Vote};

impl Snapshot {
    /// How many of the default role's blocks this role undoes by saying nothing. Zero for an add-on.
    pub fn lifted_by_silence(&self, role: &Role) -> usize {
        if role.add_on { 0 } else { self.lifted_if_standard(Some(role)) }
    }

    /// How many it would lift as a standard role. `None` stands for a new role with no rules.
    pub fn lifted_if_standard(&self, role: Option<&Role>) -> usize {
        self.lifted_bits(role).count()
    }

    pub(super) fn lifted_bits(&self, role: Option<&Role>) -> impl Iterator<Item = Bit> {
        let rules = role.and_then(|role| self.rules_of(&role.id));
        let blocked = self.rules_in(self.default_slot).into_iter().flat_map(|default| self.liftable_blocks(default));
        blocked.filter(move |bit| rules.is_none_or(|rules| rules.vote(*bit).is_none()))
    }

    /// Blocks that are only a side effect. A role that lists some of an app's scopes or tools, to allow what the
    /// default role blocks, also blocks the rest of them, though nobody meant it as a restriction.
    pub(super) fn incidental_blocks(&self, rules: &Rules) -> FixedBitSet {
        let mut incidental = FixedBitSet::with_capacity(self.index.size);
        let Some(default) = self.rules_in(self.default_slot) else { return incidental };
        for list in AppList::BOTH {
            for app in rules.role.selections(list).keys().filter_map(|id| self.index.apps.get(&**id)) {
                let parts = app.parts[list as usize].clone();
                if parts.clone().any(|bit| rules.grants(bit) && default.vote(bit) == Some(Vote::Block)) {
                    incidental.insert_range(parts);
                }
            }
        }
        incidental
    }

    /// The role's blocks that another role could lift. Those on what is blocked for everyone, or needs a grant, are
    /// not.
    pub(super) fn liftable_blocks(&self, rules: &Rules) -> impl Iterator<Item = Bit> {
        let policies = self.index.policies.values().filter(|it| it.mode.needs_grant_on(self.org.settings.plan));
        let need_a_grant: Vec<Bit> = policies.map(|policy| policy.bit).collect();
        let blocked_anyway = &self.index.blocked_by_organization;
        rules.blocked().filter(move |bit| !blocked_anyway.contains(*bit) && !need_a_grant.contains(bit))
    }
}
