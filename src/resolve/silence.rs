//! Which of the default role's blocks a standard role lifts by not mentioning them, since its silence counts as allow.

use fixedbitset::FixedBitSet;

use super::{
    Snapshot,
    catalog_index::Bit,
    rules::{Rules, WORD_BITS, Word, ones},
};
use crate::model::{AppList, Role};

/// It is worked out once for a snapshot, since lists ask it about each of their roles.
pub struct Liftable {
    /// What is blocked for everyone, or needs a grant. No role lifts a block on these.
    never: FixedBitSet,
    /// The default role's other blocks, and how many they are.
    of_default: FixedBitSet,
    count: usize,
}

impl Snapshot {
    /// How many of the default role's blocks this role undoes by saying nothing. Zero for an add-on.
    pub fn lifted_by_silence(&self, role: &Role) -> usize {
        if role.add_on { 0 } else { self.lifted_if_standard(Some(role)) }
    }

    /// How many it would lift as a standard role. `None` stands for a new role with no rules.
    pub fn lifted_if_standard(&self, role: Option<&Role>) -> usize {
        let (liftable, rules) = (self.liftable(), role.and_then(|role| self.rules_of(&role.id)));
        let addressed = |rules: &Rules| {
            let in_word = |at| liftable.of_default.as_slice()[at] & (rules.allows_in(at) | rules.blocks_in(at));
            rules.mentioned().map(|at| in_word(at).count_ones() as usize).sum()
        };
        liftable.count - rules.map_or(0, addressed)
    }

    pub(super) fn lifted_bits(&self, role: Option<&Role>) -> impl Iterator<Item = Bit> {
        let rules = role.and_then(|role| self.rules_of(&role.id));
        self.liftable().of_default.ones().filter(move |bit| rules.is_none_or(|rules| rules.vote(*bit).is_none()))
    }

    /// Blocks that are only a side effect. A role that lists some scopes, tools or models, to allow what the
    /// default role blocks, also blocks the rest of them, though nobody meant it as a restriction.
    pub(super) fn incidental_blocks(&self, rules: &Rules) -> FixedBitSet {
        let mut incidental = FixedBitSet::with_capacity(self.index.size);
        let Some(default) = self.rules_in(self.default_slot) else { return incidental };
        let of_apps = AppList::BOTH.into_iter().flat_map(|list| {
            let apps = rules.role.selections(list).keys().filter_map(|id| self.index.apps.get(&**id));
            apps.map(move |app| app.parts[list as usize].clone())
        });
        for all in of_apps.chain([self.index.all_models.clone()]) {
            let words = all.start / WORD_BITS..all.end.div_ceil(WORD_BITS);
            if words.flat_map(|at| ones(at, rules.allows_in(at) & default.blocks_in(at))).any(|bit| all.contains(&bit))
            {
                incidental.insert_range(all);
            }
        }
        incidental
    }

    /// The role's blocks that another role could lift, by the position of each word that has any.
    pub(super) fn liftable_blocks(&self, rules: &Rules) -> impl Iterator<Item = (usize, Word)> {
        let never = self.liftable().never.as_slice();
        rules.mentioned().map(|at| (at, rules.blocks_in(at) & !never[at])).filter(|(_, word)| *word != 0)
    }

    fn liftable(&self) -> &Liftable {
        self.liftable.get_or_init(|| {
            let mut never = self.index.blocked_by_organization.clone();
            let policies = self.index.policies.values().filter(|it| it.mode.needs_grant_on(self.org.settings.plan));
            never.extend(policies.map(|policy| policy.bit));
            let mut of_default = FixedBitSet::with_capacity(self.index.size);
            let blocked = self.rules_in(self.default_slot).into_iter().flat_map(Rules::blocked);
            of_default.extend(blocked.filter(|bit| !never.contains(*bit)));
            Liftable { count: of_default.count_ones(..), never, of_default }
        })
    }
}
