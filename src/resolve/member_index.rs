//! Everyone in order of name, in blocks that can be searched and counted without visiting each member.
//!
//! A change copies one block, whose indexes are built again when they are next needed.

use std::sync::{Arc, OnceLock};

use compact_str::CompactString;
use jiff::Timestamp;
use memchr::memmem::Finder;

use super::{Member, member::Slot};
use crate::model::{User, cancellation::checkpoint, text};

/// A member's place in a [`super::MemberSet`] is their block's number times this, plus their row.
pub(super) const BLOCK: usize = 256;

#[derive(Clone, Default)]
pub struct MemberIndex(Arc<Vec<Arc<Block>>>);

pub(super) struct Row {
    pub member: Member,
    /// The name without case or accents. Rows are sorted by it, and then by id.
    name: CompactString,
}

/// Never empty.
#[derive(Default)]
pub(super) struct Block {
    pub rows: Vec<Arc<Row>>,
    row_index: OnceLock<RowIndex>,
    names: OnceLock<SearchText>,
    ids: OnceLock<SearchText>,
}

/// Without the indexes, since a block is copied only to be changed.
impl Clone for Block {
    fn clone(&self) -> Self {
        Self { rows: self.rows.clone(), ..Self::default() }
    }
}

/// A block's row numbers, by role and by status.
#[derive(Default)]
pub(super) struct RowIndex {
    /// In order of role.
    pub lasting: Vec<(Slot, u8)>,
    pub time_bound: Vec<(Slot, u8, Timestamp)>,
    pub inactive: Vec<u8>,
    pub ending: Vec<(u8, Timestamp)>,
    pub admins: Vec<u8>,
    pub services: Vec<u8>,
}

/// The texts of all rows joined into one, so that a search scans a block in one pass.
#[derive(Default)]
pub(super) struct SearchText {
    text: String,
    ends: Vec<usize>,
}

impl MemberIndex {
    pub fn iter(&self) -> impl Iterator<Item = &Member> {
        self.0.iter().inspect(|_| checkpoint()).flat_map(|block| &block.rows).map(|row| &row.member)
    }

    pub(super) fn blocks(&self) -> &[Arc<Block>] {
        &self.0
    }

    /// The block and the row where `user` is, or would go.
    pub(super) fn place_of(&self, user: &User) -> (usize, usize) {
        self.find(&text::sort_key(&user.name), &user.id)
    }

    /// Adds a member, or replaces the one with the same name and id.
    pub fn put(&mut self, member: Member) {
        let row = Arc::new(Row { name: text::sort_key(&member.user.name).into(), member });
        let (number, at) = self.find(&row.name, &row.member.user.id);
        let rows = self.edit(number);
        match rows.get_mut(at) {
            Some(old) if old.member.user.id == row.member.user.id => *old = row,
            _ => rows.insert(at, row),
        }
        if rows.len() > BLOCK {
            let rows = rows.split_off(BLOCK / 2);
            Arc::make_mut(&mut self.0).insert(number + 1, Arc::new(Block { rows, ..Block::default() }));
        }
    }

    /// Does nothing if `user` has been removed already, since one change may name them twice.
    pub fn remove(&mut self, user: &User) {
        let (number, at) = self.place_of(user);
        if self.0.get(number).and_then(|block| block.rows.get(at)).is_none_or(|row| row.member.user.id != user.id) {
            return;
        }
        let rows = self.edit(number);
        rows.remove(at);
        if rows.is_empty() {
            Arc::make_mut(&mut self.0).remove(number);
        }
    }

    fn find(&self, name: &str, id: &str) -> (usize, usize) {
        let order = |row: &Arc<Row>| row.name.as_str().cmp(name).then_with(|| (*row.member.user.id).cmp(id));
        let starts_before = |block: &Arc<Block>| block.rows.first().is_some_and(|first| order(first).is_le());
        let number = self.0.partition_point(starts_before).saturating_sub(1);
        (number, self.0.get(number).map_or(0, |block| block.rows.partition_point(|row| order(row).is_lt())))
    }

    fn edit(&mut self, number: usize) -> &mut Vec<Arc<Row>> {
        let blocks = Arc::make_mut(&mut self.0);
        if blocks.is_empty() {
            blocks.push(Arc::default());
        }
        let block = Arc::make_mut(&mut blocks[number]);
        (block.row_index, block.names, block.ids) = Default::default();
        &mut block.rows
    }
}

impl Block {
    pub fn row_index(&self) -> &RowIndex {
        self.row_index.get_or_init(|| {
            let mut row_index = RowIndex::default();
            for (member, row) in self.rows.iter().map(|row| &row.member).zip(0..=u8::MAX) {
                for (slot, end) in member.assignments.iter() {
                    match end {
                        None => row_index.lasting.push((slot, row)),
                        Some(end) => row_index.time_bound.push((slot, row, end)),
                    }
                }
                row_index.inactive.extend((!member.user.active).then_some(row));
                row_index.ending.extend(member.user.expires_at.map(|end| (row, end)));
                row_index.services.extend(member.is_service.then_some(row));
                row_index.admins.extend(member.is_admin.then_some(row));
            }
            row_index.lasting.sort_unstable();
            row_index
        })
    }

    /// Each row's name and email.
    pub fn names(&self) -> &SearchText {
        let text_of = |row: &Arc<Row>| format!("{}\n{}", row.name, text::sort_key(&row.member.user.email));
        self.names.get_or_init(|| SearchText::of(self.rows.iter().map(text_of)))
    }

    pub fn ids(&self) -> &SearchText {
        self.ids.get_or_init(|| SearchText::of(self.rows.iter().map(|row| text::sort_key(&row.member.user.id))))
    }
}

impl SearchText {
    fn of(texts: impl Iterator<Item = impl AsRef<str>>) -> Self {
        let mut joined = Self::default();
        for text in texts {
            joined.text.extend([text.as_ref(), "\n"]);
            joined.ends.push(joined.text.len());
        }
        joined.text.shrink_to_fit();
        joined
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
