//! SSVS, R2D2, and the asymmetric and long-run conjugate priors, each against its nearest rival.

use super::races::{Contest, Sample, gains_heading, print_all_gains, print_gains};
use anyhow::Result;

const SPARSE: [(&str, &str); 3] = [
    ("ssvs", "prior.kind = 'minnesota-ssvs'"),
    ("r2d2", "prior.kind = 'minnesota-r2d2'"),
    ("default", ""),
];
const CONJUGATE: [(&str, &str); 2] = [
    ("asymmetric", "prior.kind = 'asymmetric-conjugate'"),
    (
        "minnesota",
        "prior = { kind = 'minnesota', tightness = 'optimise' }",
    ),
];
/// Output, consumption and investment share a trend, and their ratios may revert.
const IN_LEVELS: [(&str, &str); 3] = [
    (
        "long-run",
        "prior = { kind = 'minnesota', long_run = [[1, 1, 1], [-1, 1, 0], [-1, 0, 1]] }",
    ),
    (
        "sums",
        "prior = { kind = 'minnesota', sum_of_coefficients = 'estimate' }",
    ),
    ("plain", "prior.kind = 'minnesota'"),
];

pub fn run() -> Result<()> {
    let contest = |sample: Sample| {
        let backtests = vec![sample.race(&SPARSE, "")?, sample.race(&CONJUGATE, "")?];
        Ok(Contest { sample, backtests })
    };
    let samples = Sample::before_2020().into_iter();
    let small = samples.filter(|one| !["us23", "monthly"].contains(&one.name));
    let contests = small.map(contest).collect::<Result<Vec<_>>>()?;
    for pair in [
        [(0, "ssvs"), (0, "default")],
        [(0, "r2d2"), (0, "default")],
        [(1, "asymmetric"), (1, "minnesota")],
        [(1, "asymmetric"), (0, "default")],
    ] {
        print_all_gains(&contests, &[], pair);
    }

    let sample = Sample::in_levels();
    let backtests = vec![sample.race(&IN_LEVELS, "")?];
    let levels = [Contest { sample, backtests }];
    gains_heading("of the prior for the long run", "over");
    for rival in ["sums", "plain"] {
        print_gains(rival, &levels, [(0, "long-run"), (0, rival)]);
    }
    Ok(())
}
