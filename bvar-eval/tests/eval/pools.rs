//! Pools of normal forecasts, whose mixtures have closed forms.

use approx::assert_relative_eq;
use bvar_core::faer::{Mat, mat};
use bvar_core::{Dataset, Design, Posterior, Random};
use bvar_eval::backtest::{Backtest, Pool, Prediction, Weighting};
use std::f64::consts::{SQRT_2, TAU};

/// The mean and the standard deviation that each model gives white noise.
const MODELS: [(f64, f64); 2] = [(-0.5, 0.6), (1.0, 1.5)];

fn predictions() -> [Vec<Prediction>; 2] {
    let mut random = Random::new(1);
    let data = Dataset::unnamed(Mat::from_fn(70, 1, |_, _| random.normal())).unwrap();
    MODELS.map(|(mean, sd)| {
        let fit = |past: &Dataset, _| {
            Posterior::of_matrices(Design::new(past, 1)?, 8, |_| {
                Ok((mat![[mean], [0.0]], mat![[sd * sd]]))
            })
        };
        Backtest::new(data.date(20))
            .horizons([1, 3])
            .run(&data, fit)
            .unwrap()
    })
}

fn below(value: f64, weight: f64) -> f64 {
    let [first, second] =
        MODELS.map(|(mean, sd)| 0.5 * special::Error::compl_error((mean - value) / (sd * SQRT_2)));
    weight * first + (1.0 - weight) * second
}

fn density(value: f64, weight: f64) -> f64 {
    let [first, second] =
        MODELS.map(|(mean, sd)| (-0.5 * ((value - mean) / sd).powi(2)).exp() / (sd * TAU.sqrt()));
    weight * first + (1.0 - weight) * second
}

#[test]
fn a_pool_is_the_mixture_of_its_models() {
    let [first, second] = predictions();
    for weighting in [Weighting::Equal, Weighting::Optimal] {
        let pool = Pool::new(&[&first, &second], weighting, |_| 0).unwrap();
        for (prediction, weights) in pool.predictions().iter().zip(pool.weights()).step_by(7) {
            let one = &prediction.outcomes[0];
            let weight = weights[0];
            let integral = |term: &dyn Fn(f64) -> f64| {
                (-15_000..15_000)
                    .map(|k| 1e-3 * term(one.actual + 1e-3 * (f64::from(k) + 0.5)))
                    .sum::<f64>()
            };
            let mean = integral(&|x| x * density(x, weight));
            let variance = integral(&|x| (x - mean).powi(2) * density(x, weight));
            let crps = integral(&|x| (below(x, weight) - f64::from(x > one.actual)).powi(2));

            assert_relative_eq!(one.mean, mean, epsilon = 1e-6);
            assert_relative_eq!(one.sd(), variance.sqrt(), epsilon = 1e-6);
            assert_relative_eq!(
                one.log_density,
                density(one.actual, weight).ln(),
                epsilon = 1e-12
            );
            assert_relative_eq!(
                prediction.joint_log_density,
                one.log_density,
                epsilon = 1e-12
            );
            assert_relative_eq!(
                one.probability_below,
                below(one.actual, weight),
                epsilon = 1e-12
            );
            assert_relative_eq!(one.crps, crps, max_relative = 1e-3);
            let probabilities = one.quantiles().map(|quantile| below(quantile, weight));
            assert_relative_eq!(
                probabilities[..],
                [0.05, 0.16, 0.5, 0.84, 0.95][..],
                epsilon = 1e-5
            );
        }
    }
}

#[test]
fn optimal_weights_are_the_best_for_the_outcomes_that_were_known() {
    let [first, second] = predictions();
    for delay in [0, 2] {
        let pool = Pool::new(&[&first, &second], Weighting::Optimal, |_| delay).unwrap();
        for (now, weights) in first.iter().zip(pool.weights()) {
            let known: Vec<f64> = (first.iter())
                .filter(|one| {
                    one.horizon == now.horizon
                        && one.origin.after(one.horizon + delay) <= now.origin
                })
                .map(|one| one.outcomes[0].actual)
                .collect();
            if known.is_empty() {
                assert_eq!(weights, &[0.5, 0.5]);
                continue;
            }
            let score = |weight: f64| {
                known.iter().map(|&y| density(y, weight).ln()).sum::<f64>() / known.len() as f64
            };
            let best = (0..=2_000)
                .map(|k| score(f64::from(k) / 2_000.0))
                .fold(f64::MIN, f64::max);
            assert_relative_eq!(score(weights[0]), best, epsilon = 2e-6);
            assert_relative_eq!(weights[0] + weights[1], 1.0, epsilon = 1e-12);
        }
    }
}
