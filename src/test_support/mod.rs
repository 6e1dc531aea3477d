//! Random organizations, and naive answers about them, for the unit tests and for `tests/suite`.
//!
//! It uses only the library's public interface, and is no part of it. `PROPTEST_RNG_SEED` and `PROPTEST_CASES` make the
//! tests try other organizations, or more of them.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, reason = "a test fails by panicking")]

pub mod brute_force;
pub mod dice;
pub mod generate;
pub mod json;
pub mod universe;
