//! The effect of the regressors that are no lags, with or without steady states.
//!
//! This is the one piece of a particular model in this crate. It is here because
//! [`Draw::outside_effects`] is released, and must hold for a posterior of any origin.

use super::draw::Draw;
use super::field::STEADY_STATE;
use crate::Result;
use faer::{Mat, MatRef};

impl Draw<'_> {
    /// What the regressors that are no lags add to each series, a column for each row of the data
    /// from `first_row` on. `outside` has such a column of regressors, with zeros for the lags.
    ///
    /// Under steady states they also act through their own lags: the effect is Ψdₜ − Σ ΠₗΨdₜ₋ₗ.
    /// Intercepts that drift are those of each date in the sample, and of the last date after it.
    pub fn outside_effects(
        &self,
        coefficients: MatRef<'_, f64>,
        outside: MatRef<'_, f64>,
        first_row: usize,
    ) -> Result<Mat<f64>> {
        let design = self.design;
        if !self
            .store
            .field(STEADY_STATE)
            .is_ok_and(|field| field.axes().len() == 2)
        {
            let mut effects = coefficients.transpose() * outside;
            self.add_intercept_changes(&mut effects, outside, first_row)?;
            return Ok(effects);
        }
        let terms: Vec<usize> = design.outside_columns().collect();
        let n = design.series();
        let lags = design.lags();
        let steps = outside.ncols();
        let values = Mat::from_fn(terms.len(), lags + steps, |k, t| {
            match t.checked_sub(lags) {
                Some(step) => outside[(terms[k], step)],
                None => (first_row + t)
                    .checked_sub(lags)
                    .and_then(|row| design.regressor_value(terms[k], row))
                    .unwrap_or(f64::NAN),
            }
        });
        let means = self.matrix(STEADY_STATE, terms.len())?.transpose() * values;

        let mut effects = means.subcols(lags, steps).to_owned();
        for lag in 1..=lags {
            let slopes = coefficients.subrows(design.column_of(0, lag), n);
            effects -= slopes.transpose() * means.subcols(lags - lag, steps);
        }
        Ok(effects)
    }
}
