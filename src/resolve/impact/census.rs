//! Counts gains and losses, asking once for all the users who cannot differ.
//!
//! Users with the same roles and ties are a cohort. For each batch of rights, cohorts whose roles add up to the same
//! inputs are a class, and one of them answers for all. A cohort with a tie to the resource answers for itself.

use std::{collections::BTreeSet, hash::Hash};

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use super::{AffectedUsers, Direction, Person, Sides, scope::Asked};
use crate::{
    model::*,
    resolve::{
        Access, Snapshot,
        inputs::{Input, Inputs, Tie, ties_of},
        member::Slot,
        target::Target,
    },
};

/// Inputs in a word, and so rights in a batch.
const WORD: usize = u64::BITS as usize;

type Held = SmallVec<[Slot; 4]>;

pub struct Census<'a> {
    snapshots: Sides<&'a Snapshot>,
    cohorts: Vec<Cohort<'a>>,
    /// By person.
    cohort_of: Vec<usize>,
    tied: HashMap<Tie<'a>, Vec<usize>>,
    /// The roles that anybody holds.
    held: Sides<BTreeSet<Slot>>,
}

struct Cohort<'a> {
    sides: Sides<Option<Access<'a>>>,
    held: Sides<Held>,
    /// The same for those who are alike in all but custom roles and ties.
    standing: usize,
    counted: AffectedUsers,
}

#[derive(Default)]
struct Class {
    cohorts: Vec<usize>,
    counted: AffectedUsers,
    /// Those who answer for themselves on the present right.
    apart: AffectedUsers,
    /// By direction: the cohorts that are not yet known to move that way, once any has.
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

impl<'a> Census<'a> {
    pub fn new(snapshots: Sides<&'a Snapshot>, people: &[&Person<'a>], asked: &[Asked<'a>]) -> Self {
        let targets = asked.iter().flat_map(|(_, targets)| targets).flatten();
        let tied = targets.flat_map(|target| target.ties()).map(|tie| (tie, Vec::new())).collect();
        let (cohorts, cohort_of, held) = Default::default();
        let mut census = Self { snapshots, cohorts, cohort_of, tied, held };

        let (mut standings, mut cohorts) = (Numbering::new(), Numbering::new());
        for Person { user, sides, .. } in people {
            let standing = standings.of(sides.map(|side| side.map(|access| standing(access.user()))));
            let held = sides.map(|side| side.map_or_else(Held::new, |access| access.held_slots().collect()));
            let ties: Sides<Vec<_>> = sides.map(|side| {
                let ties = side.filter(|_| !census.tied.is_empty()).into_iter().flat_map(|it| ties_of(it.user()));
                ties.filter(|(tie, _)| census.tied.contains_key(tie)).collect()
            });
            let cohort = cohorts.of((standing, held.clone(), ties.clone()));
            if cohort == census.cohorts.len() {
                for (tie, _) in ties.concat() {
                    census.tied.entry(tie).or_default().push(cohort);
                }
                census.cohorts.push(Cohort { sides: *sides, held, standing, counted: AffectedUsers::default() });
            }
            census.cohorts[cohort].counted += AffectedUsers::of(user);
            census.cohort_of.push(cohort);
        }
        census.held = [0, 1].map(|side| {
            let slots: HashSet<Slot> = census.cohorts.iter().flat_map(|it| &it.held[side]).copied().collect();
            slots.into_iter().collect()
        });
        census
    }

    /// Adds to `crowds`, by right. Returns, by person and direction, whether they gain or lose anything.
    pub fn count(&self, asked: &[Asked<'a>], counts: &mut [[AffectedUsers; 2]]) -> Vec<[bool; 2]> {
        let mut moved = vec![[false; 2]; self.cohorts.len()];
        // By cohort: the last right on which it answered for itself.
        let mut apart_on = vec![usize::MAX; self.cohorts.len()];
        for (inputs, batch) in self.batches(asked) {
            let (class_of, mut classes) = self.classes(&inputs);
            for (right, targets) in batch {
                let ties = targets.iter().flatten().flat_map(|target| target.ties());
                for cohort in ties.filter_map(|tie| self.tied.get(&tie)).flatten().copied() {
                    if std::mem::replace(&mut apart_on[cohort], right) != right {
                        classes[class_of[cohort]].apart += self.cohorts[cohort].counted;
                        if let Some(direction) = self.direction(cohort, targets) {
                            counts[right][direction as usize] += self.cohorts[cohort].counted;
                            moved[cohort][direction as usize] = true;
                        }
                    }
                }
                for class in &mut classes {
                    let counted = class.counted - std::mem::take(&mut class.apart);
                    let speaker = class.cohorts.iter().find(|cohort| apart_on[**cohort] != right);
                    let Some(direction) = speaker.and_then(|cohort| self.direction(*cohort, targets)) else { continue };
                    counts[right][direction as usize] += counted;
                    class.unmoved[direction as usize].get_or_insert_with(|| class.cohorts.clone()).retain(|cohort| {
                        let is_apart = apart_on[*cohort] == right;
                        moved[*cohort][direction as usize] |= !is_apart;
                        is_apart
                    });
                }
            }
        }
        self.cohort_of.iter().map(|cohort| moved[*cohort]).collect()
    }

    fn direction(&self, cohort: usize, targets: Sides<Option<Target<'_>>>) -> Option<Direction> {
        let sides = self.cohorts[cohort].sides;
        let is_allowed =
            |side: usize| sides[side].zip(targets[side]).is_some_and(|(it, on)| it.decide(on).is_allowed());
        Direction::between([0, 1].map(is_allowed))
    }

    /// Rights with the same inputs stay together, as all agents do. Small groups share a batch.
    fn batches(&self, asked: &[Asked<'a>]) -> Vec<(Sides<Vec<Input>>, Vec<Asked<'a>>)> {
        let (mut numbering, mut groups) = (Numbering::new(), Vec::<(Sides<Inputs>, Vec<_>)>::new());
        for (right, targets) in asked.iter().copied() {
            let inputs = [0, 1].map(|side| targets[side].map(|it| self.snapshots[side].inputs(it)).unwrap_or_default());
            let group = numbering.of(inputs.clone());
            if group == groups.len() {
                groups.push((inputs, Vec::new()));
            }
            groups[group].1.push((right, targets));
        }
        let mut batches: Vec<(Sides<Vec<Input>>, Vec<_>)> = Vec::new();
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

    /// The class of each cohort, and the classes.
    fn classes(&self, inputs: &Sides<Vec<Input>>) -> (Vec<usize>, Vec<Class>) {
        let mut class_of: Vec<usize> = self.cohorts.iter().map(|cohort| cohort.standing).collect();
        for word in 0..inputs[0].len().max(inputs[1].len()).div_ceil(WORD) {
            let votes = [0, 1].map(|side| self.votes(side, inputs[side].chunks(WORD).nth(word).unwrap_or_default()));
            let mut numbering = Numbering::new();
            for (cohort, class) in self.cohorts.iter().zip(&mut class_of) {
                let sum = |side: usize| {
                    let held = cohort.held[side].iter().map(|slot| votes[side][*slot as usize]);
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

    /// By slot: on which of `inputs` the role counts as allow, and on which as block.
    fn votes(&self, side: usize, inputs: &[Input]) -> Vec<(u64, u64)> {
        let snapshot = self.snapshots[side];
        let mut votes = vec![(0, 0); self.held[side].last().map_or(0, |slot| *slot as usize + 1)];
        for (slot, rules) in self.held[side].iter().filter_map(|slot| Some((*slot, snapshot.rules_in(*slot)?))) {
            let (allows, blocks) = &mut votes[slot as usize];
            for (place, input) in inputs.iter().enumerate() {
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

/// The organization roles, and whether the personal role has every saved tool and every system.
fn standing(user: &User) -> (u8, bool, bool) {
    let org_roles = user.org_roles.iter().fold(0, |set, role| set | 1 << *role as u8);
    (org_roles, user.personal.tools == Allowlist::All, user.personal.systems == Allowlist::All)
}
