//! Factor volatility against the joint distribution, and against the model that made the data.

use crate::drift::{default_prior, design};
use crate::{assert_passes, assert_same_means, simulated, with_holes};
use bvar_core::faer::Mat;
use bvar_core::{Dataset, Design, Model, Posterior, Random};
use bvar_priors::independent::Litterman;
use bvar_samplers::blocks::Errors;
use bvar_samplers::{JointTest, Sampler, Sweep};
use bvar_volatility::{Factor, Robust};

#[test]
fn the_fast_sweep_keeps_the_joint_distribution() {
    let errors = Factor::default().factors(2);
    let model = Model::new(design(&simulated(14, 3, 1), 1), default_prior(), errors);
    assert_passes(&model.unwrap(), Sweep::fast());
}

/// The lags vary widely, so that the factors' coefficients matter. With a high floor, so does a
/// factor's scale.
#[test]
fn so_do_the_errors_alone() {
    let random = &mut Random::new(1);
    let value = |t: usize, i: usize| {
        (20.0 + 8.0 * i as f64) * (0.3 * (t + 4 * i) as f64).sin() + random.normal()
    };
    let data = Dataset::unnamed(Mat::from_fn(11, 3, value)).unwrap();
    let errors = Factor::new(Robust::new().floor(0.3)).factors(2);
    let model = Model::new(Design::new(&data, 1).unwrap(), Litterman::new(), errors).unwrap();
    let report = JointTest::new()
        .sweeps(24)
        .run(&model, &Sweep::new().then(Errors::new()));
    let report = report.unwrap();
    assert!(report.passed(), "{report}");
}

#[test]
fn holes_keep_the_joint_distribution() {
    let data = with_holes(14, 2, &[(4, 0), (5, 1), (13, 1)]);
    let prior = Litterman::new().own_lag_mean(0.0).intercept_variance(1.0);
    let model = Model::new(design(&data, 1), prior, Factor::default());
    assert_passes(&model.unwrap(), Sweep::fast());
}

const LOADINGS: [f64; 4] = [1.0, -0.8, 0.6, 0.0];
/// The last series predicts the factor.
const PREDICTION: f64 = 0.5;

/// The factor's shock triples halfway.
fn fit(rows: usize, order: [&str; 4], draws: usize) -> Posterior {
    let random = &mut Random::new(1);
    let mut values = Mat::zeros(rows, 4);
    for t in 1..rows {
        let sd = if t < rows / 2 { 1.0 } else { 3.0 };
        let factor = PREDICTION * values[(t - 1, 3)] + sd * random.normal();
        (0..4).for_each(|i| values[(t, i)] = LOADINGS[i] * factor + random.normal());
    }
    let design = Design::new(&Dataset::unnamed(values).unwrap(), 1).unwrap();
    let model = Model::new(
        design.reordered(&order).unwrap(),
        default_prior(),
        Factor::default(),
    );
    let sampler = Sampler::new().draws(draws).burn(500).chains(1);
    sampler.run(&model.unwrap(), &Sweep::fast()).unwrap()
}

#[test]
fn a_known_predictor_and_a_known_covariance_are_found() {
    let posterior = fit(1_500, ["y3", "y1", "y4", "y2"], 500);
    let coefficients = posterior.mean("B").unwrap();
    for (i, loading) in LOADINGS.iter().enumerate() {
        let found = coefficients[5 * i + 4];
        assert!((found - PREDICTION * loading).abs() < 0.12, "{found}");
    }

    let loadings = Mat::from_fn(4, 1, |i, _| LOADINGS[i]);
    for (variance, first) in [(1.0, 100), (9.0, 900)] {
        let mut mean = Mat::<f64>::zeros(4, 4);
        for index in 0..500 {
            let factor = posterior
                .draw(index)
                .covariance_factor(Some(first + index))
                .unwrap();
            mean += &factor * factor.transpose() / 500.0;
        }
        let truth = &loadings * loadings.transpose() * variance + Mat::<f64>::identity(4, 4);
        assert!(
            (&mean - &truth).norm_max() < 0.2 * truth.norm_max(),
            "{mean:?}"
        );
    }
}

#[test]
fn the_order_of_the_series_does_not_matter() {
    let [one, other] =
        [["y1", "y2", "y3", "y4"], ["y4", "y3", "y1", "y2"]].map(|order| fit(60, order, 20_000));
    for field in ["B", "last_log_variance"] {
        assert_same_means(&one, &other, field);
    }
}
