//! The state of a factor model, and the steps of one update.
//!
//! The update draws the shocks given the errors, and forgets them at its end. In between:
//!
//! 1. Each factor's coefficients with its shock integrated out, then the shock, and the variances of
//!    those coefficients.
//! 2. Each series' loadings given the factors.
//! 3. Moves that leave Λf as it is, which steps 1 and 2 can only creep along: a multiple of one
//!    factor is added to another, with a Jacobian of 1, and each is rescaled with its log variance.
//!    Only their volatility tells the factors apart, so these moves take turns with it.
//! 4. The volatility of each series' own shock.

use super::gains::{Gains, add_product};
use super::predictors::{Predictors, draw_regression};
use crate::robust::recursive::{RobustState, last};
use bvar_core::kernels::{Panel, add_scaled, centre_and_scale, gram, weighted_products};
use bvar_core::{Precision, Random, Result};
use faer::Mat;
use std::ops::Range;

/// The prior standard deviation of a loading, over its series' s.
pub(super) const LOADING_SD: f64 = 0.5;
/// The turns of step 3 in an update. Each costs little beside the coefficients of the series.
const TURNS: usize = 4;

/// The loadings, the factors' coefficients, and the variances of all shocks.
#[derive(Clone, Debug)]
pub struct FactorState {
    /// The shock of each series, and then those of the factors.
    pub(super) inner: RobustState,
    pub(super) loadings: Mat<f64>,
    /// For how many more sweeps of the warm-up the loadings are not drawn, once that is known.
    pub(super) held_sweeps: Option<usize>,
    pub(super) predictors: Predictors,
    /// The scales s.
    pub(super) sds: Vec<f64>,
    /// ΓΛ'.
    pub(super) common: Mat<f64>,
    pub(super) work: Workspace,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Workspace {
    gains: Gains,
    /// The precision and the value of each shock, at each row.
    weights: Panel,
    shocks: Panel,
    /// The factors, or during step 1 their means Γ'x.
    factors: Panel,
    columns: Panel,
    products: Panel,
    values: Vec<f64>,
}

impl FactorState {
    /// Without `has_predictors`, the factors' coefficients stay as they are.
    pub(super) fn update(
        &mut self,
        errors: &Panel,
        has_predictors: bool,
        random: &mut Random,
    ) -> Result<()> {
        let (n, r) = self.loadings.shape();
        let work = &mut self.work;
        (work.gains).draw(
            self.loadings.as_ref(),
            &work.weights,
            errors,
            &mut work.shocks,
            random,
        );
        work.factors.reshape(errors.rows(), r);
        if has_predictors {
            (0..r).try_for_each(|k| self.draw_factor(k, random))?;
            let Workspace {
                shocks, weights, ..
            } = &mut self.work;
            let first = n * shocks.stride();
            let (shocks, weights) = (
                &mut shocks.values_mut()[first..],
                &weights.values()[first..],
            );
            self.predictors.draw_variances(shocks, weights, random)?;
        }
        match &mut self.held_sweeps {
            Some(left @ 1..) => *left -= 1,
            _ => self.draw_loadings(random)?,
        }

        for _ in 0..TURNS {
            for to in 0..r {
                for from in (0..r).filter(|&from| from != to) {
                    self.shear(from, to, random);
                }
            }
            (0..r).for_each(|k| self.rescale(k, n, random));
            (self.inner).update_shocks(n..n + r, &self.work.shocks, random)?;
            self.write_weights(n..n + r);
        }
        (self.inner).update_shocks(0..n, &self.work.shocks, random)
    }

    fn write_weights(&mut self, shocks: Range<usize>) {
        for j in shocks {
            let weights = self.inner.shocks[j].weights(&self.inner.row_periods);
            let slots = self.work.weights.column_mut(j).iter_mut();
            slots.zip(weights).for_each(|(slot, weight)| *slot = weight);
        }
    }

    fn draw_factor(&mut self, k: usize, random: &mut Random) -> Result<()> {
        let n = self.sds.len();
        let work = &mut self.work;
        let rows = work.shocks.rows();
        self.predictors.predict(k, work.factors.padded_mut(k));
        work.columns.reset(rows, 4);
        let stride = work.columns.stride();
        let mut columns = work.columns.values_mut().chunks_exact_mut(stride);
        let [precisions, seen, weights, before] =
            [(); 4].map(|()| columns.next().unwrap_or_default());

        // The series see the factor with some precision.
        for (i, &loading) in self.loadings.col_as_slice(k).iter().enumerate() {
            add_scaled(precisions, loading * loading, work.weights.padded(i));
            add_product(seen, loading, work.weights.padded(i), work.shocks.padded(i));
        }
        let own_weights = work.weights.column(n + k);
        for t in 0..rows {
            before[t] = work.factors.column(k)[t] + work.shocks.column(n + k)[t];
            if precisions[t] > 0.0 {
                seen[t] = before[t] + seen[t] / precisions[t];
            }
            weights[t] = precisions[t] * own_weights[t] / (precisions[t] + own_weights[t]);
        }
        self.predictors.draw(k, seen, weights, random)?;
        self.predictors.predict(k, work.factors.padded_mut(k));

        for (t, shock) in work.shocks.column_mut(n + k).iter_mut().enumerate() {
            let mean = work.factors.column(k)[t];
            let variance = 1.0 / (precisions[t] + own_weights[t]);
            *shock =
                variance * precisions[t] * (seen[t] - mean) + variance.sqrt() * random.normal();
            before[t] -= mean + *shock;
        }
        for (i, &loading) in self.loadings.col_as_slice(k).iter().enumerate() {
            add_scaled(work.shocks.padded_mut(i), loading, before);
        }
        Ok(())
    }

    fn draw_loadings(&mut self, random: &mut Random) -> Result<()> {
        let (n, r) = self.loadings.shape();
        let work = &mut self.work;
        for k in 0..r {
            self.predictors.predict(k, work.factors.padded_mut(k));
            add_scaled(work.factors.padded_mut(k), 1.0, work.shocks.padded(n + k));
        }

        work.columns.reshape(work.shocks.rows(), r + 1);
        for i in 0..n {
            let own = work.shocks.padded_mut(i);
            (0..r).for_each(|k| add_scaled(own, self.loadings[(i, k)], work.factors.padded(k)));
            work.values.clear();
            (work.values).extend(work.weights.padded(i).iter().map(|weight| weight.sqrt()));
            for k in 0..=r {
                let column = if k < r { work.factors.padded(k) } else { &*own };
                centre_and_scale(work.columns.padded_mut(k), column, 0.0, &work.values);
            }
            gram(&work.columns, r + 1, &mut work.products);

            let prior_sd = LOADING_SD * self.sds[i];
            draw_regression(&mut work.products, |_| prior_sd, &mut work.values, random)?;
            for (k, score) in work.values.iter().enumerate() {
                self.loadings[(i, k)] = prior_sd * score;
                add_scaled(own, -prior_sd * score, work.factors.padded(k));
            }
        }
        Ok(())
    }

    /// The sum over the series of the products of two factors' loadings, over their prior variances.
    fn loading_product(&self, one: usize, other: usize) -> f64 {
        let term = |(i, sd): (usize, &f64)| {
            self.loadings[(i, one)] * self.loadings[(i, other)] / (LOADING_SD * sd).powi(2)
        };
        self.sds.iter().enumerate().map(term).sum()
    }

    /// Adds c times one factor to another, with c from its normal conditional.
    fn shear(&mut self, from: usize, to: usize, random: &mut Random) {
        let n = self.sds.len();
        let Workspace {
            weights, shocks, ..
        } = &self.work;
        let [_, squares, products] = weighted_products(
            weights.padded(n + to),
            shocks.padded(n + from),
            shocks.padded(n + to),
        );
        let precision =
            squares + self.predictors.product(from, from) + self.loading_product(to, to);
        let pull = self.loading_product(from, to) - products - self.predictors.product(from, to);
        let shear = pull / precision + random.normal() / precision.sqrt();

        (0..n).for_each(|i| self.loadings[(i, from)] -= shear * self.loadings[(i, to)]);
        let coefficients = &mut self.predictors.coefficients;
        (0..coefficients.nrows())
            .for_each(|j| coefficients[(j, to)] += shear * coefficients[(j, from)]);
        let Workspace { values, shocks, .. } = &mut self.work;
        values.clear();
        values.extend(shocks.padded(n + from));
        add_scaled(shocks.padded_mut(n + to), shear, values);
    }

    /// A Metropolis step that multiplies a factor by c, divides its loadings by c, and adds 2 ln c to
    /// its log variance. The Jacobian has c for each row and each lag, and 1/c for each series.
    fn rescale(&mut self, k: usize, n: usize, random: &mut Random) {
        let squares = self.loading_product(k, k);
        let periods = &self.inner.row_periods;
        let shock = &mut self.inner.shocks[n + k];
        let of_predictors = self.predictors.coefficients.nrows() as f64;
        let precision = 4.0 * shock.process.precision_of_shift() + 2.0 * (n as f64 + of_predictors);
        let step = 2.0 * random.normal() / precision.sqrt();
        let values = self.work.shocks.column(n + k);

        let before = shock.log_likelihood(values, 1.0, periods);
        let shifts = &mut self.work.values;
        shifts.clear();
        shifts.resize(shock.log_variances.len(), 2.0 * step);
        let log_ratio = shock.shift(shifts) + shock.log_likelihood(values, step.exp(), periods)
            - before
            - 0.5 * (-2.0 * step).exp_m1() * squares
            - 0.5 * (2.0 * step).exp_m1() * self.predictors.product(k, k)
            + (periods.len() as f64 + of_predictors - n as f64) * step;
        if random.accept(log_ratio) {
            let scale = step.exp();
            self.predictors.scale(k, scale);
            (self.loadings.col_mut(k).iter_mut()).for_each(|loading| *loading /= scale);
            (self.work.shocks.column_mut(n + k).iter_mut()).for_each(|value| *value *= scale);
        } else {
            shifts.fill(-2.0 * step);
            shock.shift(shifts);
        }
    }

    /// The effect on a series of a shock of one unit.
    pub(super) fn loading(&self, series: usize, shock: usize) -> f64 {
        match shock.checked_sub(self.sds.len()) {
            Some(factor) => self.loadings[(series, factor)],
            None => f64::from(shock == series),
        }
    }

    /// Writes the precision and the common coefficients.
    pub(super) fn write(&mut self, precision: &mut Precision) {
        let (n, r) = self.loadings.shape();
        (self.work.weights).reset(self.inner.row_periods.len(), n + r);
        self.write_weights(0..n + r);

        let (shocks, work) = (&self.inner.shocks, &mut self.work);
        let sd = |shock: usize| (0.5 * last(&shocks[shock].log_variances)).exp();
        work.products.reset(n, n);
        (0..n).for_each(|i| work.products.column_mut(i)[i] = sd(i));
        for k in 0..r {
            work.values.clear();
            (work.values).extend(
                self.loadings
                    .col(k)
                    .iter()
                    .map(|loading| sd(n + k) * loading),
            );
            add_to_factor(&mut work.products, &mut work.values);
        }
        precision.set_by_row(work.products.as_mat(), |precisions, entries| {
            (work.gains).find(self.loadings.as_ref(), &work.weights, precisions, entries);
        });
        (self.predictors).write_common(self.loadings.as_ref(), &mut self.common);
    }
}

/// Turns the lower Cholesky factor of Σ into that of Σ + vv', by Givens rotations.
fn add_to_factor(factor: &mut Panel, vector: &mut [f64]) {
    for j in 0..vector.len() {
        let column = &mut factor.column_mut(j)[j..];
        let length = column[0].hypot(vector[j]);
        let (cosine, sine) = (column[0] / length, vector[j] / length);
        for (entry, rest) in column.iter_mut().zip(&mut vector[j..]) {
            (*entry, *rest) = (
                cosine * *entry + sine * *rest,
                cosine * *rest - sine * *entry,
            );
        }
    }
}
