//! Under the model that made the data, the probability integral transforms are uniform.

use super::{column, date, moments, race, run, simulate};
use bvar_run::StudyResults;
use bvar_run::prelude::*;

const ROWS: usize = 400;
const START: usize = 144;
/// Where the pandemic begins.
const OUTBREAK: usize = 120;

/// The keys of a model of the errors, and data from it.
fn true_model(kind: &str) -> (String, Dataset) {
    let mut keys = format!("volatility.kind = '{kind}'\n");
    let (persistence, step, degrees) = match kind {
        "constant" | "pandemic" => (0.0, 0.0, None),
        "stochastic" | "primiceri" => (1.0, 0.1, None),
        "stochastic-t" => (1.0, 0.1, Some(5.0)),
        "robust" | "order-invariant" | "factor" => (0.95, 0.2, Some(5.0)),
        "common" => (0.95, 0.2, None),
        other => panic!("the errors of `{other}` need a simulation here"),
    };
    let is_common = ["common", "pandemic"].contains(&kind);
    if is_common {
        keys += "prior.kind = 'minnesota'\n";
    }
    if kind == "primiceri" {
        keys += "prior.kind = 'primiceri'\n";
    }
    if kind == "pandemic" {
        keys += &format!("volatility.start = '{}'\n", date(OUTBREAK));
    }

    let random = &mut Random::new(1);
    let mut log_variances = [0.0; 2];
    let shocks = |row: usize| {
        log_variances = log_variances.map(|h| persistence * h + step * random.normal());
        let surge = match row.checked_sub(OUTBREAK).filter(|_| kind == "pandemic") {
            Some(age) => 1.0 + 9.0 * 0.9_f64.powi(age.saturating_sub(2) as i32),
            None => 1.0,
        };
        let factor = if kind == "factor" {
            random.normal()
        } else {
            0.0
        };
        [0, usize::from(!is_common)].map(|series| {
            let weight = degrees.map_or(1.0, |nu: f64| random.gamma(0.5 * nu, 0.5 * nu));
            factor + surge * (0.5 * log_variances[series]).exp() * random.normal() / weight.sqrt()
        })
    };
    (keys, simulate(ROWS, 0.0, shocks))
}

/// The Kolmogorov–Smirnov statistic, and the z-score of the mean squared distance from one half,
/// which is what bands of the wrong width change.
fn departures(mut values: Vec<f64>) -> [f64; 2] {
    let count = values.len() as f64;
    values.sort_by(f64::total_cmp);
    let gap = |(rank, value): (usize, &f64)| (value - (rank as f64 + 0.5) / count).abs();
    let largest = values.iter().enumerate().map(gap).fold(0.0, f64::max) + 0.5 / count;
    let squares: Vec<f64> = values.iter().map(|value| (value - 0.5).powi(2)).collect();
    let spread = (moments(&squares).0 - 1.0 / 12.0) * (180.0 * count).sqrt();
    [largest * count.sqrt(), spread]
}

fn assert_uniform(kind: &str, keys: &str, data: &Dataset) -> StudyResults {
    let mut spec = race(
        START,
        &[&format!("{keys}sampler = {{ draws = 60, burn = 200 }}")],
    );
    spec.horizons = vec![1, 2];
    let results = run(&spec, data);
    let [pits, horizons] = ["pit", "horizon"].map(|name| column(&results, "forecasts", name));

    // One series, and forecasts that do not overlap, give independent transforms.
    for (horizon, series) in [(1, 0), (1, 1), (2, 0), (2, 1)] {
        let own = (0..pits.len()).filter(|&row| horizons[row] == horizon as f64);
        let own = own.skip(series).step_by(2 * horizon).map(|row| pits[row]);
        let [distance, spread] = departures(own.collect());
        // Each bound is exceeded by chance about once in a thousand times.
        assert!(
            distance < 1.95 && spread.abs() < 3.3,
            "{kind} {horizon} {series}: {distance} {spread}"
        );
    }

    results
}

#[test]
fn the_transforms_are_uniform_under_drift_and_a_lower_bound() {
    let random = &mut Random::new(1);
    let mut intercepts = [0.0; 2];
    let data = simulate(ROWS, 0.0, |_| {
        intercepts = intercepts.map(|intercept| intercept + 0.04 * random.normal());
        intercepts.map(|intercept| intercept + random.normal())
    });
    assert_uniform("the default", "", &data);
    assert_uniform("drifting slopes", "drift = 'all'\n", &data);

    let mut sorted = data.column(1).to_vec();
    sorted.sort_by(f64::total_cmp);
    let keys = format!("lower_bound.b = {:e}\n", sorted[ROWS / 4]);
    assert_uniform("a lower bound", &keys, &data);
}

#[test]
fn the_transforms_are_uniform_under_every_error_model() {
    for kind in Registry::standard().volatilities() {
        let (keys, data) = true_model(kind);
        let results = assert_uniform(kind, &keys, &data);
        let [pits, actuals] = ["pit", "actual"].map(|name| column(&results, "forecasts", name));

        for (name, probability) in [
            ("q05", 0.05),
            ("q16", 0.16),
            ("q50", 0.5),
            ("q84", 0.84),
            ("q95", 0.95),
        ] {
            let quantiles = column(&results, "forecasts", name);
            let agrees = |row: usize| (actuals[row] < quantiles[row]) == (pits[row] < probability);
            assert!((0..pits.len()).all(agrees), "{kind} {name}");
        }
    }
}
