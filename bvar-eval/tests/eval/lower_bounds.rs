//! A lower bound at known parameters, against quadrature over the censored normal distribution.

use approx::assert_abs_diff_eq;
use bvar_core::faer::{Mat, mat};
use bvar_core::{Dataset, Design, Posterior, Result};
use bvar_eval::backtest::{Backtest, Pool, Prediction, Weighting};
use bvar_eval::forecast::Forecaster;
use std::f64::consts::TAU;

const ROWS: usize = 20;
const BOUND: f64 = 0.25;
/// Both series are white noise with variance one, the second around this mean.
const MEAN: f64 = 0.6;
const CORRELATION: f64 = 0.7;
const DRAWS: usize = 40_000;

/// The sample is above the bound, and `next` follows it.
fn data(next: [f64; 2]) -> Dataset {
    let value = |t: usize, j: usize| {
        if t < ROWS {
            2.0 + ((t * t + j) as f64).sin()
        } else {
            next[j]
        }
    };
    Dataset::unnamed(Mat::from_fn(ROWS + 1, 2, value)).unwrap()
}

fn certain(data: &Dataset, draws: usize) -> Result<Posterior> {
    let design = Design::builder(1).lower_bound("y2", BOUND).build(data)?;
    let coefficients = mat![[0.0, MEAN], [0.0, 0.0], [0.0, 0.0]];
    let covariance = mat![[1.0, CORRELATION], [CORRELATION, 1.0]];
    Posterior::of_matrices(design, draws, |_| {
        Ok((coefficients.clone(), covariance.clone()))
    })
}

/// The expectation of a function of the shadow rate.
fn expected(function: impl Fn(f64) -> f64) -> f64 {
    const STEP: f64 = 1e-3;
    let rates = (-8_000..8_000).map(|k| BOUND + STEP * (f64::from(k) + 0.5));
    rates
        .map(|rate| STEP * density(rate - MEAN, 1.0) * function(rate))
        .sum()
}

fn density(miss: f64, variance: f64) -> f64 {
    (-0.5 * miss * miss / variance).exp() / (TAU * variance).sqrt()
}

fn chance_below(value: f64) -> f64 {
    expected(|rate| f64::from(rate <= value))
}

#[test]
fn a_forecast_is_the_larger_of_the_shadow_rate_and_the_bound() {
    let posterior = certain(&data([0.0; 2]).window(0..ROWS).unwrap(), DRAWS).unwrap();
    let forecast = Forecaster::new(1).run(&posterior).unwrap();
    let bands = forecast.series(1)[0];
    assert_eq!([bands.q05, bands.q16], [BOUND; 2]);
    assert_abs_diff_eq!(
        bands.mean,
        expected(|rate| rate.max(BOUND)),
        epsilon = 0.015
    );
    assert_abs_diff_eq!(
        forecast.chances_at_bound(1)[0],
        chance_below(BOUND),
        epsilon = 0.01
    );
    assert_eq!(forecast.chances_at_bound(0), [0.0]);

    // A value at or below the bound says only that the shadow rate is there.
    let below = expected(|rate| f64::from(rate <= BOUND) * (rate - MEAN)) / chance_below(BOUND);
    for value in [BOUND, 0.0] {
        let scenario = Forecaster::new(1)
            .given("y2", 1, value)
            .run(&posterior)
            .unwrap();
        assert_eq!(scenario.series(1)[0].q95, BOUND);
        assert_abs_diff_eq!(
            scenario.series(0)[0].mean,
            CORRELATION * below,
            epsilon = 0.015
        );
    }
}

fn prediction(next: [f64; 2]) -> Prediction {
    let data = data(next);
    let fit = |past: &Dataset, _| certain(past, 50);
    let predictions = Backtest::new(data.date(ROWS)).run_origin(&data, data.date(ROWS - 1), fit);
    predictions.unwrap().remove(0)
}

#[test]
fn scores_are_those_of_the_censored_distribution() {
    let mean = expected(|rate| rate.max(BOUND));
    let sd = expected(|rate| (rate.max(BOUND) - mean).powi(2)).sqrt();
    let other = -0.4;
    let given_rate = |rate: f64| {
        density(
            other - CORRELATION * (rate - MEAN),
            1.0 - CORRELATION.powi(2),
        )
    };

    for actual in [0.1, 1.3] {
        let found = prediction([other, actual]);
        let outcome = &found.outcomes[1];
        assert_eq!((outcome.actual, outcome.quantiles()[0]), (actual, BOUND));
        assert_abs_diff_eq!(outcome.mean, mean, epsilon = 1e-6);
        assert_abs_diff_eq!(outcome.sd(), sd, epsilon = 1e-6);

        let brier = |k: i32| {
            let value = 0.01 * (f64::from(k) + 0.5);
            let below = if value < BOUND {
                0.0
            } else {
                chance_below(value)
            };
            0.01 * (below - f64::from(value >= actual)).powi(2)
        };
        assert_abs_diff_eq!(
            outcome.crps,
            (0..600).map(brier).sum::<f64>(),
            epsilon = 1e-3
        );

        let [own, joint] = if actual <= BOUND {
            assert!((0.0..chance_below(BOUND)).contains(&outcome.probability_below));
            [
                chance_below(BOUND),
                expected(|rate| f64::from(rate <= BOUND) * given_rate(rate)),
            ]
        } else {
            [1.0, given_rate(actual)].map(|factor| factor * density(actual - MEAN, 1.0))
        };
        assert_abs_diff_eq!(outcome.log_density, own.ln(), epsilon = 1e-6);
        assert_abs_diff_eq!(found.joint_log_density, joint.ln(), epsilon = 1e-6);
    }
}

#[test]
fn a_pool_of_one_model_twice_is_that_model() {
    let own = [prediction([0.0, 0.1])];
    let pool = Pool::new(&[&own, &own], Weighting::Equal, |_| 0).unwrap();
    let [own, pooled] = [&own[0], &pool.predictions()[0]].map(|one| &one.outcomes[1]);
    assert_abs_diff_eq!(pooled.crps, own.crps, epsilon = 1e-12);
    assert_abs_diff_eq!(pooled.quantiles()[..], own.quantiles()[..], epsilon = 1e-9);
}
