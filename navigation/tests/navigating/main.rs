//! Steps and evaluators, against a brute-force walk.

mod caching;
mod evaluators;
mod oracle;
mod steps;

use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
