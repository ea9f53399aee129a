//! A VAR whose parameters are known.

use super::Estimate;
use crate::dynamics::Dynamics;
use bvar_core::distributions::covariance_factor;
use bvar_core::{Dataset, Design, Error, Random, Result, limits};
use faer::Mat;

/// A VAR with known parameters: yₜ = c + A₁yₜ₋₁ + … + Aₚyₜ₋ₚ + N(0, Σ).
#[derive(Clone, Debug)]
pub struct KnownVar {
    /// B, with the intercept in its first row.
    pub(super) coefficients: Mat<f64>,
    pub(super) factor: Mat<f64>,
}

impl KnownVar {
    /// From c, the lag matrices, in which a row is an equation, and Σ.
    pub fn new(intercept: &[f64], lag_matrices: &[Mat<f64>], covariance: Mat<f64>) -> Result<Self> {
        let n = intercept.len();
        limits::LAGS.check(lag_matrices.len())?;
        if n == 0 || intercept.iter().any(|value| !value.is_finite()) {
            return Err(Error::setting(
                "intercept",
                "must have a finite number for each series",
            ));
        } else if lag_matrices.is_empty()
            || lag_matrices
                .iter()
                .any(|matrix| matrix.shape() != (n, n) || !matrix.is_all_finite())
        {
            return Err(Error::setting(
                "lag_matrices",
                format!("must be one or more {n} × {n} matrices of finite numbers"),
            ));
        }
        let entry = |j: usize, i: usize| {
            if j == 0 {
                intercept[i]
            } else {
                lag_matrices[(j - 1) / n][(i, (j - 1) % n)]
            }
        };
        Ok(Self {
            coefficients: Mat::from_fn(1 + n * lag_matrices.len(), n, entry),
            factor: covariance_factor("covariance", covariance, n)?,
        })
    }

    /// The least-squares fit of some data.
    pub fn fitted_to(data: &Dataset, lags: usize) -> Result<Self> {
        let Estimate {
            coefficients,
            covariance,
        } = Estimate::least_squares(&Design::new(data, lags)?)?;
        Ok(Self {
            factor: covariance_factor("covariance", covariance, coefficients.ncols())?,
            coefficients,
        })
    }

    /// The number of lags.
    pub fn lags(&self) -> usize {
        (self.coefficients.nrows() - 1) / self.coefficients.ncols()
    }

    /// Starts from p zeros, discards some periods, and returns the next `rows` with the p before
    /// them.
    pub fn simulate(&self, discard: usize, rows: usize, random: &mut Random) -> Result<Dataset> {
        let n = self.factor.nrows();
        let lags = self.lags();
        let steps = discard.saturating_add(rows);
        limits::CELLS.check(steps.saturating_mul(n))?;
        let dynamics = Dynamics::new(self.coefficients.subrows(1, n * lags));
        let errors = &self.factor * Mat::from_fn(n, steps, |_, _| random.normal());
        let mut path = dynamics.paths(steps, 1);
        for t in 0..steps {
            path.at_mut(t)
                .col_mut(0)
                .copy_from(errors.col(t) + self.coefficients.row(0).transpose());
        }
        dynamics.run(&mut path);
        Dataset::unnamed(Mat::from_fn(lags + rows, n, |t, i| {
            (discard + t)
                .checked_sub(lags)
                .map_or(0.0, |step| path.at(step)[(i, 0)])
        }))
    }
}
