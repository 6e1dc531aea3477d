//! Everyone in order of name, in blocks that can be searched and counted without visiting each member.
//!
//! A change copies one block, whose indexes are built again when they are next needed.

use std::sync::{Arc, OnceLock};

use jiff::Timestamp;
use memchr::memmem::Finder;

use super::{Member, directory::Slot};
use crate::model::text;

/// A member's place in a [`super::Roll`] is their block's number times this, plus their row.
pub(super) const BLOCK: usize = 256;

#[derive(Clone, Default)]
pub struct Roster(Arc<Vec<Arc<Block>>>);

/// Never empty.
#[derive(Default)]
pub(super) struct Block {
    pub members: Vec<Arc<Member>>,
    marks: OnceLock<Marks>,
    names: OnceLock<Lines>,
    ids: OnceLock<Lines>,
}

/// Without the indexes, since a block is copied only to be changed.
impl Clone for Block {
    fn clone(&self) -> Self {
        Self { members: self.members.clone(), ..Self::default() }
    }
}

/// Rows, by what is true of them.
#[derive(Default)]
pub(super) struct Marks {
    /// In order of role.
    pub lasting: Vec<(Slot, u8)>,
    pub time_bound: Vec<(Slot, u8, Timestamp)>,
    pub inactive: Vec<u8>,
    pub admins: Vec<u8>,
}

/// A text for each row, end to end.
#[derive(Default)]
pub(super) struct Lines {
    text: String,
    ends: Vec<usize>,
}

impl Roster {
    pub fn iter(&self) -> impl Iterator<Item = &Member> {
        self.0.iter().flat_map(|block| &block.members).map(|member| &**member)
    }

    pub(super) fn blocks(&self) -> &[Arc<Block>] {
        &self.0
    }

    /// The block and the row where `member` is, or would go.
    pub(super) fn place_of(&self, member: &Member) -> (usize, usize) {
        let key = member.order();
        let starts_before = |block: &Arc<Block>| block.members.first().is_some_and(|first| first.order() <= key);
        let number = self.0.partition_point(starts_before).saturating_sub(1);
        (number, self.0.get(number).map_or(0, |block| block.members.partition_point(|other| other.order() < key)))
    }

    pub fn insert(&mut self, member: Arc<Member>) {
        let (number, row) = self.place_of(&member);
        let members = self.edit(number);
        members.insert(row, member);
        if members.len() > BLOCK {
            let members = members.split_off(BLOCK / 2);
            Arc::make_mut(&mut self.0).insert(number + 1, Arc::new(Block { members, ..Block::default() }));
        }
    }

    /// `member` is in the roster.
    pub fn remove(&mut self, member: &Member) {
        let (number, row) = self.place_of(member);
        let members = self.edit(number);
        members.remove(row);
        if members.is_empty() {
            Arc::make_mut(&mut self.0).remove(number);
        }
    }

    fn edit(&mut self, number: usize) -> &mut Vec<Arc<Member>> {
        let blocks = Arc::make_mut(&mut self.0);
        if blocks.is_empty() {
            blocks.push(Arc::default());
        }
        let block = Arc::make_mut(&mut blocks[number]);
        (block.marks, block.names, block.ids) = Default::default();
        &mut block.members
    }
}

impl Block {
    pub fn marks(&self) -> &Marks {
        self.marks.get_or_init(|| {
            let mut marks = Marks::default();
            for (member, row) in self.members.iter().zip(0..=u8::MAX) {
                for (slot, end) in member.assignments.iter() {
                    match end {
                        None => marks.lasting.push((slot, row)),
                        Some(end) => marks.time_bound.push((slot, row, end)),
                    }
                }
                marks.inactive.extend((!member.active).then_some(row));
                marks.admins.extend(member.is_admin.then_some(row));
            }
            marks.lasting.sort_unstable();
            marks
        })
    }

    /// With the emails.
    pub fn names(&self) -> &Lines {
        self.names.get_or_init(|| Lines::of(self.members.iter().map(|member| &*member.search_text)))
    }

    pub fn ids(&self) -> &Lines {
        self.ids.get_or_init(|| Lines::of(self.members.iter().map(|member| text::sort_key(&member.user.id))))
    }
}

impl Lines {
    fn of(texts: impl Iterator<Item = impl AsRef<str>>) -> Self {
        let mut lines = Self::default();
        for text in texts {
            lines.text.extend([text.as_ref(), "\n"]);
            lines.ends.push(lines.text.len());
        }
        lines.text.shrink_to_fit();
        lines
    }

    /// The word has no line break, so a match lies within one row.
    pub fn rows_with<'a>(&'a self, word: &'a Finder<'_>) -> impl Iterator<Item = u8> {
        let (mut from, mut row) = (0, 0);
        std::iter::from_fn(move || {
            let found = from + word.find(&self.text.as_bytes()[from..])?;
            row += self.ends[row..].iter().position(|end| found < *end)?;
            from = self.ends[row];
            u8::try_from(row).ok()
        })
    }
}
