//! A design as a conjugate distribution.

use super::Design;
use crate::distributions::{NormalInverseWishart, Rows};

impl NormalInverseWishart {
    /// The data alone: its mean is least squares, its scale the residuals' cross-product, and ν the
    /// number of rows.
    pub fn of_data(design: &Design) -> Self {
        let mut distribution = Self::empty(design.regressors(), design.series());
        let mut rows = Rows::default();
        rows.push_matrices(design.x(), design.y());
        distribution.absorb(&mut rows);
        distribution
    }
}
