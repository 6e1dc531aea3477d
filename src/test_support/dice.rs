//! Choices read from a tape of bytes. Zero is always the plainest choice, so proptest shrinks towards a plain file.

use serde_json::Value;

/// An endless tape, which is the same for the same seed. It is the top byte of Knuth's MMIX generator.
pub fn tape(seed: u64) -> impl Iterator<Item = u8> {
    let next =
        |state: &u64| Some(state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407));
    std::iter::successors(next(&seed), next).map(|state| (state >> 56) as u8)
}

pub struct Dice<'a> {
    tape: std::slice::Iter<'a, u8>,
    /// The ids that this file lacks, which nothing may refer to.
    absent: &'a [&'a str],
}

impl<'a> Dice<'a> {
    pub fn new(tape: &'a [u8], absent: &'a [&'a str]) -> Self {
        Self { tape: tape.iter(), absent }
    }

    pub fn below(&mut self, sides: usize) -> usize {
        usize::from(*self.tape.next().expect("the tape is too short")) * sides / 256
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == odds - 1
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    pub fn id(&mut self, ids: &[&'static str]) -> Option<&'static str> {
        Some(self.pick(ids)).filter(|id| !self.absent.contains(id))
    }

    /// Rolls for absent ids too, so that removing one leaves every other choice as it was.
    pub fn each<T>(
        &mut self,
        ids: &[&'static str],
        mut make: impl FnMut(&mut Self, &'static str) -> Option<T>,
    ) -> Vec<T> {
        ids.iter().filter_map(|id| make(self, id).filter(|_| !self.absent.contains(id))).collect()
    }

    pub fn some(&mut self, ids: &[&'static str], odds: usize) -> Vec<&'static str> {
        self.each(ids, |dice, id| dice.one_in(odds).then_some(id))
    }

    /// An object over `ids`, without those that `make` gives null.
    pub fn map(&mut self, ids: &[&'static str], make: impl Fn(&mut Self) -> Value) -> Value {
        self.each(ids, |dice, id| Some((id, make(dice))).filter(|(_, value)| !value.is_null())).into_iter().collect()
    }

    /// An object that gives about half of `ids` one of the two words.
    pub fn words(&mut self, ids: &[&'static str], [first, second]: [&str; 2]) -> Value {
        self.map(ids, |dice| dice.pick(&[None, None, Some(first), Some(second)]).into())
    }
}
