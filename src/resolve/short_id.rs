//! Compares ids in line. Most are short, and then a call to `memcmp` costs more than the comparison.

use compact_str::CompactString;
use hashbrown::Equivalent;

/// A key to look up. It hashes as its text does.
#[derive(Hash)]
pub struct ShortId<'a>(pub &'a str);

impl Equivalent<CompactString> for ShortId<'_> {
    #[inline]
    fn equivalent(&self, key: &CompactString) -> bool {
        let (one, other) = (self.0.as_bytes(), key.as_bytes());
        one.len() == other.len()
            && match one.len() {
                4..8 => has_same_ends::<4>(one, other),
                8..=16 => has_same_ends::<8>(one, other),
                _ => one == other,
            }
    }
}

/// The two ends cover all of a text that has up to twice as many bytes.
#[inline]
fn has_same_ends<const BYTES: usize>(one: &[u8], other: &[u8]) -> bool {
    (one.first_chunk::<BYTES>() == other.first_chunk()) & (one.last_chunk::<BYTES>() == other.last_chunk())
}
