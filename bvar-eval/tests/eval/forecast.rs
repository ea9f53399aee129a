//! Forecasts, plain and conditional.

use crate::{INTERCEPT, certain, covariance, data, lag_matrices, moving_average};
use approx::assert_relative_eq;
use bvar_core::faer::linalg::solvers::DenseSolveCore;
use bvar_core::faer::{Col, Mat};
use bvar_core::{Design, Model, Posterior};
use bvar_eval::Bands;
use bvar_eval::forecast::{FirstStep, Forecaster};
use bvar_priors::conjugate::Diffuse;
use bvar_priors::global_local::{GlobalLocal, NoLocal};
use bvar_samplers::blocks::Conjugate;
use bvar_samplers::{Sampler, Sweep};
use bvar_volatility::{Homoskedastic, Robust, Stochastic, StochasticT};

const DRAWS: usize = 100_000;

/// The mean and the covariance of the stacked path, period by period.
fn joint_distribution(steps: usize) -> (Col<f64>, Mat<f64>) {
    let data = data(30);
    let [first, second] = lag_matrices();
    let phi = moving_average(steps);
    let mut means: Vec<Col<f64>> = [30, 31]
        .map(|t| data.values().row(t).transpose().to_owned())
        .into();
    (0..steps).for_each(|h| {
        means.push(Col::from_fn(2, |i| INTERCEPT[i]) + &first * &means[h + 1] + &second * &means[h])
    });
    let entry = |a: usize, b: usize| {
        (0..=(a / 2).min(b / 2))
            .map(|s| (&phi[a / 2 - s] * covariance() * phi[b / 2 - s].transpose())[(a % 2, b % 2)])
            .sum()
    };
    (
        Col::from_fn(2 * steps, |k| means[2 + k / 2][k % 2]),
        Mat::from_fn(2 * steps, 2 * steps, entry),
    )
}

#[track_caller]
fn assert_gaussian(bands: Bands, mean: f64, variance: f64) {
    let sd = variance.abs().sqrt();
    let error = 4.0 * (variance.abs() / DRAWS as f64).sqrt() + 1e-7;
    assert_relative_eq!(bands.mean, mean, epsilon = error);
    assert_relative_eq!(bands.sd, sd, epsilon = error);
    let quantiles =
        [-1.644_853_6, -0.994_457_9, 0.0, 0.994_457_9, 1.644_853_6].map(|z| mean + z * sd);
    assert_relative_eq!(
        [bands.q05, bands.q16, bands.q50, bands.q84, bands.q95][..],
        quantiles[..],
        epsilon = 2.2 * error
    );
}

#[test]
fn means_and_variances_match_a_known_var_at_every_horizon() {
    let forecast = Forecaster::new(8).run(&certain(DRAWS)).unwrap();
    let (mean, covariance) = joint_distribution(8);
    (0..16)
        .for_each(|k| assert_gaussian(forecast.series(k % 2)[k / 2], mean[k], covariance[(k, k)]));
    assert_eq!(
        (
            forecast.origin().to_string().as_str(),
            forecast.explosive_draws()
        ),
        ("32", (0, DRAWS))
    );
}

#[test]
fn conditions_give_the_gaussian_conditional_also_before_them() {
    let posterior = certain(DRAWS);
    let (mean, covariance) = joint_distribution(5);
    for cells in [&[(7, 19.0)][..], &[(1, -3.0), (6, 9.0), (7, 0.0)]] {
        let cross = Mat::from_fn(10, cells.len(), |k, c| covariance[(k, cells[c].0)]);
        let gain = &cross
            * Mat::from_fn(cells.len(), cells.len(), |a, b| cross[(cells[a].0, b)])
                .partial_piv_lu()
                .inverse();
        let given_mean =
            &mean + &gain * Col::from_fn(cells.len(), |c| cells[c].1 - mean[cells[c].0]);
        let given_covariance = &covariance - &gain * cross.transpose();
        assert!(
            (&given_mean - &mean).subrows(0, 2).norm_max() > 0.1,
            "the conditions should move horizon 1"
        );
        // The shorter forecast ends before the last condition.
        for horizon in [5, 2] {
            let given = |forecaster: Forecaster, &(k, value): &(usize, f64)| {
                forecaster.given(format!("y{}", k % 2 + 1), k / 2 + 1, value)
            };
            let forecast = cells
                .iter()
                .fold(Forecaster::new(horizon), given)
                .run(&posterior)
                .unwrap();
            (0..2 * horizon).for_each(|k| {
                assert_gaussian(
                    forecast.series(k % 2)[k / 2],
                    given_mean[k],
                    given_covariance[(k, k)],
                )
            });
        }
    }
}

#[test]
fn parameter_uncertainty_gives_the_exact_first_step() {
    let model = Model::new(
        Design::new(&data(22), 2).unwrap(),
        Diffuse::jeffreys(),
        Homoskedastic::new(),
    )
    .unwrap();
    let block = Conjugate::new(&model).unwrap();
    let exact = Forecaster::new(1)
        .first_step(FirstStep::new(block.exact_posterior().unwrap(), model.design()).unwrap());
    let posterior = Sampler::new()
        .draws(DRAWS)
        .run(&model, &Sweep::new().then(block))
        .unwrap();
    let [simulated, exact] = [Forecaster::new(1), exact]
        .map(|forecaster| forecaster.run(&posterior).unwrap().series(1)[0]);
    assert_ne!(simulated.sd, exact.sd);
    assert_relative_eq!(simulated.mean, exact.mean, epsilon = 0.013 * exact.sd);
    assert_relative_eq!(simulated.sd, exact.sd, max_relative = 0.012);
}

#[test]
fn future_volatility_follows_the_random_walk_and_the_tails() {
    let design = Design::new(&data(60), 1).unwrap();
    let prior = GlobalLocal::minnesota(NoLocal::new());
    let sampler = Sampler::new().draws(1);
    let gaussian = sampler
        .run(
            &Model::new(design.clone(), prior.clone(), Stochastic::new()).unwrap(),
            &Sweep::fast(),
        )
        .unwrap();
    let heavy = sampler
        .run(
            &Model::new(design, prior, StochasticT::default()).unwrap(),
            &Sweep::fast(),
        )
        .unwrap();
    for posterior in [gaussian, heavy] {
        let draw = posterior.draw(0);
        let mut random = bvar_core::Random::new(1);
        // The square of a precision has a light tail, and a mean of (1 + 2/ν) exp(2hσ²).
        let mean = (0..DRAWS)
            .map(|_| draw.simulate_scales(12, &mut random).unwrap()[(1, 11)].powi(-4))
            .sum::<f64>()
            / DRAWS as f64;
        let nu = draw
            .values("degrees_of_freedom")
            .map_or(f64::INFINITY, |nu| nu[1]);
        // Scales are relative to the standard deviation.
        let variance_over_scale = 1.0 / (1.0 - 2.0 / nu);
        let tails = (1.0 + 2.0 / nu) * variance_over_scale.powi(2);
        assert_relative_eq!(
            mean,
            tails * (24.0 * draw.values("step_variance").unwrap()[1]).exp(),
            max_relative = 0.02
        );
        let path = draw.values("log_variance").unwrap();
        assert_relative_eq!(
            draw.covariance_factor(Some(7)).unwrap()[(1, 1)],
            (variance_over_scale * path[61 + 7].exp()).sqrt(),
            max_relative = 1e-10
        );
    }
}

#[test]
fn robust_volatility_reverts_to_its_mean_above_the_floor_and_sigma_is_a_covariance() {
    let likelihood = Robust::new()
        .floor(0.3)
        .degrees_of_freedom(9.0)
        .persistence(0.8);
    let model = Model::new(
        Design::new(&data(60), 1).unwrap(),
        GlobalLocal::minnesota(NoLocal::new()),
        likelihood,
    );
    let posterior = Sampler::new()
        .draws(1)
        .run(&model.unwrap(), &Sweep::fast())
        .unwrap();
    let draw = posterior.draw(0);
    let mut random = bvar_core::Random::new(1);
    let [last, level, step, floor] = [
        "last_log_excess",
        "mean_log_excess",
        "step_variance",
        "variance_floor",
    ]
    .map(|name| draw.values(name).unwrap()[1]);
    let last_sd = draw.covariance_factor(None).unwrap()[(1, 1)];
    assert_relative_eq!(
        last_sd.powi(2),
        9.0 / 7.0 * (last.exp() + floor),
        max_relative = 1e-10
    );

    let paths: Vec<_> = (0..DRAWS)
        .map(|_| draw.simulate_scales(12, &mut random).unwrap())
        .collect();
    for ahead in [1, 12] {
        let kept = 0.8_f64.powi(ahead as i32);
        let excess =
            (level + kept * (last - level) + 0.5 * step * (1.0 - kept * kept) / (1.0 - 0.64)).exp();
        let variance = paths
            .iter()
            .map(|path| (last_sd * path[(1, ahead - 1)]).powi(2))
            .sum::<f64>()
            / DRAWS as f64;
        assert_relative_eq!(variance, 9.0 / 7.0 * (excess + floor), max_relative = 0.01);
    }
}

#[test]
fn moments_that_rest_on_a_few_draws_are_marked() {
    let mut random = bvar_core::Random::new(1);
    let mut is_erratic = |distribution: fn(f64, f64) -> f64| {
        let mut values: Vec<f64> = (0..4_000)
            .map(|_| distribution(random.normal(), random.normal()))
            .collect();
        Bands::of(&mut values).has_erratic_moments
    };
    assert!(is_erratic(|a, b| a / b) && is_erratic(|a, _| (3.0 * a).exp()));
    // The last is zero 24 times in 25, so its band is empty, but many draws stand behind its
    // moments.
    assert!(
        !is_erratic(|a, _| a)
            && !is_erratic(|a, _| a.exp())
            && !is_erratic(|a, b| f64::from(a > 1.75) * (5.0 + b))
    );
}

#[test]
fn a_band_is_unprecedented_once_it_leaves_the_past_changes_by_half_their_range() {
    // It alternates between 1 and 0, so its changes range from −1 to 1, and bands may reach ±2.
    let data =
        bvar_core::Dataset::unnamed(Mat::from_fn(20, 1, |t, _| ((t + 1) % 2) as f64)).unwrap();
    let design = Design::builder(1).intercept(false).build(&data).unwrap();
    let walk = Posterior::of_matrices(design, DRAWS, |_| {
        Ok((Mat::full(1, 1, 1.0), Mat::full(1, 1, 0.27)))
    })
    .unwrap();
    // 1.645 √(0.27 h) is 1.91 at five periods and 2.09 at six.
    assert_eq!(
        Forecaster::new(5).run(&walk).unwrap().unprecedented_from(0),
        None
    );
    assert_eq!(
        Forecaster::new(9).run(&walk).unwrap().unprecedented_from(0),
        Some(6)
    );
}

#[test]
fn exogenous_paths_move_the_forecast_by_their_multipliers() {
    let design = Design::builder(1)
        .exogenous(["y2"])
        .trend(true)
        .build(&data(30))
        .unwrap();
    let last = design.data().column(0)[31];
    let rows = design.rows() as f64;
    let posterior = Posterior::of_matrices(design, 1, |_| {
        Ok((
            Mat::from_fn(4, 1, |j, _| [1.0, 0.5, 3.0, 0.1][j]),
            Mat::full(1, 1, 1e-30),
        ))
    })
    .unwrap();
    let path = |first: f64| {
        Forecaster::new(2)
            .given("y2", 1, first)
            .given("Y2", 2, 0.0)
            .path(&posterior, 0)
            .unwrap()
    };
    assert_relative_eq!(
        path(0.0)[(0, 0)],
        1.0 + 0.5 * last + 0.1 * (rows + 1.0),
        epsilon = 1e-12
    );
    assert_relative_eq!(
        (path(1.0) - path(0.0)).col_as_slice(0),
        &[3.0, 1.5][..],
        epsilon = 1e-12
    );
    let message = Forecaster::new(2)
        .given("y2", 1, 0.0)
        .run(&posterior)
        .unwrap_err()
        .to_string();
    assert!(message.contains("`y2` has none for 34"), "{message}");
}

#[test]
fn explosive_draws_are_counted_and_dropped_only_on_request() {
    let design = Design::builder(1)
        .intercept(false)
        .build(&data(30).select(&["y1"]).unwrap())
        .unwrap();
    let last = design.data().column(0)[31];
    let posterior = Posterior::of_matrices(design, 10, |k| {
        Ok((
            Mat::full(1, 1, if k < 3 { 1.5 } else { 0.5 }),
            Mat::full(1, 1, 1e-30),
        ))
    })
    .unwrap();
    for (drop, slope) in [(false, 0.8), (true, 0.5)] {
        let forecast = Forecaster::new(1)
            .drop_explosive(drop)
            .run(&posterior)
            .unwrap();
        assert_eq!(forecast.explosive_draws(), (3, 10));
        assert_relative_eq!(forecast.series(0)[0].mean, slope * last, epsilon = 1e-12);
    }
}
