//! Random combinations of priors, errors, gaps, transforms, regressors and commands, held to
//! invariants and to the model that made their data.
//!
//! A new prior or model of the errors joins by its registration. Any other feature becomes a field
//! of [`Case`], and a new result becomes an invariant. `cargo xtask validate combinations` runs
//! many more cases than the tests do.

mod case;
mod fit_checks;
mod invariants;
mod truth;

use bvar_run::prelude::*;
use case::Case;
use invariants::Fitted;

const QUICK_CASES: u64 = 24;
/// What a refusal may be about. Any other is a fault.
const REASONS: [&str; 8] = [
    "all coefficients drift",
    "cannot drift",
    "`exogenous_lags`",
    "`training_rows`",
    "volatility",
    "`form`",
    "cannot leave coefficients out",
    "is improper",
];

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap())
}

/// Names the case that was under way when a check failed.
struct Witness<'a>(&'a Case);

impl Drop for Witness<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("in {:#?}\nwith the model\n{}", self.0, self.0.model());
        }
    }
}

#[test]
fn every_combination_is_refused_at_once_or_keeps_the_invariants() {
    let registry = Registry::standard();
    let seed = setting("BVAR_COMBINATIONS_SEED", 1);
    for index in 0..setting("BVAR_COMBINATIONS", QUICK_CASES) {
        let random = &mut Random::stream(seed, index);
        loop {
            let case = Case::draw(&registry, random);
            let _witness = Witness(&case);
            match Fitted::new(&registry, &case) {
                Ok(fitted) => break fitted.check(random),
                Err(refusal) => {
                    let text = refusal.to_string();
                    assert!(REASONS.iter().any(|words| text.contains(words)), "{text}");
                }
            }
        }
    }
}
