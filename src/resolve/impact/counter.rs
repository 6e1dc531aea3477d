//! Counts gains and losses, asking once for all the users who cannot differ.
//!
//! Users with the same profile, roles and relations are a cohort. For each batch of rights, cohorts whose roles add up
//! to the same votes are a class, and one cohort is asked for the whole class. A cohort that has a relation to the
//! resource, such as owning it, is asked separately.

use std::{collections::BTreeSet, hash::Hash};

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use super::{
    affected::{AffectedUsers, BeforeAfter, Direction},
    scope::{RightTargets, ScopedUser},
};
use crate::{
    model::*,
    resolve::{
        Access, Snapshot,
        inputs::{Input, Inputs, Relation},
        member::Slot,
        target::Target,
    },
};

/// A role's votes on this many inputs fit in one `u64`. It is also the size of a batch of rights.
const WORD: usize = u64::BITS as usize;

type Held = SmallVec<[Slot; 4]>;

pub struct ImpactCounter<'a> {
    snapshots: BeforeAfter<&'a Snapshot>,
    cohorts: Vec<Cohort<'a>>,
    /// Each user's cohort.
    cohort_of: Vec<usize>,
    /// The cohorts that have each relation, for the relations that some target reads.
    related: HashMap<Relation<'a>, Vec<usize>>,
    /// The roles that anybody holds.
    held: BeforeAfter<BTreeSet<Slot>>,
}

struct Cohort<'a> {
    access: BeforeAfter<Option<Access<'a>>>,
    held: BeforeAfter<Held>,
    /// Numbers the cohort's pair of profiles, before and after.
    profile: usize,
    counted: AffectedUsers,
}

#[derive(Default)]
struct Class {
    cohorts: Vec<usize>,
    counted: AffectedUsers,
    /// Those who are asked separately about the current right.
    separate: AffectedUsers,
    /// By direction: the cohorts not yet seen to gain, or to lose. `None` stands for all of them.
    unmoved: [Option<Vec<usize>>; 2],
}

/// Numbers values in the order in which they first come.
struct Numbering<T>(HashMap<T, usize>);

impl<T: Eq + Hash> Numbering<T> {
    fn new() -> Self {
        Self(HashMap::default())
    }

    fn of(&mut self, value: T) -> usize {
        let next = self.0.len();
        *self.0.entry(value).or_insert(next)
    }
}

impl<'a> ImpactCounter<'a> {
    pub fn new(snapshots: BeforeAfter<&'a Snapshot>, people: &[&ScopedUser<'a>], rights: &[RightTargets<'a>]) -> Self {
        let targets = rights.iter().flat_map(|(_, targets)| targets).flatten();
        let related = targets.flat_map(|target| target.relations()).map(|relation| (relation, Vec::new())).collect();
        let (cohorts, cohort_of, held) = Default::default();
        let mut counter = Self { snapshots, cohorts, cohort_of, related, held };

        let (mut profiles, mut cohorts) = (Numbering::new(), Numbering::new());
        for ScopedUser { user, access, .. } in people {
            let profile = profiles.of(access.map(|side| side.map(|access| access.user_inputs().profile())));
            let held = access.map(|side| side.map_or_else(Held::new, |access| access.held_slots().collect()));
            let relations: BeforeAfter<Vec<_>> = access.map(|side| {
                let relations = side
                    .filter(|_| !counter.related.is_empty())
                    .into_iter()
                    .flat_map(|it| it.user_inputs().relations());
                relations.filter(|(relation, _)| counter.related.contains_key(relation)).collect()
            });
            let cohort = cohorts.of((profile, held.clone(), relations.clone()));
            if cohort == counter.cohorts.len() {
                for (relation, _) in relations.concat() {
                    counter.related.entry(relation).or_default().push(cohort);
                }
                counter.cohorts.push(Cohort { access: *access, held, profile, counted: AffectedUsers::default() });
            }
            counter.cohorts[cohort].counted += AffectedUsers::of(user);
            counter.cohort_of.push(cohort);
        }
        counter.held = [0, 1].map(|side| {
            let slots: HashSet<Slot> = counter.cohorts.iter().flat_map(|it| &it.held[side]).copied().collect();
            slots.into_iter().collect()
        });
        counter
    }

    /// Adds those who gain and lose each right to `counts`. Returns whether each person gains, and loses, anything.
    pub fn count(&self, rights: &[RightTargets<'a>], counts: &mut [[AffectedUsers; 2]]) -> Vec<[bool; 2]> {
        let mut moved = vec![[false; 2]; self.cohorts.len()];
        // By cohort: the last right about which it was asked separately.
        let mut separate_on = vec![usize::MAX; self.cohorts.len()];
        for (inputs, batch) in self.batches(rights) {
            let (class_of, mut classes) = self.classes(&inputs);
            for (right, targets) in batch {
                cancellation::checkpoint();
                let relations = targets.iter().flatten().flat_map(|target| target.relations());
                for cohort in relations.filter_map(|relation| self.related.get(&relation)).flatten().copied() {
                    if std::mem::replace(&mut separate_on[cohort], right) != right {
                        classes[class_of[cohort]].separate += self.cohorts[cohort].counted;
                        if let Some(direction) = self.direction(cohort, targets) {
                            counts[right][direction as usize] += self.cohorts[cohort].counted;
                            moved[cohort][direction as usize] = true;
                        }
                    }
                }
                for class in &mut classes {
                    let counted = class.counted - std::mem::take(&mut class.separate);
                    let representative = class.cohorts.iter().find(|cohort| separate_on[**cohort] != right);
                    let Some(direction) = representative.and_then(|cohort| self.direction(*cohort, targets)) else {
                        continue;
                    };
                    counts[right][direction as usize] += counted;
                    class.unmoved[direction as usize].get_or_insert_with(|| class.cohorts.clone()).retain(|cohort| {
                        let is_separate = separate_on[*cohort] == right;
                        moved[*cohort][direction as usize] |= !is_separate;
                        is_separate
                    });
                }
            }
        }
        self.cohort_of.iter().map(|cohort| moved[*cohort]).collect()
    }

    fn direction(&self, cohort: usize, targets: BeforeAfter<Option<Target<'_>>>) -> Option<Direction> {
        let access = self.cohorts[cohort].access;
        let is_allowed =
            |side: usize| access[side].zip(targets[side]).is_some_and(|(it, on)| it.decide(on).is_allowed());
        Direction::between([0, 1].map(is_allowed))
    }

    /// Rights with the same inputs, such as viewing each agent, go in one batch. Small groups share a batch.
    fn batches(&self, rights: &[RightTargets<'a>]) -> Vec<(BeforeAfter<Vec<Input>>, Vec<RightTargets<'a>>)> {
        let (mut numbering, mut groups) = (Numbering::new(), Vec::<(BeforeAfter<Inputs>, Vec<_>)>::new());
        for (right, targets) in rights.iter().copied() {
            cancellation::checkpoint();
            let inputs = [0, 1].map(|side| targets[side].map(|it| self.snapshots[side].inputs(it)).unwrap_or_default());
            let group = numbering.of(inputs.clone());
            if group == groups.len() {
                groups.push((inputs, Vec::new()));
            }
            groups[group].1.push((right, targets));
        }
        let mut batches: Vec<(BeforeAfter<Vec<Input>>, Vec<_>)> = Vec::new();
        for (inputs, rights) in groups {
            match batches.last_mut().filter(|(_, batch)| batch.len() + rights.len() <= WORD) {
                Some((known, batch)) => {
                    known.iter_mut().zip(inputs).for_each(|(known, more)| known.extend(more));
                    batch.extend(rights);
                }
                None => batches.push((inputs.map(SmallVec::into_vec), rights)),
            }
        }
        batches
    }

    /// Sorts the cohorts into classes by their summed votes on `inputs`. Returns the class of each, and the classes.
    fn classes(&self, inputs: &BeforeAfter<Vec<Input>>) -> (Vec<usize>, Vec<Class>) {
        let mut class_of: Vec<usize> = self.cohorts.iter().map(|cohort| cohort.profile).collect();
        for word in 0..inputs[0].len().max(inputs[1].len()).div_ceil(WORD) {
            let votes = [0, 1].map(|side| self.votes(side, inputs[side].chunks(WORD).nth(word).unwrap_or_default()));
            let mut numbering = Numbering::new();
            for (cohort, class) in self.cohorts.iter().zip(&mut class_of) {
                let sum = |side: usize| {
                    let held = cohort.held[side].iter().map(|slot| votes[side][*slot as usize]);
                    if cohort.access[side].is_some_and(|access| access.member.is_service) {
                        return (held.fold(0, |sum, role| sum | role.2), 0);
                    }
                    let (allows, blocks) = held.fold((0, 0), |sum, role| (sum.0 | role.0, sum.1 | role.1));
                    (allows, blocks & !allows)
                };
                *class = numbering.of((*class, sum(0), sum(1)));
            }
        }
        let mut classes: Vec<Class> = Vec::new();
        for (cohort, class) in class_of.iter().copied().enumerate() {
            classes.resize_with(classes.len().max(class + 1), Class::default);
            classes[class].cohorts.push(cohort);
            classes[class].counted += self.cohorts[cohort].counted;
        }
        (class_of, classes)
    }

    /// By slot: on which of `inputs` the role counts as allow, on which as block, and which it allows by name.
    fn votes(&self, side: usize, inputs: &[Input]) -> Vec<(u64, u64, u64)> {
        let snapshot = self.snapshots[side];
        let mut votes = vec![(0, 0, 0); self.held[side].last().map_or(0, |slot| *slot as usize + 1)];
        for (slot, rules) in self.held[side].iter().filter_map(|slot| Some((*slot, snapshot.rules_in(*slot)?))) {
            let (allows, blocks, names) = &mut votes[slot as usize];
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
}
