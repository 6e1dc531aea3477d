//! Who is affected by a change, and in which direction.

use std::{
    hash::BuildHasher,
    ops::{AddAssign, Sub},
};

use crate::model::{User, keywords, text::grouped};

/// One value from before the change, and one from after it.
pub type BeforeAfter<T> = [T; 2];

keywords! {
    Direction {
        Gain = "gain",
        Lose = "lose",
    }
}

/// Stands for a set of users without listing them: its size, and the sum of the hashes of their ids.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct AffectedUsers {
    pub size: usize,
    sum: u64,
}

impl Direction {
    pub(super) fn between(is_allowed: BeforeAfter<bool>) -> Option<Self> {
        match is_allowed {
            [false, true] => Some(Self::Gain),
            [true, false] => Some(Self::Lose),
            _ => None,
        }
    }
}

/// `1 person`, `1,200 people`.
pub fn people(number: usize) -> String {
    if number == 1 { "1 person".to_owned() } else { format!("{} people", grouped(number)) }
}

/// The same in every process, because a preview and its confirmation may reach different servers.
pub fn fixed_hash(value: impl std::hash::Hash) -> u64 {
    foldhash::quality::FixedState::default().hash_one(value)
}

impl AffectedUsers {
    pub(super) fn of(user: &User) -> Self {
        Self { size: 1, sum: fixed_hash(&user.id) }
    }
}

impl AddAssign for AffectedUsers {
    fn add_assign(&mut self, other: Self) {
        *self = Self { size: self.size + other.size, sum: self.sum.wrapping_add(other.sum) };
    }
}

impl Sub for AffectedUsers {
    type Output = Self;

    fn sub(self, part: Self) -> Self {
        Self { size: self.size - part.size, sum: self.sum.wrapping_sub(part.sum) }
    }
}
