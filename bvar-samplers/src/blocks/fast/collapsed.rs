//! Swapping variances with all strong coefficients integrated out.
//!
//! Correlated regressors can stand in for each other, but only if one may leave while the others adjust. So the
//! Gram matrix G of the movable columns and the response is turned into G − G(G + V⁻¹)⁻¹G by one rank-one update
//! for each variance, and each accepted swap is one more. The row of a variance that is large for its column is
//! kept divided by that variance (the sweep operator), because the plain row would lose it to cancellation.

use super::{Fit, accepts_swap};
use bvar_core::Random;
use bvar_core::kernels::{Panel, add_outer_product};

#[derive(Default)]
pub(super) struct Collapsed {
    matrix: Panel,
    is_swept: Vec<bool>,
    vector: Vec<f64>,
}

impl Collapsed {
    /// `products` ends with the lower triangle of G for `columns` and the response. Updates `sds` and the fit.
    pub fn swap_variances(
        &mut self,
        products: &Panel,
        fit: &mut Fit<'_>,
        columns: &[usize],
        sds: &mut [f64],
        random: &mut Random,
    ) {
        let last = columns.len();
        self.integrate_out(products, sds);
        for (k, &j) in columns.iter().enumerate() {
            let (current, proposed) = (sds[k].powi(2), fit.sites.proposed_sds[j].powi(2));
            let (diagonal, response) = (self.matrix.column(k)[k], self.matrix.column(k)[last]);
            let (precision, pull, factor) = if self.is_swept[k] {
                let kept = 1.0 - proposed / current;
                (-1.0 / diagonal - 1.0 / current, -response / diagonal, kept / (proposed - kept * diagonal))
            } else {
                let (inflation, change) = (1.0 / (1.0 - current * diagonal), proposed - current);
                (diagonal * inflation, response * inflation, -change / (1.0 + change * diagonal))
            };
            if accepts_swap(precision, pull, current, proposed, random) {
                (fit.log_variances[j], sds[k]) = (fit.sites.proposals[j], fit.sites.proposed_sds[j]);
                self.vector.copy_from_slice(self.matrix.padded(k));
                add_outer_product(&mut self.matrix, k + 1, factor, &self.vector);
            }
        }
    }

    fn integrate_out(&mut self, products: &Panel, sds: &[f64]) {
        let size = sds.len() + 1;
        let first = products.columns() - size;
        self.matrix.reset(size, size);
        self.vector.resize(self.matrix.stride(), 0.0);
        for k in 0..size {
            self.matrix.column_mut(k)[k..].copy_from_slice(&products.column(first + k)[first + k..]);
        }
        self.is_swept.clear();
        for (k, sd) in sds.iter().enumerate() {
            let visibility = sd * sd * self.matrix.column(k)[k];
            self.is_swept.push(visibility > 1.0);
            if visibility < 1e-16 {
                continue;
            }
            let (inverse_pivot, stride) = (sd * sd / (1.0 + visibility), self.matrix.stride());
            self.vector.copy_from_slice(self.matrix.padded(k));
            self.vector[..k]
                .iter_mut()
                .zip(self.matrix.values().chunks_exact(stride))
                .for_each(|(out, column)| *out = column[k]);
            add_outer_product(&mut self.matrix, 0, -inverse_pivot, &self.vector);
            if visibility > 1.0 {
                self.vector.iter_mut().for_each(|value| *value *= inverse_pivot);
                self.vector[k] = -inverse_pivot;
                self.matrix
                    .values_mut()
                    .chunks_exact_mut(stride)
                    .zip(&self.vector[..k])
                    .for_each(|(column, value)| column[k] = *value);
                self.matrix.padded_mut(k).copy_from_slice(&self.vector);
            }
        }
    }
}
