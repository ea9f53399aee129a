//! Intercepts that change over time.

use super::draw::Draw;
use super::field::{INTERCEPT, INTERCEPT_STEPS};
use crate::Result;
use faer::{Mat, MatRef};

impl Draw<'_> {
    /// If the intercepts drift: the n × n matrix K for which each later period adds K times
    /// standard normals to them. There is none if they are
    /// [frozen](crate::Posterior::with_frozen_coefficients).
    pub fn intercept_steps(&self) -> Result<Option<Mat<f64>>> {
        if self.is_frozen || !self.has(INTERCEPT_STEPS) {
            return Ok(None);
        }
        let n = self.design.series();
        let transposed = self.as_sampled(|draw| draw.matrix(INTERCEPT_STEPS, n))?;
        Ok(Some(self.in_given_order(transposed.transpose().to_owned())))
    }

    /// If the intercepts drift: each less its value at the last date, which is the one in `B`, with
    /// a column for each period of the sample.
    pub fn intercept_changes(&self) -> Result<Option<Mat<f64>>> {
        if !self.has(INTERCEPT_STEPS) {
            return Ok(None);
        }
        let periods = self.design.periods();
        let paths = self.matrix(INTERCEPT, periods)?;
        Ok(Some(Mat::from_fn(paths.ncols(), periods, |i, period| {
            paths[(period, i)] - paths[(periods - 1, i)]
        })))
    }

    /// Adds those changes to the effects of the regressors `outside`, in the rows from `first_row`.
    pub(super) fn add_intercept_changes(
        &self,
        effects: &mut Mat<f64>,
        outside: MatRef<'_, f64>,
        first_row: usize,
    ) -> Result<()> {
        // Forecasts need no paths, and may not have them.
        if first_row >= self.design.data().rows() {
            return Ok(());
        }
        let Some(changes) = self.intercept_changes()? else {
            return Ok(());
        };
        for (step, mut effect) in effects.col_iter_mut().enumerate() {
            let period = (first_row + step).saturating_sub(self.design.presample());
            if period < changes.ncols() {
                effect += outside[(0, step)] * changes.col(period);
            }
        }
        Ok(())
    }
}
