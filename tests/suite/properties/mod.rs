//! Seeded property tests over random organizations. `PROPTEST_RNG_SEED` and `PROPTEST_CASES` explore further.

mod agreement;
mod deletions;
mod dice;
mod explanations;
mod generate;
mod laws;
mod previews;
mod reference;
mod rolls;
mod searches;
mod stores;
mod universe;

use proptest::{
    strategy::{Strategy, ValueTree},
    test_runner::{Config, RngSeed, TestRunner},
};

use self::generate::{Recipe, recipes};

fn config(cases: u32) -> Config {
    let mut config =
        Config { failure_persistence: None, max_shrink_iters: 100_000, max_shrink_time: 20_000, ..Config::default() };
    if std::env::var_os("PROPTEST_CASES").is_none() {
        config.cases = cases;
    }
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(1);
    }
    config
}

/// For tests that are too slow to shrink, or that look across all cases.
fn samples(cases: u32) -> impl Iterator<Item = Recipe> {
    let mut runner = TestRunner::new(config(cases));
    (0..runner.config().cases).map(move |_| recipes().new_tree(&mut runner).unwrap().current())
}
