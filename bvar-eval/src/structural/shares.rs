//! The variance of forecast errors, divided among the shocks.

use super::responses::marked;
use super::{Effects, Shocks};
use crate::BandTable;
use crate::slab::Shape;
use bvar_core::{Error, Result, limits};
use faer::Mat;
use std::ops::Range;

/// The settings of each shock's share in the variance of each series' forecast error.
///
/// Shocks that were not named come last, together, as `other`. Generalised shocks overlap, so their
/// shares are scaled to add up to 1 (Diebold and Yilmaz 2012).
#[derive(Clone, Debug)]
pub struct Shares {
    horizon: usize,
    cumulated: Vec<String>,
}

impl Shares {
    /// Shares from 1 to `horizon` periods ahead.
    pub fn new(horizon: usize) -> Self {
        Self {
            horizon,
            cumulated: Vec::new(),
        }
    }

    /// Takes the error in a series' sum up to each horizon, which turns a growth rate into a level.
    pub fn cumulate(mut self, series: impl Into<String>) -> Self {
        self.cumulated.push(series.into());
        self
    }

    /// The shares' bands.
    pub fn run(&self, shocks: &Shocks) -> Result<Effects> {
        let horizon = self.horizon;
        limits::HORIZON.check(horizon)?;
        if horizon == 0 {
            return Err(Error::setting("horizon", "must be at least 1"));
        }
        let design = shocks.posterior.design();
        let is_cumulated = marked(&self.cumulated, design)?;
        let names = shocks.components();
        let n = design.series();
        let count = names.len();

        // A series' shares need every shock, so the work is divided by series.
        let shape = Shape {
            draws: shocks.draws(),
            groups: n,
            cells: count * horizon,
        };
        let fill =
            |index, series, out: &mut [f64]| self.fill(shocks, index, series, &is_cumulated, out);
        let bands = BandTable::of_cells(shape, &shocks.quantiles, &shocks.progress, fill)?;
        let first = |k: usize| (k % n * count + k / n) * horizon;
        let by_shock = (0..count * n).flat_map(|k| first(k)..first(k) + horizon);
        Ok(Effects::new(names, n, bands.select(by_shock)))
    }

    /// One draw's shares, by series, then component, then step.
    fn fill(
        &self,
        shocks: &Shocks,
        index: usize,
        series: Range<usize>,
        is_cumulated: &[bool],
        out: &mut [f64],
    ) -> Result<()> {
        let (form, impact) = shocks.form(index)?;
        let (n, named) = impact.shape();
        let has_others = named < n;
        let count = named + usize::from(has_others);
        let all_rows = form.dynamics()?.rows_of(series.clone(), self.horizon);

        let mut rows = Mat::<f64>::zeros(n, series.len());
        let mut variances = Mat::<f64>::zeros(count, series.len());
        for step in 0..self.horizon {
            for (k, &is_cumulated) in is_cumulated[series.clone()].iter().enumerate() {
                for (sum, value) in rows
                    .col_mut(k)
                    .iter_mut()
                    .zip(all_rows.at(step).col(k).iter())
                {
                    *sum = if is_cumulated { *sum + value } else { *value };
                }
            }
            let effects = impact.transpose() * &rows;
            let all = has_others.then(|| form.factor().transpose() * &rows);
            for (k, out) in out.chunks_exact_mut(count * self.horizon).enumerate() {
                let variances = variances.col_as_slice_mut(k);
                for (variance, effect) in variances.iter_mut().zip(effects.col_as_slice(k)) {
                    *variance += effect * effect;
                }
                if let Some(all) = &all {
                    variances[named] +=
                        all.col(k).squared_norm_l2() - effects.col(k).squared_norm_l2();
                }

                let total: f64 = variances.iter().sum();
                for (out, variance) in out.chunks_exact_mut(self.horizon).zip(variances) {
                    out[step] = *variance / total;
                }
            }
        }
        Ok(())
    }
}

impl Shocks {
    /// The plain [`Shares`] of uncorrelated shocks, 1 to `horizon` periods ahead.
    pub fn variance_shares(&self, horizon: usize) -> Result<Effects> {
        self.require_uncorrelated()?;
        Shares::new(horizon).run(self)
    }
}
