//! The coefficients that are drawn together with an intercept's path.
//!
//! A persistent regressor and a drifting intercept can explain the same slow movement, so each
//! holds the other in place. With the path integrated out, the filter's innovations of the response
//! and of such regressors form an ordinary regression.

use super::walk::{LANES, Walk};
use crate::blocks::buffers::refill;
use crate::blocks::failures::indefinite;
use bvar_core::kernels::{Panel, back_substitute, eliminate, gram, total, vectorised};
use bvar_core::model::Equation;
use bvar_core::{Design, Random, Result};
use std::array::from_fn;

/// One lane is the response's.
const MOST_CARRIED: usize = LANES - 1;
const RESPONSE: usize = MOST_CARRIED;
/// A regressor's slow movement is that of its means over so many rows.
const STRETCH: usize = 16;

/// Writes, for each column of the design, the logarithm of the variance of its slow movement.
pub(super) fn measure_slow_movements(design: &Design, out: &mut Vec<f64>) {
    let log_variance = |j: usize| {
        let deviation = |rows: &[f64]| total(rows) / rows.len() as f64 - design.mean(j);
        let stretches = design.panel().column(j).chunks(STRETCH);
        stretches
            .map(|rows| deviation(rows).powi(2))
            .sum::<f64>()
            .ln()
    };
    refill(out, (0..design.panel().columns()).map(log_variance));
}

#[derive(Default)]
pub(super) struct Carried {
    /// Each column with the logarithm of the slow movement that its prior lets it explain.
    chosen: Vec<(f64, usize)>,
    /// Those columns with their prior standard deviations. A spare lane has none, and so no effect.
    columns: [usize; MOST_CARRIED],
    sds: [f64; MOST_CARRIED],
    innovations: Panel,
    /// The factor of the precision of the changes in the scores, over their right-hand side.
    products: Panel,
    earlier_products: Panel,
}

impl Carried {
    /// The choice ignores the coefficients' values, so that drawing those is a Gibbs step.
    pub fn choose(&mut self, slow_movements: &[f64], equation: &Equation) {
        self.chosen.clear();
        let mut least = f64::NEG_INFINITY;
        let candidates = equation.log_variances().iter().zip(slow_movements);
        for (column, (log_variance, movement)) in candidates.enumerate().skip(1) {
            let reach = log_variance + movement;
            if reach > least {
                let position = self.chosen.partition_point(|(other, _)| *other >= reach);
                self.chosen.insert(position, (reach, column));
                self.chosen.truncate(MOST_CARRIED);
                least = self
                    .chosen
                    .get(MOST_CARRIED - 1)
                    .map_or(least, |last| last.0);
            }
        }

        self.columns.fill(0);
        self.sds.fill(0.0);
        for (k, &(_, column)) in self.chosen.iter().enumerate() {
            self.columns[k] = column;
            self.sds[k] = (0.5 * equation.log_variances()[column]).exp();
        }
    }

    /// Finds the coefficients' distribution under a step variance of the walk. Returns the log
    /// likelihood of that with both integrated out, up to a constant.
    pub fn fit(
        &mut self,
        design: &Design,
        equation: &Equation,
        walk: &mut Walk,
        step_variance: f64,
    ) -> Result<f64> {
        let log_volume = walk.prepare(step_variance);
        self.filter(design, walk);
        std::mem::swap(&mut self.products, &mut self.earlier_products);
        gram(&self.innovations, LANES, &mut self.products);

        for (k, sd) in self.sds.iter().enumerate() {
            let products = self.products.column_mut(k);
            (k..MOST_CARRIED).for_each(|l| products[l] *= sd * self.sds[l]);
            products[k] += 1.0;
            products[RESPONSE] = sd * products[RESPONSE] - equation.scores()[self.columns[k]];
        }
        if !eliminate(&mut self.products, 0..MOST_CARRIED) {
            return Err(indefinite());
        }
        let pivots: f64 = (0..MOST_CARRIED)
            .map(|k| self.products.column(k)[k])
            .product();
        Ok(log_volume - pivots.ln() - 0.5 * self.products.column(RESPONSE)[RESPONSE])
    }

    /// Goes back to the distribution of the fit before the last.
    pub fn undo_fit(&mut self) {
        std::mem::swap(&mut self.products, &mut self.earlier_products);
    }

    /// Draws the coefficients, and takes their change off the walk's observations.
    pub fn draw(
        &self,
        design: &Design,
        equation: &mut Equation,
        walk: &mut Walk,
        random: &mut Random,
    ) {
        let mut changes: [f64; MOST_CARRIED] =
            from_fn(|k| self.products.column(k)[RESPONSE] + random.normal());
        back_substitute(&self.products, 0..MOST_CARRIED, &mut changes);
        equation.set_standardised(|_, scores| {
            (self.chosen.iter().zip(changes)).for_each(|(&(_, j), change)| scores[j] += change);
        });

        let regressors = self.columns.map(|j| design.panel().column(j));
        let factors: [f64; MOST_CARRIED] = from_fn(|k| self.sds[k] * changes[k]);
        for (row, &period) in design.row_periods().iter().enumerate() {
            let terms = regressors
                .iter()
                .zip(factors)
                .map(|(x, factor)| factor * x[row]);
            walk.observations[period] -= terms.sum::<f64>();
        }
    }

    /// Writes the standardised innovations of the columns, and last those of the observations.
    fn filter(&mut self, design: &Design, walk: &Walk) {
        self.innovations.reshape(design.rows(), LANES);
        let rows = design.rows();
        let stride = self.innovations.stride();
        let regressors = self.columns.map(|j| &design.panel().column(j)[..rows]);
        let mut outs = self.innovations.values_mut().chunks_exact_mut(stride);
        let mut outs: [&mut [f64]; LANES] = from_fn(|_| outs.next().unwrap_or_default());
        outs.iter_mut().for_each(|out| out[rows..].fill(0.0));
        vectorised(
            #[inline(always)]
            || {
                let mut means = [0.0; LANES];
                for (row, &period) in design.row_periods().iter().enumerate() {
                    let root = walk.precisions[period].sqrt();
                    for k in 0..LANES {
                        let value = regressors
                            .get(k)
                            .map_or(walk.observations[period], |x| x[row]);
                        let innovation = value - means[k];
                        means[k] += walk.gains[period] * innovation;
                        outs[k][row] = root * innovation;
                    }
                }
            },
        );
    }
}
