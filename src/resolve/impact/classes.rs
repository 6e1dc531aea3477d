//! Sorts cohorts into classes by what their roles add up to on a few inputs.

use fixedbitset::FixedBitSet;

use super::{
    affected::{AffectedUsers, BeforeAfter},
    cohorts::{Cohorts, Numbering},
};
use crate::{
    model::Vote,
    resolve::{Snapshot, inputs::Input, member::Slot},
};

/// A role's votes on this many inputs fit in one `u64`.
pub const WORD: usize = u64::BITS as usize;

/// On which inputs the roles together allow, and on which they block.
pub type Sum = (u64, u64);

pub struct Classes {
    pub of_holders: Vec<u32>,
    pub all: Vec<Class>,
}

pub struct Class {
    pub first_cohort: u32,
    pub counted: AffectedUsers,
    pub profile: u32,
    /// On the last word of the inputs.
    pub sums: BeforeAfter<Sum>,
}

impl Classes {
    pub fn new(snapshots: BeforeAfter<&Snapshot>, cohorts: &Cohorts<'_>, inputs: &BeforeAfter<Vec<Input>>) -> Self {
        let mut classes =
            Self { of_holders: cohorts.holders.iter().map(|holder| holder.profile).collect(), all: Vec::new() };
        for word in 0..inputs[0].len().max(inputs[1].len()).div_ceil(WORD).max(1) {
            let votes = [0, 1].map(|side| {
                votes(snapshots[side], &cohorts.roles[side], inputs[side].chunks(WORD).nth(word).unwrap_or_default())
            });
            let mut numbering = Numbering::new();
            classes.all.clear();
            for (holder, class) in cohorts.holders.iter().zip(&mut classes.of_holders) {
                let sum = |side: usize| {
                    let held = cohorts.held(holder, side).iter().map(|slot| votes[side][*slot as usize]);
                    let (allows, blocks, names) =
                        held.fold((0, 0, 0), |sum, it| (sum.0 | it.0, sum.1 | it.1, sum.2 | it.2));
                    if holder.is_service[side] { (names, 0) } else { (allows, blocks & !allows) }
                };
                let sums = [sum(0), sum(1)];
                let (number, is_new) = numbering.of((*class, sums));
                *class = number;
                if is_new {
                    let counted = AffectedUsers::default();
                    classes.all.push(Class {
                        first_cohort: holder.first_cohort,
                        counted,
                        profile: holder.profile,
                        sums,
                    });
                }
                classes.all[*class as usize].counted += holder.counted;
            }
        }
        classes
    }

    pub fn of_cohort(&self, cohorts: &Cohorts<'_>, cohort: u32) -> u32 {
        self.of_holders[cohorts.holder_of[cohort as usize] as usize]
    }
}

/// By slot: on which of `inputs` the role counts as allow, on which as block, and which it allows by name.
fn votes(snapshot: &Snapshot, held: &FixedBitSet, inputs: &[Input]) -> Vec<(u64, u64, u64)> {
    let mut votes = vec![(0, 0, 0); held.len()];
    for (slot, rules) in held.ones().filter_map(|slot| Some((slot, snapshot.rules_in(slot as Slot)?))) {
        let (allows, blocks, names) = &mut votes[slot];
        for (place, input) in inputs.iter().enumerate() {
            *names |= u64::from(rules.grants(input.bit())) << place;
            match snapshot.stance(rules, *input) {
                Some(Vote::Allow) => *allows |= 1 << place,
                Some(Vote::Block) => *blocks |= 1 << place,
                None => {}
            }
        }
    }
    votes
}
