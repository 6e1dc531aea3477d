//! Counts gains and losses, asking once for all the users who cannot differ.
//!
//! For each batch of rights, cohorts whose roles add up to the same votes are a class. For each right, one cohort is asked
//! for all the classes that agree on its own inputs. Cohorts that have a relation to the resource, such as being in its
//! team, are asked separately: once for all of a class who have that one relation alike.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::{
    affected::{AffectedUsers, BeforeAfter, Direction},
    classes::{Classes, Sum, WORD},
    cohorts::{Cohorts, Numbering, Standing},
    scope::{RightTargets, ScopedUser},
};
use crate::{
    model::cancellation,
    resolve::{
        Snapshot,
        inputs::{Input, Inputs},
        target::Target,
    },
};

type Targets<'a> = BeforeAfter<Option<Target<'a>>>;

/// Rights that are counted over the same classes.
#[derive(Default)]
struct Batch<'a> {
    inputs: BeforeAfter<Vec<Input>>,
    /// Each with the bits of its own inputs, unless the batch has more than a word of them.
    rights: Vec<(RightTargets<'a>, Option<BeforeAfter<u64>>)>,
}

pub struct ImpactCounter<'a> {
    snapshots: BeforeAfter<&'a Snapshot>,
    cohorts: Cohorts<'a>,
    /// By cohort: whether it gains, and loses, anything.
    moved: Vec<[bool; 2]>,
    /// By cohort: the last right that it is related to, and whether it is so in several ways.
    related_to: Vec<(u32, bool)>,
}

/// What is known of a class so far.
#[derive(Clone, Default)]
struct Progress {
    /// Those who are asked separately about the current right.
    separate: AffectedUsers,
    /// By direction: the cohorts not yet seen to gain, or to lose, with the class. `None` stands for all of them.
    unmoved: [Option<Vec<u32>>; 2],
}

impl<'a> ImpactCounter<'a> {
    pub fn new(snapshots: BeforeAfter<&'a Snapshot>, people: &[&ScopedUser<'a>], rights: &[RightTargets<'a>]) -> Self {
        let cohorts = Cohorts::new(people, rights);
        let size = cohorts.counted.len();
        Self { snapshots, cohorts, moved: vec![[false; 2]; size], related_to: vec![(u32::MAX, false); size] }
    }

    /// Adds those who gain and lose each right to `counts`. Returns whether each person gains, and loses, anything.
    pub fn count(mut self, rights: &[RightTargets<'a>], counts: &mut [[AffectedUsers; 2]]) -> Vec<[bool; 2]> {
        for Batch { inputs, rights } in self.batches(rights) {
            let classes = Classes::new(self.snapshots, &self.cohorts, &inputs);
            let mut progress = vec![Progress::default(); classes.all.len()];
            let mut answers = HashMap::default();
            for ((right, targets), own_inputs) in rights {
                cancellation::checkpoint();
                let related = self.count_related((right as u32, targets), &classes, &mut progress, &mut counts[right]);
                answers.clear();
                for (number, (class, progress)) in (0..).zip(classes.all.iter().zip(&mut progress)) {
                    let separate = std::mem::take(&mut progress.separate);
                    let is_related = |cohort: &u32| self.related_to[*cohort as usize].0 == right as u32;
                    let is_of_class = |cohort: &u32| classes.of_cohort(&self.cohorts, *cohort) == number;
                    let ask = || {
                        let mut rest = class.first_cohort..self.moved.len() as u32;
                        self.direction(rest.find(|cohort| is_of_class(cohort) && !is_related(cohort))?, targets)
                    };
                    let direction = match own_inputs {
                        _ if separate == class.counted => None,
                        Some(own) => *answers.entry((class.profile, only(own, class.sums))).or_insert_with(ask),
                        None => ask(),
                    };
                    let Some(direction) = direction else { continue };
                    counts[right][direction as usize] += class.counted - separate;
                    match &mut progress.unmoved[direction as usize] {
                        Some(unmoved) => unmoved.retain(is_related),
                        all @ None if separate.size == 0 => *all = Some(Vec::new()),
                        all @ None => *all = Some(related.iter().copied().filter(is_of_class).collect()),
                    }
                }
            }
            self.note_moves(&classes, &progress);
        }
        self.cohorts.of_users.iter().map(|cohort| self.moved[*cohort as usize]).collect()
    }

    /// Counts the cohorts that have a relation to the right's resource, and returns them.
    fn count_related(
        &mut self,
        (right, targets): (u32, Targets<'a>),
        classes: &Classes,
        progress: &mut [Progress],
        counts: &mut [AffectedUsers; 2],
    ) -> Vec<u32> {
        let mut relations = Vec::from_iter(targets.iter().flatten().flat_map(|target| target.relations()));
        relations.sort_unstable();
        relations.dedup();
        let lists = Vec::from_iter(relations.iter().filter_map(|relation| self.cohorts.related.get(relation)));
        let mut related = Vec::new();
        for (cohort, _) in lists.iter().copied().flatten() {
            let (last, is_in_several_ways) = &mut self.related_to[*cohort as usize];
            *is_in_several_ways = std::mem::replace(last, right) == right;
            related.extend((!*is_in_several_ways).then_some(*cohort));
        }
        let mut asked_alone = foldhash::HashSet::default();
        for list in lists {
            let mut answers = HashMap::<(u32, Standing), _>::default();
            for (cohort, standing) in list.iter().copied() {
                let (class, counted) =
                    (classes.of_cohort(&self.cohorts, cohort), self.cohorts.counted[cohort as usize]);
                let direction = match self.related_to[cohort as usize].1 {
                    true if !asked_alone.insert(cohort) => continue,
                    true => self.direction(cohort, targets),
                    false => *answers.entry((class, standing)).or_insert_with(|| self.direction(cohort, targets)),
                };
                progress[class as usize].separate += counted;
                if let Some(direction) = direction {
                    counts[direction as usize] += counted;
                    self.moved[cohort as usize][direction as usize] = true;
                }
            }
        }
        related
    }

    fn note_moves(&mut self, classes: &Classes, progress: &[Progress]) {
        for direction in (0..2).filter(|direction| progress.iter().any(|class| class.unmoved[*direction].is_some())) {
            let lists = progress.iter().map(|class| &class.unmoved[direction]);
            let kept =
                Vec::from_iter(lists.clone().flatten().flatten().map(|it| (*it, self.moved[*it as usize][direction])));
            let has_moved = Vec::from_iter(lists.map(Option::is_some));
            for (moved, holder) in self.moved.iter_mut().zip(&self.cohorts.holder_of) {
                moved[direction] |= has_moved[classes.of_holders[*holder as usize] as usize];
            }
            kept.into_iter().for_each(|(cohort, before)| self.moved[cohort as usize][direction] = before);
        }
    }

    fn direction(&self, cohort: u32, targets: Targets<'_>) -> Option<Direction> {
        let access = self.cohorts.access[cohort as usize];
        let is_allowed =
            |side: usize| access[side].zip(targets[side]).is_some_and(|(it, on)| it.decide(on).is_allowed());
        Direction::between([0, 1].map(is_allowed))
    }

    /// Rights with the same inputs, such as viewing each agent, go in one batch. Small groups share a batch.
    fn batches(&self, rights: &[RightTargets<'a>]) -> Vec<Batch<'a>> {
        let (mut numbering, mut groups) = (Numbering::new(), Vec::<(BeforeAfter<Inputs>, SmallVec<[_; 1]>)>::new());
        for (right, targets) in rights.iter().copied() {
            cancellation::checkpoint();
            let inputs = [0, 1].map(|side| targets[side].map(|it| self.snapshots[side].inputs(it)).unwrap_or_default());
            let (group, is_new) = numbering.of(inputs.clone());
            groups.extend(is_new.then(|| (inputs, SmallVec::new())));
            groups[group as usize].1.push((right, targets));
        }
        let mut batches = Vec::<Batch<'a>>::new();
        for (inputs, rights) in groups {
            let fits = |batch: &Batch<'_>| (0..2).all(|side| batch.inputs[side].len() + inputs[side].len() <= WORD);
            let mut batch =
                batches.pop_if(|batch| batch.rights.len() + rights.len() <= WORD && fits(batch)).unwrap_or_default();
            let bits = |side: usize| (((1_u128 << inputs[side].len()) - 1) << batch.inputs[side].len()) as u64;
            let own_inputs = fits(&batch).then(|| [0, 1].map(bits));
            batch.inputs.iter_mut().zip(inputs).for_each(|(known, more)| known.extend(more));
            batch.rights.extend(rights.into_iter().map(|right| (right, own_inputs)));
            batches.push(batch);
        }
        batches
    }
}

fn only(bits: BeforeAfter<u64>, sums: BeforeAfter<Sum>) -> BeforeAfter<Sum> {
    [0, 1].map(|side| (sums[side].0 & bits[side], sums[side].1 & bits[side]))
}
