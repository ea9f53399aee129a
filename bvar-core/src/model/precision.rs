//! The inverse covariance of the errors at every row.

use crate::Design;
use crate::kernels::{Panel, add_scaled};
use faer::linalg::triangular_inverse::invert_unit_lower_triangular;
use faer::{Mat, MatMut, MatRef, Par};

/// All that coefficient blocks know of the errors: with A unit lower triangular, the *shocks* Aeₜ are independent,
/// and shock i has precision wᵢₜ. In the structural form A is the identity.
#[derive(Clone, Debug)]
pub struct Precision {
    weights: Panel,
    last_variances: Vec<f64>,
    mixing: Mat<f64>,
    loading: Mat<f64>,
    is_mixed: bool,
}

impl Precision {
    pub(super) fn new(design: &Design) -> Self {
        let n = design.series();
        let weights = Panel::from_fn(design.rows(), n, |_, _| 1.0);
        let (mixing, loading) = (Mat::identity(n, n), Mat::identity(n, n));
        Self { weights, last_variances: vec![1.0; n], mixing, loading, is_mixed: false }
    }

    /// The weights w, T × n.
    pub fn weights(&self) -> &Panel {
        &self.weights
    }

    /// Sets one shock's weight at each row, and its variance at the last date, from which forecasts start.
    pub fn set_weights(&mut self, series: usize, weights: impl IntoIterator<Item = f64>, last_variance: f64) {
        self.weights.column_mut(series).iter_mut().zip(weights).for_each(|(slot, weight)| *slot = weight);
        self.last_variances[series] = last_variance;
    }

    /// Gives one shock the same variance at every row.
    pub fn set_variance(&mut self, series: usize, variance: f64) {
        self.set_weights(series, std::iter::repeat(1.0 / variance), variance);
    }

    /// A, unless it is the identity.
    pub fn mixing(&self) -> Option<MatRef<'_, f64>> {
        self.is_mixed.then(|| self.mixing.as_ref())
    }

    /// Sets A from the entries below the diagonal. For the reduced form only.
    pub fn set_mixing(&mut self, mixing: MatRef<'_, f64>) {
        self.mixing.copy_from_strict_triangular_lower(mixing);
        invert_unit_lower_triangular(self.loading.as_mut(), self.mixing.as_ref(), Par::Seq);
        self.is_mixed = true;
    }

    /// Sets a constant Σ from its lower Cholesky factor. For the reduced form only.
    pub fn set_covariance_factor(&mut self, factor: MatRef<'_, f64>) {
        for j in 0..factor.ncols() {
            self.set_variance(j, factor[(j, j)].powi(2));
            (j + 1..factor.nrows()).for_each(|i| self.loading[(i, j)] = factor[(i, j)] / factor[(j, j)]);
        }
        invert_unit_lower_triangular(self.mixing.as_mut(), self.loading.as_ref(), Par::Seq);
        self.is_mixed = true;
    }

    /// Writes the lower Cholesky factor of the errors' covariance at the last date.
    pub fn covariance_factor(&self, mut out: MatMut<'_, f64>) {
        for (j, variance) in self.last_variances.iter().enumerate() {
            let sd = variance.sqrt();
            self.loading.col_as_slice(j).iter().enumerate().for_each(|(i, loading)| out[(i, j)] = loading * sd);
        }
    }

    /// Writes the shocks that belong to some T × n errors.
    pub fn shocks(&self, errors: &Panel, out: &mut Panel) {
        out.reset(errors.rows(), errors.columns());
        for i in 0..errors.columns() {
            for j in if self.is_mixed { 0..=i } else { i..=i } {
                add_scaled(out.padded_mut(i), self.mixing[(i, j)], errors.padded(j));
            }
        }
    }

    pub(super) fn loading(&self) -> MatRef<'_, f64> {
        self.loading.as_ref()
    }
}
