//! How the coefficients of one equation change over the sample.

use crate::Design;
use crate::kernels::{Panel, vectorised};

/// The distance of each coefficient of an [`Equation`](super::Equation) from its value there, at
/// each period.
///
/// A change multiplies its regressor less a fixed centre. Drift on a series in levels would
/// otherwise be a large drift of the intercept.
#[derive(Clone, Debug)]
pub struct Drift {
    pub(super) changes: Panel,
    pub(super) centres: Vec<f64>,
    pub(super) step_sds: Vec<f64>,
}

impl Drift {
    /// A row for each period, a column for each coefficient.
    pub fn changes(&self) -> &Panel {
        &self.changes
    }

    /// The centre of each regressor.
    pub fn centres(&self) -> &[f64] {
        &self.centres
    }

    /// The standard deviation of each coefficient's steps; none if the steps are correlated.
    pub fn step_sds(&self) -> &[f64] {
        &self.step_sds
    }

    /// Adds `factor` times what one coefficient's change adds to the fit, at each row.
    pub fn add_effect(&self, design: &Design, column: usize, factor: f64, out: &mut [f64]) {
        let (changes, centre) = (self.changes.column(column), self.centres[column]);
        let rows = out.iter_mut().zip(design.panel().column(column));
        if design.rows() == design.periods() {
            vectorised(
                #[inline(always)]
                || {
                    for ((out, value), change) in rows.zip(changes) {
                        *out += factor * change * (value - centre);
                    }
                },
            );
        } else {
            for ((out, value), &period) in rows.zip(design.row_periods()) {
                *out += factor * changes[period] * (value - centre);
            }
        }
    }

    /// What the centres take off the intercept at a period.
    pub(super) fn centring(&self, period: usize) -> f64 {
        let terms = self.centres.iter().enumerate();
        terms
            .map(|(column, centre)| centre * self.changes.column(column)[period])
            .sum()
    }
}
