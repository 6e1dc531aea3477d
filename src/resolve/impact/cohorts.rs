//! Users with the same profile, roles and relations, who get the same answer to every question.

use std::{hash::Hash, ops::Range};

use fixedbitset::FixedBitSet;
use foldhash::HashMap;
use smallvec::SmallVec;

use super::{
    affected::{AffectedUsers, BeforeAfter},
    scope::{RightTargets, ScopedUser},
};
use crate::{
    model::{TeamRole, cancellation},
    resolve::{Access, inputs::Relation, member::Slot},
};

/// How a cohort stands to something, before and after: not at all, or with their role in it if it is a team.
pub type Standing = BeforeAfter<Option<Option<TeamRole>>>;

/// A list for each field, because a pass over all cohorts reads only a few of them.
#[derive(Default)]
pub struct Cohorts<'a> {
    /// Each user's cohort.
    pub of_users: Vec<u32>,
    pub access: Vec<BeforeAfter<Option<Access<'a>>>>,
    pub counted: Vec<AffectedUsers>,
    /// Each cohort's place in `holders`.
    pub holder_of: Vec<u32>,
    pub holders: Vec<Holder>,
    /// The roles that [`Holder::held`] points to.
    slots: Vec<Slot>,
    /// The slots of the roles that anybody holds.
    pub roles: BeforeAfter<FixedBitSet>,
    /// The cohorts that have each relation, for the relations that some target reads.
    pub related: HashMap<Relation<'a>, Vec<(u32, Standing)>>,
}

/// The cohorts that differ only in their relations.
pub struct Holder {
    pub first_cohort: u32,
    pub counted: AffectedUsers,
    /// Numbers their pair of profiles, before and after.
    pub profile: u32,
    pub is_service: BeforeAfter<bool>,
    held: BeforeAfter<Range<u32>>,
}

/// Numbers values in the order in which they first come.
pub struct Numbering<T>(HashMap<T, u32>);

impl<T: Eq + Hash> Numbering<T> {
    pub fn new() -> Self {
        Self(HashMap::default())
    }

    /// Also says whether it is the first time.
    pub fn of(&mut self, value: T) -> (u32, bool) {
        let next = self.0.len() as u32;
        let number = *self.0.entry(value).or_insert(next);
        (number, number == next)
    }
}

impl<'a> Cohorts<'a> {
    pub fn new(people: &[&ScopedUser<'a>], rights: &[RightTargets<'a>]) -> Self {
        let targets = rights.iter().flat_map(|(_, targets)| targets).flatten();
        let (mut relations, mut related) = (HashMap::default(), Vec::new());
        for relation in targets.flat_map(|target| target.relations()) {
            relations.entry(relation).or_insert_with(|| {
                related.push((relation, Vec::new()));
                related.len() as u32 - 1
            });
        }
        let mut all = Self::default();
        let (mut profiles, mut holders, mut cohorts) = (Numbering::new(), Numbering::new(), Numbering::new());
        // By their number of roles, so that the processor foresees the length of each loop over those.
        let mut order = Vec::from_iter(0..people.len());
        order.sort_by_cached_key(|at| {
            people[*at].access.map(|side| side.map(|access| access.held_slots().count() as u32))
        });
        all.of_users = vec![0; people.len()];
        for position in order {
            let ScopedUser { user, access, .. } = people[position];
            cancellation::checkpoint();
            let (profile, _) = profiles.of(access.map(|side| side.map(|access| access.user_inputs().profile())));
            let held: BeforeAfter<SmallVec<[Slot; 4]>> =
                access.map(|side| side.into_iter().flat_map(Access::held_slots).collect());
            let (holder, is_new) = holders.of((profile, held.clone()));
            if is_new {
                all.add_holder(*access, profile, &held);
            }
            let standings = standings(*access, &relations);
            let (cohort, is_new) = cohorts.of((holder, standings.clone()));
            if is_new {
                standings.into_iter().for_each(|(relation, it)| related[relation as usize].1.push((cohort, it)));
                all.holder_of.push(holder);
                all.access.push(*access);
                all.counted.push(AffectedUsers::default());
            }
            let counted = AffectedUsers::of(user);
            all.counted[cohort as usize] += counted;
            all.holders[holder as usize].counted += counted;
            all.of_users[position] = cohort;
        }
        Self { related: related.into_iter().collect(), ..all }
    }

    pub fn held(&self, holder: &Holder, side: usize) -> &[Slot] {
        &self.slots[holder.held[side].start as usize..holder.held[side].end as usize]
    }

    fn add_holder(
        &mut self,
        access: BeforeAfter<Option<Access<'a>>>,
        profile: u32,
        held: &BeforeAfter<SmallVec<[Slot; 4]>>,
    ) {
        let held = [0, 1].map(|side| {
            let slots = &held[side];
            slots.iter().for_each(|slot| self.roles[side].grow_and_insert(*slot as usize));
            self.slots.extend_from_slice(slots);
            (self.slots.len() - slots.len()) as u32..self.slots.len() as u32
        });
        let is_service = access.map(|side| side.is_some_and(|access| access.member.is_service));
        let (first_cohort, counted) = (self.access.len() as u32, AffectedUsers::default());
        self.holders.push(Holder { first_cohort, counted, profile, is_service, held });
    }
}

/// By the number of the relation, for those of the user's that are `wanted`.
fn standings<'a>(
    access: BeforeAfter<Option<Access<'a>>>,
    wanted: &HashMap<Relation<'a>, u32>,
) -> SmallVec<[(u32, Standing); 2]> {
    let mut found = SmallVec::<[(u32, Standing); 2]>::new();
    for (side, access) in access.into_iter().enumerate().filter(|_| !wanted.is_empty()) {
        for (relation, role) in access.into_iter().flat_map(|access| access.user_inputs().relations()) {
            let mut standing = [None; 2];
            standing[side] = Some(role);
            found.extend(wanted.get(&relation).map(|number| (*number, standing)));
        }
    }
    found.sort_unstable();
    found.dedup_by(|(later, more), (number, standing)| {
        if later == number {
            *standing = [0, 1].map(|side| standing[side].or(more[side]));
        }
        later == number
    });
    found
}
