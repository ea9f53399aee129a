//! The future path of one draw, which is linear in the shocks.

use super::conditional::{self, CANDIDATES};
use super::conditions::{Conditions, stack, stack_squares};
use super::given::Condition;
use super::ranges::Limits;
use crate::dynamics::{Dynamics, Paths};
use crate::logs::Lottery;
use bvar_core::{Design, Draw, Random, Regressor, Result};
use faer::{Mat, MatRef};
use std::borrow::Cow;

pub(crate) struct Future<'a> {
    draw: Draw<'a>,
    /// The sample, as this draw completes it.
    pub past: Cow<'a, Mat<f64>>,
    dynamics: Dynamics,
    /// The effect of the intercept and the exogenous regressors at each step.
    outside: Mat<f64>,
    /// If the intercepts drift, the impact on them of each period's standard normal steps.
    intercept_steps: Option<Mat<f64>>,
    /// The impact of shocks that have variance one at the last date.
    factor: Mat<f64>,
    /// If the model of volatility gives whole covariances, each step's own impact of unit shocks.
    factors: Vec<Mat<f64>>,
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
            past: draw.data()?,
            draw,
        })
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
        self.path_of_errors(shocks.map(|shocks| self.errors(shocks)).as_ref())
    }

    /// The path for some errors, a column for each step.
    pub fn path_of_errors(&self, errors: Option<&Mat<f64>>) -> Paths {
        let steps = self.outside.ncols();
        let mut path = self.dynamics.paths(steps, 1);
        path.continue_from(0, Mat::as_ref(&self.past), self.past.nrows());
        for step in 0..steps {
            for (i, value) in path.at_mut(step).col_mut(0).iter_mut().enumerate() {
                *value = self.outside[(i, step)] + errors.map_or(0.0, |errors| errors[(i, step)]);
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
        let steps = cells.iter().map(|&(_, step)| step + 1).max().unwrap_or(1);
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

    /// How far the intercepts have drifted at each of so many periods, if they do. `known` are the
    /// first of their standard normal steps, and the others are drawn.
    pub fn draw_drift(
        &self,
        periods: usize,
        known: &[f64],
        random: &mut Random,
    ) -> Option<Mat<f64>> {
        let impact = self.intercept_steps.as_ref()?;
        let n = impact.ncols();
        let mut sums = known.to_vec();
        sums.resize_with(n * periods, || random.normal());
        (n..sums.len()).for_each(|k| sums[k] += sums[k - n]);
        Some(impact * MatRef::from_column_major_slice(&sums, n, periods))
    }

    /// Draws a path, a column for each step: first the shocks' variances given the conditions, then
    /// the shocks and the drift of the intercepts.
    pub fn simulate(&mut self, conditions: &[Condition], random: &mut Random) -> Result<Mat<f64>> {
        let (n, steps) = self.outside.shape();
        let has_covariances = self.draw_covariances(random)?;
        if has_covariances && !conditions.is_empty() {
            self.choose_covariances(conditions, random)?;
        }

        let mut given = (!conditions.is_empty()).then(|| self.constraints(conditions));
        let scales = match &mut given {
            None if has_covariances => Mat::ones(n, steps),
            Some(given) if has_covariances => {
                given.draw_ranges(&vec![1.0; n * steps], random)?;
                Mat::ones(n, steps)
            }
            Some(given) => conditional::draw_scales(given, self.draw, steps, random)?,
            None => self.draw.simulate_scales(steps, random)?,
        };
        let mut shocks = Mat::from_fn(n, steps, |i, step| scales[(i, step)] * random.normal());
        let mut intercept_steps = Vec::new();
        if let Some(given) = given {
            let mut stacked = stack(&shocks);
            intercept_steps = given.impose(&stack_squares(&scales), &mut stacked, random)?;
            shocks.copy_from(MatRef::from_column_major_slice(&stacked, n, steps));
        }

        let mut errors = self.errors(&shocks);
        if let Some(drift) = self.draw_drift(steps, &intercept_steps, random) {
            errors += drift;
        }
        Ok(self.finish(&errors, conditions))
    }

    /// A square root of each step's covariance, from the distribution of the volatility with
    /// nothing given.
    pub fn draw_roots(&mut self, random: &mut Random) -> Result<Vec<Mat<f64>>> {
        if self.draw_covariances(random)? {
            return Ok(self.factors.clone());
        }
        let scales = self.draw.simulate_scales(self.outside.ncols(), random)?;
        Ok(scales
            .col_iter()
            .map(|scales| &self.factor * scales.as_diagonal())
            .collect())
    }

    /// The path of errors that meet the conditions, a column for each step.
    pub fn finish(&self, errors: &Mat<f64>, conditions: &[Condition]) -> Mat<f64> {
        let path = self.path_of_errors(Some(errors));
        let mut path = Mat::from_fn(errors.nrows(), errors.ncols(), |i, step| {
            path.at(step)[(i, 0)]
        });
        // They hold to rounding error already.
        for one in conditions {
            path[one.cell] = path[one.cell].max(one.limits[0]).min(one.limits[1]);
        }
        path
    }

    /// Turns shadow rates into what is seen of them, in a finished path and in the past.
    pub fn apply_bounds(&mut self, path: &mut Mat<f64>) {
        let data = self.draw.design().data();
        for series in 0..path.nrows() {
            let Some(bound) = data.lower_bound(series) else {
                continue;
            };
            (path.row_mut(series).iter_mut()).for_each(|value| *value = value.max(bound));
            let past = self.past.to_mut().col_as_slice_mut(series);
            for (value, &seen) in past.iter_mut().zip(data.observed(series)) {
                *value = if seen.is_nan() {
                    value.max(bound)
                } else {
                    seen
                };
            }
        }
    }

    fn errors(&self, shocks: &Mat<f64>) -> Mat<f64> {
        let mut errors = &self.factor * shocks;
        for (step, factor) in self.factors.iter().enumerate() {
            errors.col_mut(step).copy_from(factor * shocks.col(step));
        }
        errors
    }

    /// Importance resampling among simulated covariances.
    fn choose_covariances(&mut self, conditions: &[Condition], random: &mut Random) -> Result<()> {
        let unit_variances = vec![1.0; self.outside.nrows() * self.outside.ncols()];
        let mut lottery = Lottery::new(self.factors.clone());
        for _ in 0..CANDIDATES {
            self.draw_covariances(random)?;
            let log_weight = self
                .constraints(conditions)
                .log_weight(&unit_variances, random)?;
            lottery.enter(std::mem::take(&mut self.factors), log_weight, random);
        }
        self.factors = lottery.winner;
        Ok(())
    }

    fn constraints(&self, conditions: &[Condition]) -> Conditions {
        let cells = cells_of(conditions);
        Conditions::new(
            self.loadings(&cells),
            self.drift_loadings(&cells),
            limits_beyond(&self.path(None), conditions),
        )
    }
}

pub(super) fn cells_of(conditions: &[Condition]) -> Vec<(usize, usize)> {
    conditions.iter().map(|one| one.cell).collect()
}

/// What the conditions allow, less a path.
pub(super) fn limits_beyond(path: &Paths, conditions: &[Condition]) -> Limits {
    let beyond =
        |&Condition {
             cell: (series, step),
             limits,
         }: &Condition| limits.map(|limit| limit - path.at(step)[(series, 0)]);
    Limits(conditions.iter().map(beyond).collect())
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
            _ => design
                .regressor_value(j, design.data().rows() + step)
                .unwrap_or(f64::NAN),
        }
    })
}
