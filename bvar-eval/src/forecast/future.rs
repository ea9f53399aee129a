//! The Gaussian law of the future path, given one draw and one path of volatility.

use crate::dynamics::{Dynamics, Paths};
use bvar_core::{Design, Draw, Error, Random, Regressor, Result};
use faer::linalg::solvers::Solve;
use faer::{Mat, MatRef, Side};

/// A fixed cell of the future path.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Condition {
    pub series: usize,
    /// From 0 for the first future period.
    pub step: usize,
    pub value: f64,
}

pub(crate) struct Future<'a> {
    draw: Draw<'a>,
    dynamics: Dynamics,
    /// The effect of the intercept and the exogenous regressors at each step.
    drift: Mat<f64>,
    factor: Mat<f64>,
    /// The shocks' standard deviations at each step.
    scales: Mat<f64>,
}

impl<'a> Future<'a> {
    /// `regressors` has a column for each step, with zeros for the lags.
    pub fn new(draw: Draw<'a>, regressors: MatRef<'_, f64>, random: &mut Random) -> Result<Self> {
        let coefficients = draw.coefficients()?;
        Ok(Self {
            dynamics: Dynamics::of(draw.design(), &coefficients),
            drift: coefficients.transpose() * regressors,
            factor: draw.covariance_factor(None)?,
            scales: draw.simulate_scales(regressors.ncols(), random)?,
            draw,
        })
    }

    /// The path for some standard shocks, or by default its mean.
    pub fn path(&self, shocks: Option<&Mat<f64>>) -> Paths {
        let (data, steps) = (self.draw.design().data(), self.drift.ncols());
        let errors = shocks.map(|shocks| {
            &self.factor * Mat::from_fn(shocks.nrows(), steps, |i, t| shocks[(i, t)] * self.scales[(i, t)])
        });
        let mut path = self.dynamics.paths(steps, 1);
        path.continue_from(0, data.values(), data.rows());
        for step in 0..steps {
            for (i, value) in path.at_mut(step).col_mut(0).iter_mut().enumerate() {
                *value = self.drift[(i, step)] + errors.as_ref().map_or(0.0, |errors| errors[(i, step)]);
            }
        }
        self.dynamics.run(&mut path);
        path
    }

    /// For each cell (series, step), its loadings on all the standard shocks, step by step.
    pub fn loadings(&self, cells: &[(usize, usize)]) -> Mat<f64> {
        let (n, steps) = (self.factor.nrows(), cells.iter().map(|&(_, step)| step + 1).max().unwrap_or(1));
        let (responses, mut loadings) =
            (self.dynamics.responses(self.factor.as_ref(), steps), Mat::zeros(n * steps, cells.len()));
        for (cell, &(series, step)) in cells.iter().enumerate() {
            for (earlier, out) in loadings.col_as_slice_mut(cell).chunks_exact_mut(n).take(step + 1).enumerate() {
                let effects = responses.at(step - earlier).row(series).iter().zip(self.scales.col_as_slice(earlier));
                out.iter_mut().zip(effects).for_each(|(out, (response, scale))| *out = response * scale);
            }
        }
        loadings
    }

    /// Draws a path, a column for each step. The shocks are projected on those that meet the conditions, which
    /// gives the exact conditional law over all steps together (Waggoner and Zha 1999).
    pub fn simulate(&self, conditions: &[Condition], random: &mut Random) -> Result<Mat<f64>> {
        let (n, steps) = self.drift.shape();
        let mut shocks = Mat::from_fn(n, steps, |_, _| random.normal());
        let mut path = self.path(Some(&shocks));
        if !conditions.is_empty() {
            let loadings = self.loadings(&conditions.iter().map(|one| (one.series, one.step)).collect::<Vec<_>>());
            let misses = Mat::from_fn(conditions.len(), 1, |k, _| {
                conditions[k].value - path.at(conditions[k].step)[(conditions[k].series, 0)]
            });
            let singular = |_| Error::numerical("the conditions all but determine each other; give fewer");
            let changes =
                &loadings * (loadings.transpose() * &loadings).llt(Side::Lower).map_err(singular)?.solve(misses);
            changes.col_as_slice(0).iter().enumerate().for_each(|(k, change)| shocks[(k % n, k / n)] += change);
            path = self.path(Some(&shocks));
            // They hold to rounding error already.
            conditions.iter().for_each(|one| path.at_mut(one.step)[(one.series, 0)] = one.value);
        }
        Ok(Mat::from_fn(n, steps, |i, step| path.at(step)[(i, 0)]))
    }
}

/// The regressors at each future step, with zeros for the lags and `exogenous(index, step)` for outside series.
pub(crate) fn future_regressors(design: &Design, steps: usize, exogenous: impl Fn(usize, usize) -> f64) -> Mat<f64> {
    Mat::from_fn(design.regressors(), steps, |j, step| match design.regressor(j) {
        Regressor::Lag { .. } => 0.0,
        Regressor::Exogenous(index) => exogenous(index, step),
        _ => design.regressor_value(j, design.data().rows() + step).unwrap_or(f64::NAN),
    })
}
