//! Drifting slopes at known parameters, against the recursive model written out here.
//!
//! The second series' equation comes first, and its own lag drifts. In the other equation, the
//! coefficient on its current value does. With one drifting slope to an equation, the draws
//! determine the paths.

use approx::assert_abs_diff_eq;
use bvar_core::faer::Mat;
use bvar_core::model::ShockProcess;
use bvar_core::{Dataset, Design, Draw, GibbsBlock, Likelihood, Model, Posterior, Prior};
use bvar_core::{Random, Result, State, Volatility};
use bvar_eval::backtest::Backtest;
use bvar_eval::forecast::Forecaster;
use bvar_eval::structural::{Identification, Responses, Shock};
use bvar_eval::{Bands, Trends};
use bvar_priors::independent::Litterman;
use bvar_samplers::{Sampler, Sweep};
use bvar_volatility::Constant;
use std::f64::consts::TAU;
use std::sync::Arc;

const PERIODS: usize = 20;
const DRAWS: usize = 20_000;
/// By equation: the intercept, the lags of the second and the first series, and the current value.
const STARTS: [&[f64]; 2] = [&[0.5, 0.5, 0.2], &[-0.3, 0.1, 0.4, 0.6]];
const DRIFTING: [usize; 2] = [1, 3];
const SLOPE_SDS: [f64; 2] = [0.15, 0.3];
const INTERCEPT_SDS: [f64; 2] = [0.2, 0.3];
const SHOCK_SDS: [f64; 2] = [0.8, 1.2];

fn values(rows: usize) -> Mat<f64> {
    let random = &mut Random::new(1);
    Mat::from_fn(rows, 2, |t, i| {
        (t * (1 + i)) as f64 / 8.0 + random.normal() * f64::from(t < PERIODS)
    })
}

/// Two further rows follow the sample.
fn data() -> Dataset {
    Dataset::unnamed(values(PERIODS + 3)).unwrap()
}

fn sample() -> Dataset {
    data().window(0..PERIODS + 1).unwrap()
}

/// How far each equation's drifting slope and intercept have moved, and the centres of the slopes'
/// regressors.
#[derive(Clone, Copy)]
struct Economy {
    slopes: [f64; 2],
    intercepts: [f64; 2],
    centres: [f64; 2],
}

impl Economy {
    fn at(period: usize) -> Self {
        let wave = |shift: f64| (1.3 * period as f64 + shift).sin();
        let mean = |first: usize| {
            sample().column(1)[first..][..PERIODS].iter().sum::<f64>() / PERIODS as f64
        };
        Self {
            slopes: [0.35 * wave(0.0), 0.8 * wave(2.0)],
            intercepts: [wave(1.0), wave(3.0)],
            centres: [mean(0), mean(1)],
        }
    }

    fn step(&mut self, random: &mut Random) {
        for k in 0..2 {
            self.slopes[k] += SLOPE_SDS[k] * random.normal();
            self.intercepts[k] += INTERCEPT_SDS[k] * random.normal();
        }
    }

    /// The two series, from their last values and the equations' shocks.
    fn next(&self, [first, second]: [f64; 2], shocks: [f64; 2]) -> [f64; 2] {
        let equation = |k: usize, regressors: &[f64]| {
            let fit: f64 = STARTS[k].iter().zip(regressors).map(|(a, x)| a * x).sum();
            let drift = self.slopes[k] * (regressors[DRIFTING[k]] - self.centres[k]);
            fit + drift + self.intercepts[k] + SHOCK_SDS[k] * shocks[k]
        };
        let current = equation(0, &[1.0, second, first]);
        [equation(1, &[1.0, second, first, current]), current]
    }

    /// The effect of a change in the last values and in the shocks.
    fn effect(&self, change: [f64; 2], shocks: [f64; 2]) -> [f64; 2] {
        let (moved, still) = (self.next(change, shocks), self.next([0.0; 2], [0.0; 2]));
        [moved[0] - still[0], moved[1] - still[1]]
    }

    /// The response to the first equation's shock, if the economy stayed as it is.
    fn response(&self, horizon: usize) -> [f64; 2] {
        (0..horizon).fold(self.effect([0.0; 2], [1.0, 0.0]), |last, _| {
            self.effect(last, [0.0; 2])
        })
    }
}

fn row(row: usize) -> [f64; 2] {
    [0, 1].map(|series| data().column(series)[row])
}

#[derive(Clone)]
struct Known(Vec<Economy>);

impl<P: Prior, L: Likelihood> GibbsBlock<P, L> for Known {
    fn name(&self) -> &'static str {
        "known"
    }

    fn keeps_equations_separate(&self) -> bool {
        true
    }

    fn update(&mut self, _: &Model<P, L>, state: &mut State<P, L>, _: &mut Random) -> Result<()> {
        for (k, equation) in state.coefficients.equations_mut().iter_mut().enumerate() {
            (STARTS[k].iter().enumerate()).for_each(|(j, &value)| equation.set_value(j, value));
            equation.set_offsets(INTERCEPT_SDS[k], |offsets| {
                (offsets.iter_mut().zip(&self.0)).for_each(|(own, at)| *own = at.intercepts[k]);
            });
            equation.set_drift(|changes, step_sds| {
                step_sds[DRIFTING[k]] = SLOPE_SDS[k];
                let changes = changes.column_mut(DRIFTING[k]).iter_mut();
                changes
                    .zip(&self.0)
                    .for_each(|(own, at)| *own = at.slopes[k]);
            });
            state.precision.set_variance(k, SHOCK_SDS[k].powi(2));
        }
        Ok(())
    }
}

fn certain_of(data: &Dataset, draws: usize) -> Result<Posterior> {
    let design = Design::new(data, 1)?.reordered(&["y2", "y1"])?;
    let model = Model::new(design, Litterman::new(), Constant::new())?;
    let known = Known((0..PERIODS).map(Economy::at).collect());
    (Sampler::new().draws(draws).burn(0)).run(
        &model.with_offsets()?.with_drifting_slopes()?,
        &Sweep::new().then(known),
    )
}

fn certain(draws: usize) -> Posterior {
    certain_of(&sample(), draws).unwrap()
}

/// It gives the model's own shocks.
fn recursive() -> Identification {
    Identification::cholesky_in_order(["y2", "y1"])
}

#[test]
fn responses_hold_the_coefficients_of_their_date() {
    let posterior = certain(1);
    let date = |period| posterior.design().date(period);
    let shocks = recursive().at(date(4)).identify(&posterior).unwrap();
    let settings = Responses::new(3).shock("y2");
    let plain = settings.run(&shocks).unwrap();
    let across = settings.across_dates(&shocks).unwrap();
    let difference = settings
        .impact(1.0)
        .minus_date(date(11))
        .run(&shocks)
        .unwrap();
    for series in 0..2 {
        let truth = |period: usize, horizon| Economy::at(period).response(horizon)[series];
        for horizon in 0..=3 {
            assert_abs_diff_eq!(
                plain.of(0, series)[horizon].mean,
                truth(4, horizon),
                epsilon = 1e-8
            );
            let change = (truth(4, horizon) - truth(11, horizon)) / SHOCK_SDS[0];
            assert_abs_diff_eq!(
                difference.of(0, series)[horizon].mean,
                change,
                epsilon = 1e-8
            );
        }
        for period in 0..PERIODS {
            assert_abs_diff_eq!(
                across.of(0, series)[period].mean,
                truth(period, 3),
                epsilon = 1e-8
            );
        }
    }

    let position = shocks.names().iter().position(|name| name == "y2").unwrap();
    let of_first = Economy::at(4).response(0)[0].powi(2);
    let share = shocks.variance_shares(1).unwrap().of(position, 0)[0].mean;
    assert_abs_diff_eq!(
        share,
        of_first / (of_first + SHOCK_SDS[1].powi(2)),
        epsilon = 1e-8
    );
}

#[test]
fn a_restricted_shock_is_the_same_mixture_at_another_date() {
    let posterior = certain(1);
    let date = |period| posterior.design().date(period);
    let signs = Identification::restricted([Shock::new("up").positive("y2", 0..=0)]);
    let shocks = signs.at(date(4)).identify(&posterior).unwrap();
    let impact = shocks.draw(0).unwrap().1;
    let of_first = impact[(1, 0)] / SHOCK_SDS[0];
    let of_second = (impact[(0, 0)] - of_first * Economy::at(4).response(0)[0]) / SHOCK_SDS[1];

    let difference = Responses::new(0).minus_date(date(11)).run(&shocks).unwrap();
    let other = Economy::at(11).effect([0.0; 2], [of_first, of_second]);
    assert_abs_diff_eq!(
        difference.of(0, 0)[0].mean,
        impact[(0, 0)] - other[0],
        epsilon = 1e-8
    );
}

#[test]
fn a_history_follows_the_coefficients_as_they_went() {
    let shocks = recursive().identify(&certain(1)).unwrap();
    let (sizes, history) = (shocks.series().unwrap(), shocks.history().unwrap());
    let position = shocks.names().iter().position(|name| name == "y2").unwrap();
    let mut contribution = [0.0; 2];
    for period in 0..PERIODS {
        let economy = Economy::at(period);
        let size = (row(period + 1)[1] - economy.next(row(period), [0.0; 2])[1]) / SHOCK_SDS[0];
        assert_abs_diff_eq!(sizes[position][period].mean, size, epsilon = 1e-8);

        contribution = economy.effect(contribution, [size, 0.0]);
        for series in 0..2 {
            let part = |part: usize| history.of(part, series)[period].mean;
            assert_abs_diff_eq!(part(position), contribution[series], epsilon = 1e-8);
            assert_abs_diff_eq!(
                (0..3).map(part).sum::<f64>(),
                row(period + 1)[series],
                epsilon = 1e-8
            );
        }
    }
}

#[test]
fn a_trend_freezes_all_coefficients_of_its_date() {
    let trends = Trends::new().run(&certain(1)).unwrap();
    for period in 0..PERIODS {
        let economy = Economy::at(period);
        let far = (0..40).fold(row(period + 1), |last, _| economy.next(last, [0.0; 2]));
        for series in 0..2 {
            approx::assert_relative_eq!(
                trends[series][period].mean,
                far[series],
                max_relative = 1e-6
            );
        }
    }
}

/// Paths of three steps, by step and then series.
fn simulate(count: usize, is_frozen: bool) -> Vec<[[f64; 2]; 3]> {
    let random = &mut Random::new(2);
    let (first_economy, first_row) = (Economy::at(PERIODS - 1), row(PERIODS));
    let path = |_| {
        let (mut economy, mut last) = (first_economy, first_row);
        [(); 3].map(|()| {
            if !is_frozen {
                economy.step(random);
            }
            last = economy.next(last, [random.normal(), random.normal()]);
            last
        })
    };
    (0..count).map(path).collect()
}

/// Each quantile must have its share of the simulated paths below it.
#[track_caller]
fn assert_quantiles(forecaster: Forecaster, posterior: &Posterior, paths: &[[[f64; 2]; 3]]) {
    let forecast = forecaster.run(posterior).unwrap();
    let noise = 1.0 / posterior.draws() as f64 + 1.0 / paths.len() as f64;
    for (series, step) in [(0, 0), (1, 0), (1, 1), (0, 2), (1, 2)] {
        let Bands { q05, q50, q95, .. } = forecast.series(series)[step];
        for (quantile, share) in [(q05, 0.05), (q50, 0.5), (q95, 0.95)] {
            let below = paths
                .iter()
                .filter(|path| path[step][series] < quantile)
                .count();
            let error = (share * (1.0 - share) * noise).sqrt();
            assert_abs_diff_eq!(
                below as f64 / paths.len() as f64,
                share,
                epsilon = 4.0 * error
            );
        }
    }
}

/// Normal shocks of a constant variance, said as processes, which scenarios treat in another way.
struct AsProcesses;

impl Volatility for AsProcesses {
    fn shock_processes(&self, _: &Draw<'_>) -> Result<Vec<ShockProcess>> {
        Ok(vec![ShockProcess::random_walk(0.0); 2])
    }
}

#[test]
fn forecasts_let_the_coefficients_drift_on_unless_they_are_frozen() {
    let posterior = certain(DRAWS);
    let with_processes = posterior.clone().with_volatility(Arc::new(AsProcesses));
    for is_frozen in [false, true] {
        let paths = simulate(200_000, is_frozen);
        for posterior in [&posterior, &with_processes] {
            let forecaster = Forecaster::new(3).freeze_coefficients(is_frozen);
            assert_quantiles(forecaster, posterior, &paths);
        }
    }
    let [short, long] =
        [2, 5].map(|horizon| Forecaster::new(horizon).path(&with_processes, 7).unwrap());
    assert_eq!(short, long.subrows(0, 2));
}

/// The highest tenth of a value owes much to slopes that have risen.
#[test]
fn a_scenario_informs_the_steps_of_the_slopes() {
    let mut paths = simulate(400_000, false);
    let cut = {
        let mut values = Vec::from_iter(paths.iter().map(|path| path[1][0]));
        *values.select_nth_unstable_by(360_000, f64::total_cmp).1
    };
    paths.retain(|path| path[1][0] > cut);
    let scenario = || Forecaster::new(3).given_range("y1", 2, cut..=f64::INFINITY);
    assert_quantiles(scenario(), &certain(2_500), &paths);
    let with_processes = certain(8_000).with_volatility(Arc::new(AsProcesses));
    assert_quantiles(scenario(), &with_processes, &paths);
}

/// Paths with nothing given keep the sampler's values in the holes, and a scenario draws them again.
#[test]
fn a_scenario_informs_the_last_missing_values_through_their_dates_slopes() {
    let mut values = sample().values().to_owned();
    for cell in [
        (PERIODS - 1, 1),
        (PERIODS, 0),
        (PERIODS, 1),
        (PERIODS - 2, 0),
    ] {
        values[cell] = f64::NAN;
    }
    let data = Dataset::with_gaps(["y1", "y2"], sample().date(0), values, Default::default());
    let posterior = certain_of(&data.unwrap(), DRAWS).unwrap();
    let frozen = || Forecaster::new(3).freeze_coefficients(true);
    let cut = frozen().run(&posterior).unwrap().series(1)[0].q50;
    let free = (0..DRAWS).map(|draw| frozen().path(&posterior, draw).unwrap());
    let mut paths =
        Vec::from_iter(free.map(|path| [0, 1, 2].map(|step| [path[(step, 0)], path[(step, 1)]])));
    paths.retain(|path| path[0][1] > cut);

    let posterior = posterior.with_volatility(Arc::new(AsProcesses));
    assert_quantiles(
        frozen().given_range("y2", 1, cut..=f64::INFINITY),
        &posterior,
        &paths,
    );
}

/// Given the series before it, each is normal, with the variance of every step added.
#[test]
fn a_backtest_has_the_exact_joint_density_one_period_ahead() {
    let (data, economy) = (data(), Economy::at(PERIODS - 1));
    let backtest = Backtest::new(data.date(PERIODS + 1)).horizons([1]);
    let predictions =
        backtest.run_origin(&data, data.date(PERIODS), |past, _| certain_of(past, DRAWS));

    let (last, actual) = (row(PERIODS), row(PERIODS + 1));
    let of_second = actual[1] - economy.next(last, [0.0; 2])[1];
    let of_first = actual[0] - economy.next(last, [of_second / SHOCK_SDS[0], 0.0])[0];
    let log_density = |k: usize, miss: f64, regressor: f64| {
        let of_slope = SLOPE_SDS[k] * (regressor - economy.centres[k]);
        let variance = SHOCK_SDS[k].powi(2) + INTERCEPT_SDS[k].powi(2) + of_slope * of_slope;
        -0.5 * ((TAU * variance).ln() + miss * miss / variance)
    };
    let own = log_density(0, of_second, last[1]);
    let prediction = &predictions.unwrap()[0];
    assert_abs_diff_eq!(prediction.outcomes[1].log_density, own, epsilon = 0.02);
    let joint = own + log_density(1, of_first, actual[1]);
    assert_abs_diff_eq!(prediction.joint_log_density, joint, epsilon = 0.03);
}
