//! With known parameters everything is Gaussian, so each output has an exact value.

use super::{WAYS, seen, weights};
use crate::simulated;
use bvar_core::data::Aggregation;
use bvar_core::faer::linalg::solvers::Solve;
use bvar_core::faer::{Mat, mat};
use bvar_core::kernels::Panel;
use bvar_core::model::Form;
use bvar_core::{
    Coefficients, Dataset, Design, Frequency, Likelihood, Model, Posterior, Precision, Prior,
    Random, Result, Volatility,
};
use bvar_eval::Bands;
use bvar_eval::backtest::{Accuracy, Backtest};
use bvar_eval::forecast::Forecaster;
use bvar_eval::structural::Identification;
use bvar_samplers::{Sampler, Sweep};

const DRAWS: usize = 20_000;
/// Two months of the last quarter, of which the second series lacks one.
const ROWS: usize = 26;
const AHEAD: usize = 4;
const HOLES: [(usize, usize); 2] = [(12, 1), (ROWS - 1, 1)];

/// A VAR(1) as its own prior and likelihood.
#[derive(Clone)]
struct Known;

fn coefficients() -> Mat<f64> {
    mat![[1.0, 0.5], [0.6, 0.2], [0.3, 0.5]]
}

fn factor() -> Mat<f64> {
    mat![[1.0, 0.0], [0.9, 0.7]]
}

impl Prior for Known {
    type State = ();

    fn start(&self, _: &Design, out: &mut Coefficients) -> Result<()> {
        out.set_matrix(coefficients().as_ref());
        Ok(())
    }
}

impl Likelihood for Known {
    type State = ();

    fn form(&self) -> Form {
        Form::Reduced
    }

    fn start(&self, _: &Design, precision: &mut Precision) -> Result<()> {
        precision.set_covariance_factor(factor().as_ref());
        Ok(())
    }

    fn update(&self, (): &mut (), _: &Panel, _: &mut Precision, _: &mut Random) -> Result<()> {
        Ok(())
    }
}

impl Volatility for Known {}

fn fit(data: &Dataset, seed: u64) -> Result<Posterior> {
    let model = Model::new(Design::new(data, 1)?, Known, Known)?;
    Sampler::new()
        .draws(DRAWS)
        .burn(1)
        .chains(1)
        .seed(seed)
        .run(&model, &Sweep::new())
}

/// Cells, by row and series, each with a weight.
type Terms = Vec<((usize, usize), f64)>;

fn quarter(series: usize, way: Aggregation, last: usize) -> Terms {
    let term = |(back, weight)| ((last - back, series), weight);
    weights(way).into_iter().enumerate().map(term).collect()
}

/// Every value, past and future, as a constant and loadings on independent standard normals.
struct Dense {
    cells: Vec<Mat<f64>>,
    /// What was observed: a row of loadings for each, and its distance from its constant.
    seen: Mat<f64>,
    surprises: Mat<f64>,
}

impl Dense {
    fn new(data: &Dataset, way: Aggregation) -> Self {
        let width = 1 + 2 * (ROWS + AHEAD);
        let (mean, sd) = data.unknowns().unwrap().prior(0);
        let mut first = Mat::zeros(2, width);
        [first[(0, 0)], first[(0, 1)], first[(1, 0)]] = [mean, sd, data.observed(1)[0]];
        let mut cells = vec![first];
        for row in 1..ROWS + AHEAD {
            let mut next = coefficients().subrows(1, 2).transpose() * &cells[row - 1];
            (0..2).for_each(|i| next[(i, 0)] += coefficients()[(0, i)]);
            next.subcols_mut(1 + 2 * row, 2).copy_from(factor());
            cells.push(next);
        }

        let mut dense = Self {
            cells,
            seen: Mat::new(),
            surprises: Mat::new(),
        };
        let mut figures = Vec::new();
        for (series, way) in [way, Aggregation::End].into_iter().enumerate() {
            for row in (1..ROWS).filter(|&row| !data.observed(series)[row].is_nan()) {
                figures.push((
                    dense.sum(&quarter(series, way, row)),
                    data.observed(series)[row],
                ));
            }
        }
        dense.seen = Mat::from_fn(figures.len(), width - 1, |k, j| figures[k].0[j + 1]);
        dense.surprises = Mat::from_fn(figures.len(), 1, |k, _| figures[k].1 - figures[k].0[0]);
        dense
    }

    fn sum(&self, terms: &Terms) -> Vec<f64> {
        let at = |j: usize| {
            terms
                .iter()
                .map(|&((row, i), weight)| weight * self.cells[row][(i, j)])
                .sum()
        };
        (0..self.cells[0].ncols()).map(at).collect()
    }

    /// The mean and the standard deviation of a sum, given what was observed.
    fn distribution(&self, terms: &Terms) -> (f64, f64) {
        let Self {
            seen, surprises, ..
        } = self;
        let sum = self.sum(terms);
        let own = Mat::from_fn(sum.len() - 1, 1, |j, _| sum[j + 1]);
        let gain = (seen * seen.transpose())
            .partial_piv_lu()
            .solve(seen * &own);
        (
            sum[0] + (gain.transpose() * surprises)[(0, 0)],
            (own - seen.transpose() * gain).norm_l2(),
        )
    }
}

#[track_caller]
fn assert_distribution(bands: Bands, (mean, sd): (f64, f64)) {
    let error = 4.5 * sd / (DRAWS as f64).sqrt() + 1e-9;
    assert!(
        (bands.mean - mean).abs() < error && (bands.sd - sd).abs() < error,
        "{bands:?} against {mean} ± {sd}"
    );
}

fn months() -> Dataset {
    simulated(ROWS + AHEAD, 2, 5)
}

fn data(way: Aggregation) -> Dataset {
    seen(months().values().subrows(0, ROWS), Some(way), &HOLES)
}

#[test]
fn estimates_and_forecasts_at_both_frequencies() {
    for way in WAYS {
        let data = data(way);
        let dense = Dense::new(&data, way);
        let posterior = fit(&data, 1).unwrap();
        let estimates = Bands::of_field(&posterior, "imputed", DRAWS).unwrap();
        for (&cell, bands) in data.unknowns().unwrap().cells().iter().zip(estimates) {
            assert_distribution(bands, dense.distribution(&vec![(cell, 1.0)]));
        }

        let by_month = Forecaster::new(2).run(&posterior).unwrap();
        let ways = vec![way, Aggregation::Average];
        let by_quarter = Forecaster::new(2)
            .frequency(Frequency::Quarterly, ways.clone())
            .run(&posterior)
            .unwrap();
        assert_eq!(by_quarter.origin().after(1).to_string(), "2002Q1");
        for (series, step) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            assert_distribution(
                by_month.series(series)[step],
                dense.distribution(&vec![((ROWS + step, series), 1.0)]),
            );
            assert_distribution(
                by_quarter.series(series)[step],
                dense.distribution(&quarter(series, ways[series], ROWS + 3 * step)),
            );
        }
    }
}

#[test]
fn a_backtest_scores_the_figures_that_came_out_from_what_was_out_before() {
    let way = Aggregation::Growth;
    let all = seen(months().values(), Some(way), &HOLES[..1]);
    let dense = Dense::new(&data(way), way);
    let backtest = Backtest::new(all.date(ROWS))
        .horizons([1, 2, 4])
        .delay("y2", 1);
    let predictions = backtest.run_origin(&all, all.date(ROWS - 1), fit).unwrap();

    let counts: Vec<usize> = predictions.iter().map(|one| one.outcomes.len()).collect();
    assert_eq!(counts, [2, 1, 2]);
    for (prediction, last) in [(&predictions[0], ROWS), (&predictions[2], ROWS + 3)] {
        let (mean, sd) = dense.distribution(&quarter(0, way, last));
        let outcome = &prediction.outcomes[0];
        let score = (all.observed(0)[last] - mean) / sd;
        let log_density = -0.5 * (score * score + std::f64::consts::TAU.ln()) - sd.ln();
        assert!(
            (outcome.mean - mean).abs() < 0.03 * sd,
            "{outcome:?} {mean}"
        );
        let Accuracy::EffectiveDraws(draws) = outcome.accuracy else {
            panic!("{outcome:?}")
        };
        assert!(
            (outcome.log_density - log_density).abs() < 3.0 / draws.sqrt(),
            "{outcome:?} {log_density}"
        );
    }
}

#[test]
fn a_scenario_also_informs_the_last_unknown_values() {
    let data = data(Aggregation::Growth);
    let forecast = Forecaster::new(1)
        .given("y2", 1, 6.0)
        .run(&fit(&data, 1).unwrap())
        .unwrap();

    // Given the data, y1 less its regression on y2 is independent of y2.
    let dense = Dense::new(&data, Aggregation::Growth);
    let of_sum =
        |[own, other]: [f64; 2]| dense.distribution(&vec![((ROWS, 0), own), ((ROWS, 1), other)]);
    let [plus, minus, given] =
        [[1.0, 1.0], [1.0, -1.0], [0.0, 1.0]].map(|sum| of_sum(sum).1.powi(2));
    let slope = 0.25 * (plus - minus) / given;
    let (mean, sd) = of_sum([1.0, -slope]);
    assert_distribution(forecast.series(0)[0], (mean + 6.0 * slope, sd));
}

#[test]
fn the_history_adds_up_to_the_completed_data() {
    let way = Aggregation::Average;
    let dense = Dense::new(&data(way), way);
    let posterior = fit(&data(way), 1).unwrap();
    let history = Identification::cholesky()
        .identify(&posterior)
        .unwrap()
        .history()
        .unwrap();
    for period in 0..ROWS - 1 {
        let total: f64 = (0..3)
            .map(|component| history.of(component, 0)[period].mean)
            .sum();
        let (mean, sd) = dense.distribution(&vec![((period + 1, 0), 1.0)]);
        assert!(
            (total - mean).abs() < 4.5 * sd / (DRAWS as f64).sqrt(),
            "{period}: {total} against {mean}"
        );
    }
}
