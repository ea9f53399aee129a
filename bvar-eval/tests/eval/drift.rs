//! Drifting intercepts at known parameters, with the second series' equation first.

use crate::{INTERCEPT, covariance, data, lag_matrices, moving_average};
use approx::assert_abs_diff_eq;
use bvar_core::faer::{Mat, Side, mat};
use bvar_core::{Dataset, Design, GibbsBlock, Likelihood, Model, Posterior, Prior, Random};
use bvar_core::{DesignBuilder, Regressor, Result, State};
use bvar_eval::Trends;
use bvar_eval::backtest::Backtest;
use bvar_eval::forecast::Forecaster;
use bvar_eval::structural::Identification;
use bvar_priors::independent::Litterman;
use bvar_samplers::{Sampler, Sweep};
use bvar_volatility::Constant;
use std::f64::consts::TAU;

/// Simulated data have two rows of initial lags besides.
const PERIODS: usize = 30;
/// In the order of the equations.
const STEP_SDS: [f64; 2] = [0.7, 0.4];
/// The effect on the first series of any regressor that is no lag and no intercept.
const EFFECT: f64 = 0.1;

/// The first series' coefficient on the current value of the second.
fn current() -> f64 {
    covariance()[(0, 1)] / covariance()[(1, 1)]
}

fn offset(equation: usize, period: usize) -> f64 {
    (0.3 * (period + 5 * equation) as f64).sin()
}

/// Those of the reduced form, by series.
fn intercepts(period: usize) -> Mat<f64> {
    mat![
        [INTERCEPT[0] + offset(1, period) + current() * offset(0, period)],
        [INTERCEPT[1] + offset(0, period)]
    ]
}

/// The covariance of a period's steps in those.
fn step_covariance() -> Mat<f64> {
    let impact = mat![[current() * STEP_SDS[0], STEP_SDS[1]], [STEP_SDS[0], 0.0]];
    &impact * impact.transpose()
}

/// Holds the recursive form of the true model.
#[derive(Clone)]
struct Known;

impl<P: Prior, L: Likelihood> GibbsBlock<P, L> for Known {
    fn name(&self) -> &'static str {
        "known"
    }

    fn keeps_equations_separate(&self) -> bool {
        true
    }

    fn update(
        &mut self,
        model: &Model<P, L>,
        state: &mut State<P, L>,
        _: &mut Random,
    ) -> Result<()> {
        let reduced = |i: usize, column: usize| match model.design().regressor(column) {
            Regressor::Intercept => INTERCEPT[i],
            Regressor::Lag { series, lag } => lag_matrices()[lag - 1][(i, 1 - series)],
            Regressor::Current(_) => f64::from(i == 0) * current(),
            _ => f64::from(i == 0) * EFFECT,
        };
        for (k, equation) in state.coefficients.equations_mut().iter_mut().enumerate() {
            for j in 0..equation.count() {
                equation.set_value(j, reduced(1 - k, j) - k as f64 * current() * reduced(1, j));
            }
            equation.set_offsets(STEP_SDS[k], |offsets| {
                (offsets.iter_mut().enumerate()).for_each(|(t, value)| *value = offset(k, t));
            });
        }
        let errors = covariance();
        state.precision.set_variance(0, errors[(1, 1)]);
        state
            .precision
            .set_variance(1, errors[(0, 0)] - current() * errors[(0, 1)]);
        Ok(())
    }
}

fn certain_of(settings: DesignBuilder, data: &Dataset, draws: usize) -> Result<Posterior> {
    let design = settings.build(data)?.reordered(&["y2", "y1"])?;
    let model = Model::new(design, Litterman::new(), Constant::new())?.with_offsets()?;
    (Sampler::new().draws(draws).burn(0)).run(&model, &Sweep::new().then(Known))
}

fn certain(draws: usize) -> Posterior {
    certain_of(Design::builder(2), &data(PERIODS), draws).unwrap()
}

/// The means so many steps after a period, with its intercepts and `further(step)` for the first
/// series.
fn mean(data: &Dataset, period: usize, steps: usize, further: impl Fn(usize) -> f64) -> Mat<f64> {
    let [first, second] = lag_matrices();
    let row = |row: usize| data.values().subrows(row, 1).transpose().to_owned();
    let (mut earlier, mut last) = (row(period + 1), row(period + 2));
    for step in 1..=steps {
        let next =
            intercepts(period) + &first * &last + &second * earlier + mat![[further(step)], [0.0]];
        (earlier, last) = (last, next);
    }
    last
}

/// Of the values at two horizons.
fn covariance_between(one: usize, other: usize) -> Mat<f64> {
    let phi = moving_average(one.max(other));
    let sum = |count: usize| (phi[..count].iter()).fold(Mat::zeros(2, 2), |sum, term| sum + term);
    (0..one.min(other)).fold(Mat::zeros(2, 2), |total, step| {
        total
            + &phi[one - 1 - step] * covariance() * phi[other - 1 - step].transpose()
            + sum(one - step) * step_covariance() * sum(other - step).transpose()
    })
}

#[test]
fn forecasts_and_scenarios_let_the_intercepts_drift_on() {
    const DRAWS: usize = 40_000;
    let posterior = certain(DRAWS);
    let free = Forecaster::new(6).run(&posterior).unwrap();
    let given = Forecaster::new(6)
        .given("y2", 3, 9.0)
        .run(&posterior)
        .unwrap();
    let mean = |horizon| mean(&data(PERIODS), PERIODS - 1, horizon, |_| 0.0);

    for (series, horizon) in [(0, 1), (1, 1), (0, 3), (0, 6), (1, 6)] {
        let variance = covariance_between(horizon, horizon)[(series, series)];
        let shared = covariance_between(horizon, 3)[(series, 1)];
        let slope = shared / covariance_between(3, 3)[(1, 1)];
        for (forecast, shift, variance) in [
            (&free, 0.0, variance),
            (
                &given,
                slope * (9.0 - mean(3)[(1, 0)]),
                variance - slope * shared,
            ),
        ] {
            let bands = forecast.series(series)[horizon - 1];
            let error = (variance / DRAWS as f64).sqrt();
            let expected = mean(horizon)[(series, 0)] + shift;
            assert_abs_diff_eq!(bands.mean, expected, epsilon = 4.0 * error);
            assert_abs_diff_eq!(bands.sd, variance.sqrt(), epsilon = 3.0 * error);
        }
    }
}

#[test]
fn a_driven_scenario_leaves_the_drift_its_distribution() {
    const DRAWS: usize = 20_000;
    let posterior = certain(DRAWS);
    let shocks = Identification::cholesky().identify(&posterior).unwrap();
    // In the order of the columns, the second shock does not move the first series at once.
    let scenario = Forecaster::new(1).given("y2", 1, 9.0);
    let forecast = scenario
        .driven_by(shocks, &["y2".into()])
        .unwrap()
        .run(&posterior);
    let sd = covariance_between(1, 1)[(0, 0)].sqrt();
    let error = sd / (DRAWS as f64).sqrt();
    assert_abs_diff_eq!(forecast.unwrap().series(0)[0].sd, sd, epsilon = 3.0 * error);
}

#[test]
fn a_backtest_has_the_normal_densities() {
    const ROWS: usize = PERIODS + 2;
    let data = data(PERIODS + 4);
    let backtest = Backtest::new(data.date(ROWS)).horizons([1, 4]);
    let fit = |past: &Dataset, _| certain_of(Design::builder(2), past, 20_000);
    for prediction in backtest
        .run_origin(&data, data.date(ROWS - 1), fit)
        .unwrap()
    {
        let horizon = prediction.horizon;
        let actual = data.values().subrows(ROWS - 1 + horizon, 1).transpose();
        let mut misses = actual - mean(&data, PERIODS - 1, horizon, |_| 0.0);
        let covariance = covariance_between(horizon, horizon);
        for (i, outcome) in prediction.outcomes.iter().enumerate() {
            let variance = covariance[(i, i)];
            let expected = -0.5 * ((TAU * variance).ln() + misses[(i, 0)].powi(2) / variance);
            assert_abs_diff_eq!(outcome.log_density, expected, epsilon = 1e-9);
        }

        let factor = covariance.llt(Side::Lower).unwrap().L().to_owned();
        factor.solve_lower_triangular_in_place(&mut misses);
        let joint = -0.5 * misses.squared_norm_l2() - (TAU * factor[(0, 0)] * factor[(1, 1)]).ln();
        // One period ahead the step is simulated.
        let tolerance = if horizon == 1 { 0.02 } else { 1e-9 };
        assert_abs_diff_eq!(prediction.joint_log_density, joint, epsilon = tolerance);
    }
}

#[test]
fn shocks_are_net_of_the_drift_and_in_the_order_of_the_columns() {
    let data = data(PERIODS);
    let shocks = Identification::cholesky().identify(&certain(1)).unwrap();
    let (series, history) = (shocks.series().unwrap(), shocks.history().unwrap());
    let factor = covariance().llt(Side::Lower).unwrap().L().to_owned();
    for period in 1..PERIODS {
        let actual = data.values().subrows(period + 2, 1).transpose();
        let mut sizes = actual - mean(&data, period - 1, 1, |_| 0.0) + intercepts(period - 1)
            - intercepts(period);
        factor.solve_lower_triangular_in_place(&mut sizes);
        for i in 0..2 {
            assert_abs_diff_eq!(series[i][period].mean, sizes[(i, 0)], epsilon = 1e-9);
            let sum: f64 = (0..3).map(|part| history.of(part, i)[period].mean).sum();
            assert_abs_diff_eq!(sum, actual[(i, 0)], epsilon = 1e-9);
        }
    }
}

#[test]
fn a_trend_is_the_forecast_with_that_dates_intercepts_and_exogenous_series() {
    let data = data(PERIODS);
    let outside = |row: usize| (row as f64).sqrt();
    let with_outside = Mat::from_fn(data.rows(), 3, |t, j| {
        if j < 2 { data.column(j)[t] } else { outside(t) }
    });
    let with_outside = Dataset::unnamed(with_outside).unwrap();

    for (has_trend, has_outside) in [(false, false), (true, false), (true, true)] {
        let settings = Design::builder(2)
            .trend(has_trend)
            .exogenous(has_outside.then_some("y3"));
        let posterior = certain_of(settings, if has_outside { &with_outside } else { &data }, 1);
        let trends = Trends::new().run(&posterior.unwrap()).unwrap();
        for period in 0..PERIODS {
            let further = |step: usize| {
                let time = (period + 1 + step) as f64;
                EFFECT
                    * (f64::from(has_trend) * time + f64::from(has_outside) * outside(period + 2))
            };
            let expected = mean(&data, period, 40, further);
            for i in 0..2 {
                assert_abs_diff_eq!(trends[i][period].mean, expected[(i, 0)], epsilon = 1e-9);
            }
        }
    }
}
