//! Every output under a model of volatility that gives whole covariances, at known parameters.

use approx::assert_relative_eq;
use bvar_core::distributions::MultivariateT;
use bvar_core::faer::{Mat, mat};
use bvar_core::model::ShockProcess;
use bvar_core::{Dataset, Design, Draw, Posterior, Random, Result, Volatility};
use bvar_eval::backtest::Backtest;
use bvar_eval::forecast::Forecaster;
use bvar_eval::structural::{Identification, Responses};
use std::sync::Arc;

const ROWS: usize = 12;
const SLOPE: f64 = 0.5;

fn together() -> Mat<f64> {
    mat![[1.0, 0.9], [0.9, 1.0]]
}

fn apart() -> Mat<f64> {
    mat![[4.0, -3.0], [-3.0, 9.0]]
}

/// The first period ahead has the errors apart with this probability; the second has them together.
struct Regimes(f64);

impl Volatility for Regimes {
    fn covariance_at(&self, _: &Draw<'_>, _: usize) -> Result<Option<Mat<f64>>> {
        Ok(Some(apart()))
    }

    fn simulate_covariances(
        &self,
        _: &Draw<'_>,
        horizon: usize,
        random: &mut Random,
    ) -> Result<Vec<Mat<f64>>> {
        Ok((0..horizon)
            .map(|step| {
                if step == 0 && random.uniform() < self.0 {
                    apart()
                } else {
                    together()
                }
            })
            .collect())
    }
}

/// The sample ends in zeros, and two rows follow it.
fn data(rows: usize) -> Dataset {
    Dataset::unnamed(Mat::from_fn(rows, 2, |t, i| {
        ((t as f64 + 1.0 - ROWS as f64) * (i + 1) as f64).sin()
    }))
    .unwrap()
}

fn posterior(chance_apart: f64, draws: usize) -> Posterior {
    let design = Design::builder(1)
        .intercept(false)
        .build(&data(ROWS))
        .unwrap();
    let parameters = |_| Ok((Mat::<f64>::identity(2, 2) * SLOPE, Mat::identity(2, 2)));
    Posterior::of_matrices(design, draws, parameters)
        .unwrap()
        .with_volatility(Arc::new(Regimes(chance_apart)))
}

/// That of the second period ahead, if the first has the errors apart.
fn second_covariance() -> Mat<f64> {
    apart() * SLOPE * SLOPE + together()
}

#[test]
fn forecasts_have_each_periods_covariance() {
    let draws = 20_000;
    let forecast = Forecaster::new(2).run(&posterior(1.0, draws)).unwrap();
    for (step, covariance) in [apart(), second_covariance()].iter().enumerate() {
        let error = 4.0 / (2.0 * draws as f64).sqrt();
        assert_relative_eq!(
            forecast.series(1)[step].sd,
            covariance[(1, 1)].sqrt(),
            max_relative = error
        );
    }
}

#[test]
fn conditions_reach_back_and_tell_the_regime() {
    let draws = 2_000;
    let assert_mean = |forecaster: Forecaster, chance_apart: f64, expected: f64| {
        let found = forecaster
            .run(&posterior(chance_apart, draws))
            .unwrap()
            .series(0)[0];
        assert_relative_eq!(
            found.mean,
            expected,
            epsilon = 4.0 * found.sd / (draws as f64).sqrt()
        );
    };
    let slope = SLOPE * apart()[(0, 1)] / second_covariance()[(1, 1)];
    assert_mean(Forecaster::new(2).given("y2", 2, 3.0), 1.0, 3.0 * slope);

    let regimes = [apart(), together()];
    let densities = regimes
        .each_ref()
        .map(|one| (-2.0 / one[(1, 1)]).exp() / one[(1, 1)].sqrt());
    let means = regimes.map(|one| 2.0 * one[(0, 1)] / one[(1, 1)]);
    let expected =
        (densities[0] * means[0] + densities[1] * means[1]) / (densities[0] + densities[1]);
    assert_mean(Forecaster::new(1).given("y2", 1, 2.0), 0.5, expected);
}

#[test]
fn densities_are_exact() {
    let all = data(ROWS + 2);
    let backtest = Backtest::new(all.date(ROWS)).horizons([1, 2]);
    let predictions = backtest
        .run_origin(&all, all.date(ROWS - 1), |_, _| Ok(posterior(1.0, 50)))
        .unwrap();
    for (step, covariance) in [apart(), second_covariance()].into_iter().enumerate() {
        let distribution = MultivariateT::new(f64::INFINITY, vec![0.0; 2], covariance);
        let outcomes = [0, 1].map(|i| (i, all.column(i)[ROWS + step]));
        let found = &predictions[step];
        assert_relative_eq!(
            found.joint_log_density,
            distribution.log_density(&outcomes).unwrap(),
            epsilon = 1e-10
        );
        assert_relative_eq!(
            found.outcomes[1].log_density,
            distribution.log_density(&outcomes[1..]).unwrap(),
            epsilon = 1e-10
        );
    }
}

#[test]
fn responses_at_a_date_have_that_dates_impact() {
    let shocks = Identification::cholesky()
        .at(data(ROWS).date(5))
        .identify(&posterior(1.0, 4))
        .unwrap();
    assert_relative_eq!(
        Responses::new(1).run(&shocks).unwrap().of(0, 1)[1].mean,
        -1.5 * SLOPE,
        epsilon = 1e-12
    );
}

/// Two t₄ shocks of variance one, of which each moves both series.
struct Dense;

impl Volatility for Dense {
    fn shock_impact(&self, _: &Draw<'_>) -> Result<Option<Mat<f64>>> {
        Ok(Some(mat![[0.6, 0.8], [-0.8, 0.6]]))
    }

    fn shock_processes(&self, _: &Draw<'_>) -> Result<Vec<ShockProcess>> {
        Ok(vec![ShockProcess::random_walk(0.0).student(4.0); 2])
    }
}

#[test]
fn shocks_that_are_not_recursive_give_densities_and_explain_conditions() {
    let dense = |draws| posterior(0.0, draws).with_volatility(Arc::new(Dense));
    let t4 = |shock: f64| 0.375 * 2f64.sqrt() * (1.0 + 0.5 * shock * shock).powf(-2.5);
    let density = |a: f64, b: f64| t4(0.6 * a - 0.8 * b) * t4(0.8 * a + 0.6 * b);

    let all = data(ROWS + 1);
    let predictions = Backtest::new(all.date(ROWS))
        .run(&all, |_, _| Ok(dense(200)))
        .unwrap();
    assert_relative_eq!(
        predictions[0].joint_log_density,
        density(all.column(0)[ROWS], all.column(1)[ROWS]).ln(),
        epsilon = 1e-10
    );

    let grid = || (-4_000..4_000).map(|k| 0.01 * f64::from(k));
    let expected = grid().map(|a| a * density(a, 6.0)).sum::<f64>()
        / grid().map(|a| density(a, 6.0)).sum::<f64>();
    let found = Forecaster::new(1)
        .given("y2", 1, 6.0)
        .run(&dense(4_000))
        .unwrap()
        .series(0)[0];
    assert_relative_eq!(
        found.mean,
        expected,
        epsilon = 4.0 * found.sd / 4e3_f64.sqrt()
    );
}
