//! Sets of members: those who match a search, hold a role, and so on. Counting one visits no member.

use fixedbitset::FixedBitSet;
use foldhash::HashMap;
use jiff::Timestamp;
use memchr::memmem::Finder;

use super::{
    Member, Snapshot,
    member::Slot,
    member_index::{BLOCK, Block, MemberIndex},
};
use crate::model::{RoleId, RoleMode};

/// Up to this many, sorting a set by id is quicker than looking for its members among all users.
const SORTED: usize = 2_000;

#[derive(Clone)]
pub struct MemberSet<'a> {
    snapshot: &'a Snapshot,
    places: FixedBitSet,
}

impl Snapshot {
    pub fn everyone(&self) -> MemberSet<'_> {
        let mut set = self.nobody();
        for (number, block) in self.member_index().blocks().iter().enumerate() {
            set.places.insert_range(number * BLOCK..number * BLOCK + block.rows.len());
        }
        set
    }

    /// Those whose name and email contain each word of `wanted`, which `text::sort_key` has prepared.
    pub fn matching(&self, wanted: &str) -> MemberSet<'_> {
        let words = wanted.split_whitespace().map(Finder::new);
        words.fold(self.everyone(), |set, word| set.and(&self.select(|block| block.names().rows_with(&word))))
    }

    /// Those whose id contains `wanted`, which `text::sort_key` has prepared. Nobody, if it is empty.
    pub fn matching_id(&self, wanted: &str) -> MemberSet<'_> {
        let word = Finder::new(wanted);
        if wanted.is_empty() || wanted.contains('\n') {
            self.nobody()
        } else {
            self.select(|block| block.ids().rows_with(&word))
        }
    }

    /// Those who hold `role`, active or not. The default role is held without an assignment.
    pub fn holders(&self, role: &str, now: Timestamp) -> MemberSet<'_> {
        match self.slot(role) {
            None => self.nobody(),
            Some(slot) if slot != self.default_slot => {
                self.select(|block| assigned(block, slot..=slot, now).map(|it| it.1))
            }
            Some(_) if self.org.settings.role_mode == RoleMode::Multiple => self.people(),
            Some(default) => {
                let others =
                    |block| assigned(block, 0..=Slot::MAX, now).filter(move |it| it.0 != default).map(|it| it.1);
                self.people().without(&self.select(others))
            }
        }
    }

    /// The size of [`Self::holders`] for each of these roles.
    pub fn holder_counts<'a>(
        &self,
        roles: impl IntoIterator<Item = &'a RoleId>,
        now: Timestamp,
    ) -> HashMap<&'a RoleId, usize> {
        let mut counts = vec![0; self.slot_count()];
        for block in self.member_index().blocks() {
            assigned(block, 0..=Slot::MAX, now).for_each(|(slot, _)| counts[slot as usize] += 1);
        }
        counts[self.default_slot as usize] = self.holders(&self.org.settings.default_role, now).len();
        roles.into_iter().filter_map(|role| Some((role, counts[self.slot(role)? as usize]))).collect()
    }

    /// Those who are deactivated, or whose account has ended.
    pub fn inactive(&self, now: Timestamp) -> MemberSet<'_> {
        self.select(|block| {
            let ended = block.row_index().ending.iter().filter(move |(_, end)| *end <= now).map(|(row, _)| *row);
            block.row_index().inactive.iter().copied().chain(ended)
        })
    }

    pub fn service_accounts(&self) -> MemberSet<'_> {
        self.select(|block| block.row_index().services.iter().copied())
    }

    pub fn people(&self) -> MemberSet<'_> {
        self.everyone().without(&self.service_accounts())
    }

    /// The active Admins whose accounts have no end.
    pub fn lasting_admins(&self) -> MemberSet<'_> {
        self.admins().active(Timestamp::MAX)
    }

    /// The Admins, active or not.
    pub fn admins(&self) -> MemberSet<'_> {
        self.select(|block| block.row_index().admins.iter().copied())
    }

    fn nobody(&self) -> MemberSet<'_> {
        MemberSet { snapshot: self, places: FixedBitSet::with_capacity(self.member_index().blocks().len() * BLOCK) }
    }

    fn select<'a: 'b, 'b, Rows: Iterator<Item = u8>>(&'a self, rows_of: impl Fn(&'b Block) -> Rows) -> MemberSet<'a> {
        let mut set = self.nobody();
        for (number, block) in self.member_index().blocks().iter().enumerate() {
            rows_of(block).for_each(|row| set.places.insert(number * BLOCK + usize::from(row)));
        }
        set
    }
}

/// The live assignments of these roles, each with its row.
fn assigned(block: &Block, slots: std::ops::RangeInclusive<Slot>, now: Timestamp) -> impl Iterator<Item = (Slot, u8)> {
    let (lasting, time_bound) = (&block.row_index().lasting, &block.row_index().time_bound);
    let range = lasting.partition_point(|it| it.0 < *slots.start())..lasting.partition_point(|it| it.0 <= *slots.end());
    let live = time_bound.iter().filter(move |(slot, _, end)| slots.contains(slot) && now < *end);
    lasting[range].iter().copied().chain(live.map(|(slot, row, _)| (*slot, *row)))
}

impl<'a> MemberSet<'a> {
    pub fn len(&self) -> usize {
        self.places.count_ones(..)
    }

    /// Where in the order of names those are whose name has this `text::sort_key`.
    pub fn positions_named(&self, key: &str) -> std::ops::Range<usize> {
        let first_where = |is_past: &dyn Fn(&str) -> bool| {
            let (mut low, mut high) = (0, self.len());
            while low < high {
                let middle = low.midpoint(high);
                match self.page(middle, 1).all(|member| is_past(&crate::model::text::sort_key(&member.user.name))) {
                    true => high = middle,
                    false => low = middle + 1,
                }
            }
            low
        };
        first_where(&|name| name >= key)..first_where(&|name| name > key)
    }

    pub fn is_empty(&self) -> bool {
        self.places.is_clear()
    }

    /// In order of name.
    pub fn iter(&self) -> impl Iterator<Item = &'a Member> {
        self.page(0, usize::MAX)
    }

    /// One page in order of name. Earlier blocks are skipped by their counts, without visiting their members.
    pub fn page(&self, mut skip: usize, size: usize) -> impl Iterator<Item = &'a Member> {
        let blocks = self.snapshot.member_index().blocks().iter().enumerate();
        let blocks = blocks.flat_map(move |(number, block)| {
            let held = self.places.count_ones(number * BLOCK..(number + 1) * BLOCK);
            let skipped = held.min(skip);
            skip -= skipped;
            let rows = block.rows.iter().enumerate().take(if skipped < held { BLOCK } else { 0 });
            rows.filter(move |(row, _)| self.places.contains(number * BLOCK + row)).skip(skipped)
        });
        blocks.map(|(_, row)| &row.member).take(size)
    }

    /// The first `size` whose id sorts after `after`.
    pub fn by_id(&self, after: &str, size: usize) -> Vec<&'a Member> {
        if self.len() > SORTED {
            let all = self.snapshot.org.users.after(after).filter_map(|user| self.snapshot.member(&user.id));
            return all
                .filter(|member| self.places.contains(place(self.snapshot.member_index(), member)))
                .take(size)
                .collect();
        }
        let mut members: Vec<&Member> = self.iter().filter(|member| *member.user.id > *after).collect();
        members.sort_unstable_by_key(|member| &member.user.id);
        members.truncate(size);
        members
    }

    #[must_use]
    pub fn and(mut self, other: &Self) -> Self {
        self.places.intersect_with(&other.places);
        self
    }

    #[must_use]
    pub fn or(mut self, other: &Self) -> Self {
        self.places.union_with(&other.places);
        self
    }

    #[must_use]
    pub fn without(mut self, other: &Self) -> Self {
        self.places.difference_with(&other.places);
        self
    }

    #[must_use]
    pub fn active(self, now: Timestamp) -> Self {
        let inactive = self.snapshot.inactive(now);
        self.without(&inactive)
    }

    /// Filters the set. Unlike the other operations, it visits each member.
    #[must_use]
    pub fn filtered(self, is_kept: impl Fn(&Member) -> bool) -> Self {
        let (blocks, mut kept) = (self.snapshot.member_index().blocks(), self.snapshot.nobody());
        kept.places
            .extend(self.places.ones().filter(|place| is_kept(&blocks[place / BLOCK].rows[place % BLOCK].member)));
        kept
    }
}

fn place(member_index: &MemberIndex, member: &Member) -> usize {
    let (number, row) = member_index.place_of(&member.user);
    number * BLOCK + row
}
