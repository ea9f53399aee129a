//! A monthly series beside a quarterly one at known parameters, against dense conditioning.

use crate::{INTERCEPT, covariance, data, lag_matrices, moving_average};
use approx::assert_abs_diff_eq;
use bvar_core::data::{Aggregation, Gaps};
use bvar_core::faer::linalg::solvers::Solve;
use bvar_core::faer::{Col, Mat, Side};
use bvar_core::{Dataset, Date, Design, Frequency, GibbsBlock, Likelihood, Model, Posterior};
use bvar_core::{Prior, Random, Result, State};
use bvar_eval::Bands;
use bvar_eval::forecast::Forecaster;
use bvar_priors::independent::Litterman;
use bvar_samplers::{Sampler, Sweep};
use bvar_volatility::Constant;

/// The sample ends in November 2005, two months into a quarter.
const ROWS: usize = 71;
const ALL_ROWS: usize = 78;
const DRAWS: usize = 6_000;
const QUARTERLY: usize = 1;

/// A figure by its series and its last row.
type Figure = (usize, usize);

fn month(row: usize) -> Date {
    Date::new(Frequency::Monthly, 2000, 1).after(row)
}

fn quarter(row: usize) -> Date {
    month(row).within(Frequency::Quarterly)
}

/// Its weights on all cells, a row at a time.
fn weights((series, last): Figure) -> Col<f64> {
    let own = if series == QUARTERLY {
        Aggregation::Growth.weights(3)
    } else {
        vec![1.0]
    };
    let back = |cell: usize| last.checked_sub(cell / 2).filter(|_| cell % 2 == series);
    Col::from_fn(2 * ALL_ROWS, |cell| {
        back(cell)
            .and_then(|back| own.get(back))
            .copied()
            .unwrap_or(0.0)
    })
}

/// The true figures up to a row for each series, with some changes.
fn vintage(rows: usize, known: [usize; 2], changes: &[(Figure, f64)]) -> Dataset {
    let truth = data(ALL_ROWS);
    let cells = Col::from_fn(2 * ALL_ROWS, |cell| truth.column(cell % 2)[cell / 2]);
    let mut observed = Mat::from_fn(rows, 2, |row, series| {
        let has_figure = row < known[series] && (series != QUARTERLY || (row % 3 == 2 && row > 4));
        if has_figure {
            weights((series, row)).transpose() * &cells
        } else {
            f64::NAN
        }
    });
    changes
        .iter()
        .for_each(|&((series, row), by)| observed[(row, series)] += by);
    let gaps = Gaps::new().aggregated(QUARTERLY, Frequency::Quarterly, Aggregation::Growth);
    Dataset::with_gaps(["y1", "y2"], month(0), observed, gaps).unwrap()
}

fn fitted() -> Dataset {
    vintage(ROWS, [ROWS - 1, ROWS], &[])
}

fn figures(data: &Dataset) -> Vec<(Figure, f64)> {
    let all = (0..2).flat_map(|series| (0..data.rows()).map(move |row| (series, row)));
    let valued = all.map(|(series, row)| ((series, row), data.observed(series)[row]));
    valued.filter(|(_, value)| !value.is_nan()).collect()
}

/// The mean and the variance of a figure given others. The process starts from zeros, which the end
/// of the sample has forgotten.
fn dense(target: Figure, given: &[(Figure, f64)]) -> [f64; 2] {
    let phi = moving_average(ALL_ROWS);
    let size = 2 * ALL_ROWS;
    let responses = Mat::from_fn(size, size, |i, j| {
        (i / 2)
            .checked_sub(j / 2)
            .map_or(0.0, |lag| phi[lag][(i % 2, j % 2)])
    });
    let own = covariance();
    let errors = Mat::from_fn(size, size, |i, j| {
        f64::from(i / 2 == j / 2) * own[(i % 2, j % 2)]
    });
    let means = &responses * Col::from_fn(size, |cell| INTERCEPT[cell % 2]);
    let all = &responses * errors * responses.transpose();

    let mut picks = Mat::zeros(size, given.len());
    (picks.col_iter_mut().zip(given))
        .for_each(|(mut pick, (figure, _))| pick.copy_from(weights(*figure)));
    let target = weights(target);
    let shared = picks.transpose() * &all * &target;
    let slopes = (picks.transpose() * &all * &picks)
        .llt(Side::Lower)
        .unwrap()
        .solve(&shared);
    let misses = Col::from_fn(given.len(), |k| given[k].1) - picks.transpose() * &means;
    [
        target.transpose() * means + slopes.transpose() * misses,
        target.transpose() * all * &target - slopes.transpose() * shared,
    ]
}

/// Holds the recursive form of the true model, so that only the unknown cells are drawn.
#[derive(Clone)]
struct Known;

impl<P: Prior, L: Likelihood> GibbsBlock<P, L> for Known {
    fn name(&self) -> &'static str {
        "known"
    }

    fn update(&mut self, _: &Model<P, L>, state: &mut State<P, L>, _: &mut Random) -> Result<()> {
        let errors = covariance();
        let current = errors[(0, 1)] / errors[(0, 0)];
        let reduced = |i: usize, j: usize| match j {
            0 => INTERCEPT[i],
            1..5 => lag_matrices()[(j - 1) / 2][(i, (j - 1) % 2)],
            _ => i as f64 * current,
        };
        for (i, equation) in state.coefficients.equations_mut().iter_mut().enumerate() {
            (0..equation.count()).for_each(|j| {
                equation.set_value(j, reduced(i, j) - i as f64 * current * reduced(0, j))
            });
        }
        state.precision.set_variance(0, errors[(0, 0)]);
        state
            .precision
            .set_variance(1, errors[(1, 1)] - current * errors[(0, 1)]);
        Ok(())
    }
}

fn posterior(draws: usize) -> Posterior {
    let model = Model::new(
        Design::new(&fitted(), 2).unwrap(),
        Litterman::new(),
        Constant::new(),
    );
    let sampler = Sampler::new().draws(draws).burn(2);
    sampler
        .run(&model.unwrap(), &Sweep::new().then(Known))
        .unwrap()
}

fn by_quarter(horizon: usize) -> Forecaster {
    Forecaster::new(horizon).frequency(
        Frequency::Quarterly,
        vec![Aggregation::End, Aggregation::Growth],
    )
}

#[track_caller]
fn assert_near(bands: Bands, [mean, variance]: [f64; 2]) {
    let error = (variance / DRAWS as f64).sqrt() + 1e-9;
    assert_abs_diff_eq!(bands.mean, mean, epsilon = 4.0 * error);
    assert_abs_diff_eq!(bands.sd, variance.sqrt(), epsilon = 3.0 * error);
}

#[test]
fn a_quarters_figure_also_moves_its_months_within_the_sample() {
    let posterior = posterior(DRAWS);
    let given = |value: f64| [figures(&fitted()), vec![((QUARTERLY, ROWS), value)]].concat();
    // Any of its months stands for the quarter.
    for date in [quarter(ROWS), month(ROWS), month(ROWS - 2)] {
        let forecast = by_quarter(2)
            .given_on("y2", date, -4.0..=-4.0)
            .run(&posterior)
            .unwrap();
        assert_near(forecast.series(QUARTERLY)[0], [-4.0, 0.0]);
        assert_near(
            forecast.series(QUARTERLY)[1],
            dense((QUARTERLY, ROWS + 3), &given(-4.0)),
        );
        assert_near(forecast.series(0)[0], dense((0, ROWS), &given(-4.0)));
    }

    let forecast = by_quarter(2)
        .given_normal("y2", quarter(ROWS), -4.0, 1.5)
        .run(&posterior)
        .unwrap();
    let [[mean, variance], [moved, _]] =
        [-4.0, -2.5].map(|value| dense((QUARTERLY, ROWS + 3), &given(value)));
    assert_near(forecast.series(QUARTERLY)[0], [-4.0, 2.25]);
    assert_near(
        forecast.series(QUARTERLY)[1],
        [mean, variance + (moved - mean).powi(2)],
    );
}

/// Two months and two quarters are revised, one of them after the sample, and a month is withdrawn.
const CHANGES: [(Figure, f64); 5] = [
    ((0, ROWS - 5), 1.5),
    ((0, ROWS - 3), f64::NAN),
    ((0, ROWS), -0.8),
    ((QUARTERLY, ROWS - 6), 0.7),
    ((QUARTERLY, ROWS - 3), -1.1),
];

fn newer() -> Dataset {
    vintage(ROWS + 3, [ROWS + 3, ROWS + 1], &CHANGES)
}

#[test]
fn a_forecast_from_newer_data_is_conditional_on_all_of_them() {
    let forecast = by_quarter(2).data(newer()).run(&posterior(DRAWS)).unwrap();
    assert_eq!(forecast.origin(), quarter(ROWS));
    for (series, ahead) in [(0, 1), (0, 2), (QUARTERLY, 1), (QUARTERLY, 2)] {
        let expected = dense((series, ROWS + 3 * ahead), &figures(&newer()));
        assert_near(forecast.series(series)[ahead - 1], expected);
    }
}

#[test]
fn each_line_of_the_news_is_that_of_dense_conditioning() {
    // The older vintage has a month after the sample, though not the one before it.
    let older = vintage(ROWS + 1, [ROWS + 1, ROWS], &[((0, ROWS - 1), f64::NAN)]);
    let posterior = posterior(20);
    for target in [ROWS + 3, ROWS, ROWS - 3].map(|row| (QUARTERLY, row)) {
        let news = Forecaster::new(1)
            .news(&posterior, "y2", quarter(target.1), [&older, &newer()])
            .unwrap();
        let mean = |given: &[(Figure, f64)]| dense(target, given)[0];
        let near = |found: f64, expected: f64| assert_abs_diff_eq!(found, expected, epsilon = 1e-5);
        let [before, after] = [figures(&older), figures(&newer())];
        near(news.old, mean(&before));
        near(news.new, mean(&after));

        let in_both = |own: &[(Figure, f64)], other: &[(Figure, f64)]| -> Vec<(Figure, f64)> {
            let is_shared =
                |(figure, _): &&(Figure, f64)| other.iter().any(|(one, _)| one == figure);
            own.iter().filter(is_shared).copied().collect()
        };
        let [kept, revised] = [in_both(&before, &after), in_both(&after, &before)];
        assert_eq!(news.contributions.len(), 4 + CHANGES.len());
        for one in &news.contributions {
            let figure = (
                one.series,
                one.date
                    .parts(Frequency::Monthly)
                    .end()
                    .since(month(0))
                    .unwrap(),
            );
            let slope = |given: &[(Figure, f64)]| {
                let raised = given
                    .iter()
                    .map(|&(own, value)| (own, value + f64::from(own == figure)));
                mean(&raised.collect::<Vec<_>>()) - mean(given)
            };
            if one.actual.is_nan() {
                near(one.impact, mean(&kept) - mean(&before));
                continue;
            }
            near(
                one.weight,
                slope(if one.is_release { &after } else { &kept }),
            );
            near(
                one.expected,
                dense(figure, if one.is_release { &revised } else { &kept })[0],
            );
            near(one.impact, one.weight * (one.actual - one.expected));
        }
    }
}
