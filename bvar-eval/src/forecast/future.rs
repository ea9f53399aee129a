//! The future path of one draw, which is linear in the shocks once any drifting slopes are drawn.
//!
//! Errors and impacts are those of the last date's model. Where the coefficients of the current
//! values drift, each step's mixing turns them into its own.

use super::condition::Condition;
use super::path::Path;
use crate::dynamics::{Dynamics, Paths};
use bvar_core::draws::DatedCoefficients;
use bvar_core::kernels::add_scaled;
use bvar_core::model::ShockProcess;
use bvar_core::{Design, Draw, Random, Regressor, Result};
use faer::{Mat, MatRef};
use std::borrow::Cow;

pub(crate) struct Future<'a> {
    pub draw: Draw<'a>,
    /// The sample, as this draw completes it.
    pub past: Cow<'a, Mat<f64>>,
    pub dynamics: Dynamics,
    /// The effect of the intercept and the exogenous regressors at each step.
    outside: Mat<f64>,
    /// If the intercepts drift, the impact on them of each period's standard normal steps.
    intercept_steps: Option<Mat<f64>>,
    /// The impact of shocks that have variance one at the last date.
    factor: Mat<f64>,
    /// If the model of volatility gives whole covariances, each step's own impact of unit shocks.
    factors: Vec<Mat<f64>>,
    /// If the slopes drift, the regressors of each step.
    regressors: Option<Mat<f64>>,
    mixings: Vec<Mat<f64>>,
}

impl<'a> Future<'a> {
    /// `regressors` has a column for each step, with zeros for the lags.
    pub fn new(draw: Draw<'a>, regressors: MatRef<'_, f64>) -> Result<Self> {
        let coefficients = draw.coefficients()?;
        Ok(Self {
            dynamics: Dynamics::of(draw.design(), &coefficients),
            intercept_steps: draw.intercept_steps()?,
            outside: draw.outside_effects(
                coefficients.as_ref(),
                regressors,
                draw.design().data().rows(),
            )?,
            factor: draw.shock_impact()?,
            factors: Vec::new(),
            regressors: draw.has_future_slopes().then(|| regressors.to_owned()),
            mixings: Vec::new(),
            past: draw.data()?,
            draw,
        })
    }

    pub fn has_drifting_slopes(&self) -> bool {
        self.regressors.is_some()
    }

    /// Simulates each step's coefficients, if the slopes drift. Until then they are the last date's.
    pub fn draw_coefficients(&mut self, random: &mut Random) -> Result<()> {
        let Some(regressors) = &self.regressors else {
            return Ok(());
        };
        // A stream of their own keeps the earlier steps the same under a longer horizon.
        let random = &mut Random::new(random.seed());
        let dated = (self.draw).simulate_coefficients(regressors.ncols(), random)?;
        let mut coefficients = dated.iter().map(DatedCoefficients::coefficients);
        for (step, own) in coefficients.clone().enumerate() {
            (self.outside.col_mut(step)).copy_from(own.transpose() * regressors.col(step));
        }
        if let Some(first) = coefficients.next() {
            self.dynamics = Dynamics::by_step(self.draw.design(), first, coefficients);
        }
        let mixings = dated.iter().filter_map(DatedCoefficients::mixing);
        self.mixings = mixings.map(|mixing| mixing.to_owned()).collect();
        Ok(())
    }

    /// What some errors or impacts are at a step.
    pub fn mixed(&self, step: usize, errors: MatRef<'_, f64>) -> Mat<f64> {
        (self.mixings.get(step)).map_or_else(|| errors.to_owned(), |mixing| mixing * errors)
    }

    /// Simulates each step's covariance, if the model of volatility gives them. All shocks then
    /// have variance one.
    pub fn draw_covariances(&mut self, random: &mut Random) -> Result<bool> {
        self.factors = self
            .draw
            .simulate_covariance_factors(self.outside.ncols(), random)?;
        Ok(!self.factors.is_empty())
    }

    /// The impact of the shocks at a step.
    pub fn impact(&self, step: usize) -> &Mat<f64> {
        self.factors.get(step).unwrap_or(&self.factor)
    }

    /// The path for some shocks, or by default its mean.
    pub fn path(&self, shocks: Option<&Mat<f64>>) -> Paths {
        self.path_of_errors(shocks.map(|shocks| self.errors(shocks.as_ref())).as_ref())
    }

    /// The path for some errors, a column for each step.
    pub fn path_of_errors(&self, errors: Option<&Mat<f64>>) -> Paths {
        let steps = self.outside.ncols();
        let mut path = self.dynamics.paths(steps, 1);
        path.continue_from(0, Mat::as_ref(&self.past), self.past.nrows());
        for step in 0..steps {
            for (i, value) in path.at_mut(step).col_mut(0).iter_mut().enumerate() {
                *value = self.outside[(i, step)];
            }
            let Some(errors) = errors else { continue };
            let mut forcing = path.at_mut(step);
            match self.mixings.get(step) {
                Some(mixing) => forcing += mixing * errors.subcols(step, 1),
                None => forcing += errors.subcols(step, 1),
            }
        }
        self.dynamics.run(&mut path);
        path
    }

    /// For each cell (series, step), its loadings on all the shocks, step by step.
    pub fn loadings(&self, cells: &[(usize, usize)]) -> Mat<f64> {
        let impacts = if self.factors.is_empty() {
            std::slice::from_ref(&self.factor)
        } else {
            &self.factors
        };
        self.loadings_on(impacts, cells)
    }

    /// The cells' loadings on shocks with these impacts: one matrix for each step, or one for all.
    pub fn loadings_on(&self, impacts: &[Mat<f64>], cells: &[(usize, usize)]) -> Mat<f64> {
        let n = impacts[0].ncols();
        let steps = steps_to(cells);
        if self.dynamics.changes() || !self.mixings.is_empty() {
            let series = self.shape().0;
            let slopes = self.dynamics.slopes_of(cells, steps);
            let mut loadings = Mat::zeros(n * steps, cells.len());
            for step in 0..steps {
                let impact = self.mixed(step, impacts[step.min(impacts.len() - 1)].as_ref());
                (loadings.subrows_mut(step * n, n))
                    .copy_from(impact.transpose() * slopes.subrows(step * series, series));
            }
            return loadings;
        }

        let mut responses = self.dynamics.responses(impacts[0].as_ref(), steps);

        let mut loadings = Mat::zeros(n * steps, cells.len());
        for earlier in 0..steps {
            if earlier > 0 && impacts.len() > 1 {
                responses = self
                    .dynamics
                    .responses(impacts[earlier].as_ref(), steps - earlier);
            }
            for (cell, &(series, step)) in cells
                .iter()
                .enumerate()
                .filter(|(_, (_, step))| *step >= earlier)
            {
                let out = &mut loadings.col_as_slice_mut(cell)[earlier * n..][..n];
                let effects = responses.at(step - earlier).row(series);
                out.iter_mut()
                    .zip(effects.iter())
                    .for_each(|(out, response)| *out = *response);
            }
        }
        loadings
    }

    /// The cells' loadings on all the steps of the intercepts, period by period; none if they do
    /// not drift. A step stays, so it acts like a shock in its own period and in each later one.
    pub fn drift_loadings(&self, cells: &[(usize, usize)]) -> Mat<f64> {
        let Some(impact) = &self.intercept_steps else {
            return Mat::zeros(0, cells.len());
        };
        let n = impact.ncols();
        let mut loadings = self.loadings_on(std::slice::from_ref(impact), cells);
        for cell in 0..cells.len() {
            let own = loadings.col_as_slice_mut(cell);
            (n..own.len())
                .rev()
                .for_each(|row| own[row - n] += own[row]);
        }
        loadings
    }

    /// How far the intercepts have drifted at each of so many periods, if they do.
    pub fn draw_drift(&self, periods: usize, random: &mut Random) -> Option<Mat<f64>> {
        self.drift(self.draw_intercept_steps(periods, random))
    }

    /// Their standard normal steps, period by period; none if they do not drift.
    pub fn draw_intercept_steps(&self, periods: usize, random: &mut Random) -> Vec<f64> {
        let count = self.intercept_steps.as_ref().map_or(0, Mat::ncols) * periods;
        (0..count).map(|_| random.normal()).collect()
    }

    /// What such steps add to the intercepts at each period.
    pub fn drift(&self, mut steps: Vec<f64>) -> Option<Mat<f64>> {
        let impact = self.intercept_steps.as_ref()?;
        let n = impact.ncols();
        (n..steps.len()).for_each(|k| steps[k] += steps[k - n]);
        Some(impact * MatRef::from_column_major_slice(&steps, n, steps.len() / n))
    }

    /// The number of series and of steps.
    pub fn shape(&self) -> (usize, usize) {
        self.outside.shape()
    }

    /// The processes of the shocks, unless there are none or whole covariances take their place.
    pub fn processes(&self) -> Result<Vec<ShockProcess>> {
        let covariances = self
            .draw
            .simulate_covariance_factors(1, &mut Random::new(0))?;
        if covariances.is_empty() {
            self.draw.shock_processes()
        } else {
            Ok(Vec::new())
        }
    }

    /// Simulates the coefficients and the volatility as their model does, and returns the scales of the shocks.
    pub fn draw_scales(&mut self, random: &mut Random) -> Result<Mat<f64>> {
        let (n, steps) = self.shape();
        self.draw_coefficients(random)?;
        if self.draw_covariances(random)? {
            return Ok(Mat::ones(n, steps));
        }
        self.draw.simulate_scales(steps, random)
    }

    /// Whether the last future that was drawn has covariances or coefficients of its own.
    pub fn has_changing_loadings(&self) -> bool {
        !self.factors.is_empty() || self.has_drifting_slopes()
    }

    /// The errors of some shocks, a column for each step.
    pub fn errors(&self, shocks: MatRef<'_, f64>) -> Mat<f64> {
        let mut errors = self.impact(0) * shocks;
        for (step, factor) in self.factors.iter().enumerate() {
            errors.col_mut(step).copy_from(factor * shocks.col(step));
        }
        errors
    }
}

impl<'a> Future<'a> {
    /// Draws a path with nothing given, from one stream of random numbers.
    pub(super) fn draw_path(&mut self, random: &mut Random) -> Result<Path<'a>> {
        let scales = self.draw_scales(random)?;
        let (count, steps) = scales.shape();
        let shocks = Mat::from_fn(count, steps, |i, step| scales[(i, step)] * random.normal());
        let mut errors = self.errors(shocks.as_ref());
        if let Some(drift) = self.draw_drift(steps, random) {
            errors += drift;
        }
        Ok(self.finish(Some(&errors)))
    }

    /// The path of some errors with their drift, or by default the expected one.
    pub(super) fn finish(&self, errors: Option<&Mat<f64>>) -> Path<'a> {
        let (n, steps) = self.shape();
        let path = self.path_of_errors(errors);
        Path {
            past: self.past.clone(),
            future: Mat::from_fn(n, steps, |i, step| path.at(step)[(i, 0)]),
        }
    }

    /// The loadings of some conditions' sums, from what `of_cells` gives for single future cells.
    pub(super) fn combine(
        &self,
        conditions: &[Condition],
        of_cells: impl FnOnce(&[(usize, usize)]) -> Mat<f64>,
    ) -> Mat<f64> {
        let rows = self.past.nrows();
        let terms = |(k, one): (usize, &Condition)| {
            let cell = |&(row, weight): &(usize, f64)| {
                Some((k, (one.series, row.checked_sub(rows)?), weight))
            };
            one.terms.iter().filter_map(cell).collect::<Vec<_>>()
        };
        let terms: Vec<_> = conditions.iter().enumerate().flat_map(terms).collect();
        let single = of_cells(&terms.iter().map(|term| term.1).collect::<Vec<_>>());

        let mut loadings = Mat::zeros(single.nrows(), conditions.len());
        for (cell, &(k, _, weight)) in terms.iter().enumerate() {
            add_scaled(
                loadings.col_as_slice_mut(k),
                weight,
                single.col_as_slice(cell),
            );
        }
        loadings
    }

    /// How the conditions' sums move with each cell of the sample from the row `base` on, directly
    /// and as an initial lag. The series of a row are adjacent.
    pub(super) fn slopes_on_past(&self, conditions: &[Condition], base: usize) -> Mat<f64> {
        let (n, rows) = (self.shape().0, self.past.nrows());
        let on_errors = self.combine(conditions, |cells| {
            self.dynamics.slopes_of(cells, steps_to(cells))
        });
        let mut slopes = Mat::zeros((rows - base) * n, conditions.len());
        for lag in 1..=self.dynamics.lags() {
            for step in 0..lag.min(on_errors.nrows() / n) {
                let mut own = slopes.subrows_mut((rows + step - lag - base) * n, n);
                own += self.dynamics.lag_at(step, lag).transpose() * on_errors.subrows(step * n, n);
            }
        }
        for (k, one) in conditions.iter().enumerate() {
            for &(row, weight) in one.terms.iter().filter(|(row, _)| *row < rows) {
                slopes[((row - base) * n + one.series, k)] += weight;
            }
        }
        slopes
    }
}

/// The steps up to the last of some cells; at least one.
fn steps_to(cells: &[(usize, usize)]) -> usize {
    cells.iter().map(|&(_, step)| step + 1).max().unwrap_or(1)
}

/// The regressors at each future step, with zeros for the lags and `exogenous(index, step)` for
/// outside series.
pub(crate) fn future_regressors(
    design: &Design,
    steps: usize,
    exogenous: impl Fn(usize, usize) -> f64,
) -> Mat<f64> {
    Mat::from_fn(design.regressors(), steps, |j, step| {
        match design.regressor(j) {
            Regressor::Lag { .. } => 0.0,
            Regressor::Exogenous(index) => exogenous(index, step),
            Regressor::ExogenousLag { series, lag } if lag <= step => exogenous(series, step - lag),
            _ => design
                .regressor_value(j, design.data().rows() + step)
                .unwrap_or(f64::NAN),
        }
    })
}
