//! Blocks that stop none of a role's holders, because each of them holds another role that allows it.

use std::{collections::BTreeMap, sync::Arc};

use super::{
    finding::Fix,
    inspector::{Found, Inspector},
};
use crate::{
    model::{text::count, *},
    resolve::{
        catalog_index::Bit,
        inputs::Input,
        rules::{Rules, ones},
    },
};

/// How many holders and blocks are sampled to name the overriding roles. Finding the blocks checks every holder.
const SAMPLE: usize = 200;

impl<'a> Inspector<'a> {
    pub(super) fn ineffective_blocks(&self, rules: &'a Rules) -> impl Iterator<Item = Bit> {
        let (snapshot, now) = (self.snapshot, self.now);
        let has_blocks = snapshot.liftable_blocks(rules).next().is_some();
        let holders = if has_blocks { self.active_holders(&rules.role) } else { Vec::new() };
        let incidental = (!holders.is_empty()).then(|| snapshot.incidental_blocks(rules));
        // Where everyone holds the default role, what it allows is allowed for every holder.
        let held_by_all = snapshot.rules_in(snapshot.default_slot);
        let are_people = holders.iter().all(|holder| !holder.is_service);
        let held_by_all = held_by_all.filter(|_| are_people && snapshot.org.settings.role_mode == RoleMode::Multiple);

        snapshot.liftable_blocks(rules).flat_map(move |(at, blocks)| {
            let intended = incidental.as_ref().map_or(0, |incidental| blocks & !incidental.as_slice()[at]);
            let by_default = held_by_all.map_or(0, |default| snapshot.counted_allows(default, at));
            let (mut by_others, mut unasked) = (intended & !by_default, holders.iter());
            while by_others != 0
                && let Some(holder) = unasked.next()
            {
                let holder = snapshot.access(holder, now);
                by_others &= holder.held().fold(0, |allowed, other| allowed | holder.counted_allows(other, at));
            }
            ones(at, (intended & by_default) | by_others)
        })
    }

    pub(super) fn binding_nobody(&self, rules: &'a Rules) -> Found {
        let (snapshot, active) = (self.snapshot, self.active_holders(&rules.role));
        let ineffective_blocks: Vec<Bit> = self.ineffective_blocks(rules).collect();
        if ineffective_blocks.is_empty() {
            return None;
        }
        let holders = active.iter().map(|member| snapshot.access(member, self.now));

        // By id: each role that overrides, and how often its silence alone does.
        let mut overriding = BTreeMap::<&RoleId, (&Arc<Role>, usize)>::new();
        for (holder, bit) in
            holders.take(SAMPLE).flat_map(|it| ineffective_blocks.iter().take(SAMPLE).map(move |bit| (it, *bit)))
        {
            let allowing = || holder.held().filter(|other| holder.stance(other, Input::Vote(bit)) == Some(Vote::Allow));
            let is_alone = allowing().count() == 1;
            for other in allowing() {
                let is_fixable = is_alone && other.vote(bit).is_none();
                overriding.entry(&other.role.id).or_insert((&other.role, 0)).1 += usize::from(is_fixable);
            }
        }
        let whom = match active.len() {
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
