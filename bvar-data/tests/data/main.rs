//! The readers and the selection of series, through the public API.

mod containers;
mod events;
mod frequencies;
mod layouts;
mod random_layouts;
mod reading;
mod remarks;
mod times;
mod workbooks;

use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}
