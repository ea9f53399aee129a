//! The private parts of the blocks for missing values, in chains of real models.

use crate::blocks::missing::conditional::Conditional;
use crate::blocks::{DriftingIntercepts, RidgeAndValues, ShadowRates};
use crate::{Chain, JointTest, Sweep};
use approx::assert_relative_eq;
use bvar_core::data::{Aggregation, Gaps};
use bvar_core::{DataBlock, Prior, Recorder, Result, State};
use bvar_core::{Dataset, Date, Design, Frequency, Likelihood, Model, Random, Regressor};
use bvar_priors::global_local::{GlobalLocal, NoLocal, NormalGamma};
use bvar_priors::independent::Litterman;
use bvar_volatility::{ReducedForm, Robust};
use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;

const ROWS: usize = 24;
const N: usize = 3;

/// Holes in the first series, of which two have a known sum; the second by quarter; a ragged third.
fn design(aggregation: Aggregation) -> Design {
    let mut random = Random::new(1);
    let observed = Mat::from_fn(ROWS, N, |t, j| match (j, t) {
        (0, 1 | 7 | 8 | 15) | (2, 22..) => f64::NAN,
        (1, _) if t % 3 != 2 => f64::NAN,
        _ => random.normal(),
    });
    let gaps = Gaps::new()
        .aggregated(1, Frequency::Quarterly, aggregation)
        .sum(0, vec![(7, 1.0), (8, 1.0)], 0.7);
    let data = Dataset::with_gaps(
        ["a", "b", "c"],
        Date::new(Frequency::Monthly, 2000, 1),
        observed,
        gaps,
    )
    .unwrap();
    Design::builder(2)
        .exclude(data.date(15)..=data.date(15))
        .build(&data)
        .unwrap()
}

/// Everything that was observed, as weights on all the cells and a value.
fn observations(data: &Dataset) -> (Mat<f64>, Mat<f64>) {
    let mut all = vec![(vec![(7 * N, 1.0), (8 * N, 1.0)], 0.7)];
    for (t, j) in (0..ROWS * N).map(|cell| (cell / N, cell % N)) {
        let weights = data.figure_weights(j);
        if !data.observed(j)[t].is_nan() && t + 1 >= weights.len() {
            let terms = weights
                .iter()
                .enumerate()
                .map(|(back, &weight)| ((t - back) * N + j, weight));
            all.push((terms.collect(), data.observed(j)[t]));
        }
    }
    let weight = |k: usize, cell: usize| {
        all[k]
            .0
            .iter()
            .find(|term| term.0 == cell)
            .map_or(0.0, |term| term.1)
    };
    (
        Mat::from_fn(all.len(), ROWS * N, weight),
        Mat::from_fn(all.len(), 1, |k, _| all[k].1),
    )
}

fn check(aggregation: Aggregation, likelihood: impl Likelihood) {
    let model = Model::new(
        design(aggregation),
        GlobalLocal::minnesota(NoLocal::new()),
        likelihood,
    )
    .unwrap();
    let mut chain = Chain::new(&model, &Sweep::fast(), 1);
    (0..20).for_each(|_| chain.step().unwrap());
    let (model, state, _) = chain.parts_mut();
    let design = model.design();
    let unknowns = design.data().unknowns().unwrap();

    // The history solves Hy = c + errors. Where nothing explains a row, H is the identity, and an
    // observed cell may have any variance, because it is conditioned on.
    let mut system = Mat::<f64>::identity(ROWS * N, ROWS * N);
    let mut constants = Mat::<f64>::zeros(ROWS * N, 1);
    let mut weights = Mat::<f64>::identity(ROWS * N, ROWS * N);
    for (cell, &(t, j)) in unknowns.cells().iter().enumerate() {
        let (mean, sd) = unknowns.prior(cell);
        (constants[(t * N + j, 0)], weights[(t * N + j, t * N + j)]) = (mean, sd.powi(-2));
    }
    for (row, t) in design
        .row_periods()
        .iter()
        .map(|period| period + 2)
        .enumerate()
    {
        state
            .precision
            .inverse_covariance(row, weights.submatrix_mut(t * N, t * N, N, N));
        for (i, equation) in state.coefficients.equations().iter().enumerate() {
            for (column, &value) in equation.values().iter().enumerate() {
                match design.regressor(column) {
                    Regressor::Lag { series, lag } => {
                        system[(t * N + i, (t - lag) * N + series)] = -value
                    }
                    Regressor::Current(series) => system[(t * N + i, t * N + series)] = -value,
                    _ => constants[(t * N + i, 0)] = value,
                }
            }
        }
    }
    let inverse = |matrix: &Mat<f64>| matrix.partial_piv_lu().inverse();
    let mean = inverse(&system) * constants;
    let covariance = inverse(&(system.transpose() * weights * &system));
    let (seen, values) = observations(design.data());
    let gain = &covariance * seen.transpose() * inverse(&(&seen * &covariance * seen.transpose()));
    let mean = &mean + &gain * (values - &seen * &mean);
    let covariance = &covariance - &gain * &seen * &covariance;

    // A draw is linear in the noise, so none gives the mean, and unit vectors a root of the rest.
    let mut conditional = Conditional::new(design, unknowns).unwrap();
    let mut shifts_for = |unit: Option<usize>| {
        let mut shifts = vec![0.0; unknowns.cells().len()];
        let mut noise = (0..).map(|direction| f64::from(unit == Some(direction)));
        let noise = || noise.next().unwrap();
        conditional
            .fit(design, unknowns, &mut state.coefficients, &state.precision)
            .unwrap();
        conditional.draw(unknowns, noise, &mut shifts);
        shifts
    };
    let centre = shifts_for(None);
    let roots: Vec<Vec<f64>> = (0..unknowns.directions().len())
        .map(|unit| shifts_for(Some(unit)))
        .collect();
    for (a, &(t, j)) in unknowns.cells().iter().enumerate() {
        assert_relative_eq!(
            design.data().column(j)[t] + centre[a],
            mean[(t * N + j, 0)],
            epsilon = 1e-7
        );
        for (b, &(u, k)) in unknowns.cells().iter().enumerate() {
            let found: f64 = roots
                .iter()
                .map(|root| (root[a] - centre[a]) * (root[b] - centre[b]))
                .sum();
            assert_relative_eq!(found, covariance[(t * N + j, u * N + k)], epsilon = 1e-7);
        }
    }
}

#[test]
fn the_mean_and_the_covariance_are_those_of_dense_conditioning() {
    for aggregation in [
        Aggregation::Growth,
        Aggregation::Average,
        Aggregation::Sum,
        Aggregation::End,
    ] {
        check(aggregation, Robust::new());
        check(aggregation, ReducedForm::new(Robust::new()));
    }
}

/// In a whole sweep, the other blocks would hide an error in it.
#[test]
fn the_move_along_the_ridge_keeps_the_joint_distribution_by_itself() {
    let prior = Litterman::new().own_lag_mean(0.0).intercept_variance(1.0);
    let model = Model::new(design(Aggregation::Average), prior, Robust::new()).unwrap();
    let sweep = Sweep::new().then_data(RidgeAndValues::default());
    let report = JointTest::new().sweeps(20).run(&model, &sweep).unwrap();
    assert!(report.passed(), "{report}");
}

/// The joint test simulates new data before each sweep, so this censors those afresh.
#[derive(Clone)]
struct Censoring;

impl<P: Prior, L: Likelihood> DataBlock<P, L> for Censoring {
    fn name(&self) -> &'static str {
        "censoring"
    }

    fn draws_missing_values(&self) -> bool {
        true
    }

    fn update(
        &mut self,
        model: &mut Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<()> {
        let simulated = Dataset::unnamed(model.design().data().matrix().clone())?;
        let data = simulated.with_lower_bound("y1", 0.0)?;
        match data.unknowns().and_then(|unknowns| unknowns.censored()) {
            Some(censored) => ShadowRates::default().draw(model, state, censored, random),
            None => Ok(()),
        }
    }

    fn record(&self, model: &Model<P, L>, recorder: &mut Recorder<'_>) {
        let values = model.design().data().column(0);
        recorder.scalar("least", values.iter().copied().fold(f64::MAX, f64::min));
        recorder.scalar("last", values[values.len() - 1]);
    }
}

#[test]
fn shadow_rates_keep_the_joint_distribution() {
    let mut random = Random::new(1);
    // No value is censored here, so the chain adds no block of its own.
    let data = Dataset::unnamed(Mat::from_fn(14, 2, |_, _| 0.1 + random.normal().abs())).unwrap();
    let design = Design::builder(2)
        .lower_bound("y1", 0.0)
        .build(&data)
        .unwrap();
    let prior = Litterman::new().own_lag_mean(0.5).intercept_variance(1.0);

    let reduced = Model::new(design.clone(), prior, ReducedForm::new(Robust::new())).unwrap();
    let alone = JointTest::new().run(&reduced, &Sweep::new().then_data(Censoring));

    let drift = DriftingIntercepts::new(&design, 0.3).unwrap();
    let prior = GlobalLocal::minnesota(NormalGamma::with_shape(4.0)).intercept_tightness(1.0);
    let model = Model::new(design, prior, Robust::new()).unwrap();
    let sweep = Sweep::fast_with_drift(drift).then_data(Censoring);
    let whole = JointTest::new().run(&model.with_offsets().unwrap(), &sweep);

    for report in [alone.unwrap(), whole.unwrap()] {
        assert!(report.passed(), "{report}");
    }
}
