//! Blocks that stop none of a role's holders, because each of them holds another role that allows it.

use std::{cell::LazyCell, collections::BTreeMap, sync::Arc};

use super::{
    finding::Fix,
    inspector::{Found, Inspector},
};
use crate::{
    model::{text::count, *},
    resolve::{Access, catalog_index::Bit, rules::Rules},
};

/// How many holders and blocks are sampled to name the overriding roles. Finding the blocks checks every holder.
const SAMPLE: usize = 200;

impl Inspector<'_> {
    pub(super) fn ineffective_blocks(&self, rules: &Rules) -> Found {
        let snapshot = self.snapshot;
        let active = self.active_holders(&rules.role);
        let size = active.len();
        let listed =
            LazyCell::new(|| active.iter().map(|member| snapshot.access(member, self.now)).collect::<Vec<_>>());
        let holders = || listed.iter();
        let allows = |other: &Rules, bit: Bit| snapshot.counted_vote(other, bit) == Some(Vote::Allow);
        let is_allowed = |holder: &Access<'_>, bit: Bit| holder.held().any(|other| allows(other, bit));

        // Where everyone holds the default role, what it allows is allowed for every holder.
        let held_by_all = snapshot.rules_in(snapshot.default_slot);
        let held_by_all = held_by_all.filter(|_| snapshot.org.settings.role_mode == RoleMode::Multiple);
        let binds_nobody = |bit: &Bit| {
            held_by_all.is_some_and(|default| allows(default, *bit)) || holders().all(|it| is_allowed(it, *bit))
        };
        let incidental = snapshot.incidental_blocks(rules);
        let intended = snapshot.liftable_blocks(rules).filter(|bit| size > 0 && !incidental.contains(*bit));
        let ineffective_blocks: Vec<Bit> = intended.filter(binds_nobody).collect();
        if ineffective_blocks.is_empty() {
            return None;
        }

        // By id: each role that overrides, and how often its silence alone does.
        let mut overriding = BTreeMap::<&RoleId, (&Arc<Role>, usize)>::new();
        for (holder, bit) in
            holders().take(SAMPLE).flat_map(|it| ineffective_blocks.iter().take(SAMPLE).map(move |bit| (it, *bit)))
        {
            let allowing = || holder.held().filter(|other| allows(other, bit));
            let is_alone = allowing().count() == 1;
            for other in allowing() {
                let is_fixable = is_alone && other.vote(bit).is_none();
                overriding.entry(&other.role.id).or_insert((&other.role, 0)).1 += usize::from(is_fixable);
            }
        }
        let whom = match size {
            1 => "its one holder".to_owned(),
            holders => format!("each of its {}", count(holders, "holder")),
        };
        let summary = format!(
            "It blocks {}, but {whom} also holds a role that allows that: {}.",
            self.in_words(ineffective_blocks),
            text::list(overriding.values().map(|(role, _)| &role.name))
        );
        let silent = overriding.into_values().filter(|(_, times)| *times > 0).max_by_key(|(_, times)| *times);
        Some((summary, silent.map(|(role, _)| Fix::MakeAddOn(Arc::clone(role)))))
    }
}
