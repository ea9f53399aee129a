//! Every block and sweep against the joint distribution, a closed form or quadrature.

mod allocation;
mod asymmetric;
mod conjugate;
mod drift;
mod driver;
mod factors;
mod gaps;
mod hyperpriors;
mod independent;
mod joint;
mod long_run;
mod order_invariant;
mod other_models;
mod primiceri;
mod prior_only;
mod scaled;
mod seams;
mod shadow_rates;
mod slopes;
mod ssvs;
mod steady_states;
mod until_converged;
mod warm_starts;

use bvar_core::faer::Mat;
use bvar_core::model::{SimulateLikelihood, SimulatePrior};
use bvar_core::{Dataset, Model, Posterior, Random};
use bvar_samplers::{JointTest, Sweep};

/// Persistent, correlated series with means away from zero.
fn simulated(rows: usize, series: usize, seed: u64) -> Dataset {
    let mut random = Random::new(seed);
    let mut values = Mat::<f64>::zeros(rows, series);
    for t in 0..rows {
        let common = random.normal();
        for i in 0..series {
            let last = if t == 0 { 2.0 } else { values[(t - 1, i)] };
            values[(t, i)] =
                1.0 + 0.6 * last + (1.0 + 0.5 * i as f64) * (0.7 * common + 0.7 * random.normal());
        }
    }
    Dataset::unnamed(values).unwrap()
}

/// Some simulated rows with holes in these cells.
fn with_holes(rows: usize, series: usize, cells: &[(usize, usize)]) -> Dataset {
    let whole = simulated(rows, series, 1);
    let mut values = whole.values().to_owned();
    cells.iter().for_each(|&cell| values[cell] = f64::NAN);
    Dataset::with_gaps(whole.names(), whole.date(0), values, Default::default()).unwrap()
}

#[track_caller]
fn assert_passes<P: SimulatePrior + Clone, L: SimulateLikelihood>(
    model: &Model<P, L>,
    sweep: Sweep<P, L>,
) {
    let report = JointTest::new().run(model, &sweep).unwrap();
    assert!(report.passed(), "{report}");
}

/// The 5% and the 95% quantile of one element.
fn band(posterior: &Posterior, field: &str, element: usize) -> std::ops::Range<f64> {
    let bands = bvar_eval::Bands::of(&mut posterior.trace(field, element).unwrap());
    bands.q05..bands.q95
}

/// All fields of one draw, end to end.
fn everything(posterior: &Posterior, draw: usize) -> Vec<f64> {
    posterior
        .fields()
        .iter()
        .flat_map(|field| posterior.draw(draw).values(field.name()).unwrap())
        .collect()
}

/// The mean of one element, and its standard error from 50 batches.
fn estimate(posterior: &Posterior, field: &str, element: usize) -> (f64, f64) {
    let trace = posterior.trace(field, element).unwrap();
    let means: Vec<f64> = trace
        .chunks_exact(trace.len() / 50)
        .map(|batch| batch.iter().sum::<f64>() / batch.len() as f64)
        .collect();
    let mean = means.iter().sum::<f64>() / 50.0;
    (
        mean,
        (means
            .iter()
            .map(|value| (value - mean).powi(2))
            .sum::<f64>()
            / (50.0 * 49.0))
            .sqrt(),
    )
}

#[track_caller]
fn assert_mean(posterior: &Posterior, field: &str, element: usize, expected: f64) {
    let (mean, error) = estimate(posterior, field, element);
    assert!(
        (mean - expected).abs() < 4.0 * error,
        "{field} {element}: {mean} ± {error} against {expected}"
    );
}

#[track_caller]
fn assert_same_means(one: &Posterior, other: &Posterior, field: &str) {
    for element in 0..one.field(field).unwrap().size() {
        let (a, a_error) = estimate(one, field, element);
        let (b, b_error) = estimate(other, field, element);
        assert!(
            (a - b).abs() < 4.5 * a_error.hypot(b_error),
            "{field} {element}: {a} ± {a_error} against {b} ± {b_error}"
        );
    }
}
