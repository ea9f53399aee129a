//! The roots of a draw's companion matrix.

use super::posterior::Posterior;
use crate::kernels::dot;
use crate::{Error, Result};
use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};

/// Squarings of the companion matrix before its eigenvalues are computed instead.
const MOST_SQUARINGS: usize = 20;
/// Squarings for the largest root. Its relative error halves with each.
const SQUARINGS_FOR_ROOT: i32 = 11;

impl Posterior {
    /// Whether a draw has a root outside the unit circle at a period of the sample, by default the
    /// last. The answer for that one is kept, so asking again costs nothing.
    pub fn is_explosive(&self, draw: usize, period: Option<usize>) -> Result<bool> {
        let own = self.draw(draw);
        if let Some(period) = period.filter(|_| own.has_drifting_slopes()) {
            return is_explosive(self.companion(&own.coefficients_at(period)?));
        }
        if let Some(&known) = self.explosive.get(draw).and_then(|cell| cell.get()) {
            return Ok(known);
        }
        let found = is_explosive(self.companion(&own.coefficients()?))?;
        Ok(*self.explosive[draw].get_or_init(|| found))
    }

    /// The largest modulus of a draw's roots at the last date, to about 0.2%.
    pub fn largest_root(&self, draw: usize) -> Result<f64> {
        let coefficients = self.draw(draw).coefficients()?;
        Ok(largest_root(self.companion(&coefficients)))
    }

    fn companion(&self, coefficients: &Mat<f64>) -> Mat<f64> {
        let lags = self.design().lag_columns();
        companion(coefficients.subrows(lags.start, lags.len()))
    }
}

/// From the rows of B that belong to lags.
fn companion(lag_rows: MatRef<'_, f64>) -> Mat<f64> {
    let (size, n) = lag_rows.shape();
    Mat::from_fn(size, size, |i, j| {
        if i < n {
            lag_rows[(j, i)]
        } else {
            f64::from(i == j + n)
        }
    })
}

/// The rate at which high powers of a matrix grow.
fn largest_root(mut power: Mat<f64>) -> f64 {
    let mut square = Mat::zeros(power.nrows(), power.nrows());
    // The logarithm of the norm of the last two powers, over their exponents.
    let mut rates = [0.0; 2];
    for squarings in 0..=SQUARINGS_FOR_ROOT {
        let columns = (0..power.ncols()).map(|j| power.col_as_slice(j));
        let norm = columns
            .map(|column| dot(column, column))
            .sum::<f64>()
            .sqrt();
        if norm == 0.0 {
            return 0.0;
        }
        rates = [rates[1], rates[1] + norm.ln() / 2_f64.powi(squarings)];
        if squarings < SQUARINGS_FOR_ROOT {
            power /= norm;
            matmul(&mut square, Accum::Replace, &power, &power, 1.0, Par::Seq);
            std::mem::swap(&mut power, &mut square);
        }
    }
    (2.0 * rates[1] - rates[0]).exp()
}

/// A power of the companion matrix with norm below 1 proves that no root lies outside the unit
/// circle, and one with a trace above its size proves that one does. Squaring finds one or the other
/// in a tenth of the time that eigenvalues take.
fn is_explosive(companion: Mat<f64>) -> Result<bool> {
    let size = companion.nrows();
    let mut power = companion.clone();
    let mut square = Mat::zeros(size, size);
    for _ in 0..MOST_SQUARINGS {
        if power.diagonal().column_vector().sum().abs() > size as f64 {
            return Ok(true);
        } else if power.norm_max() * (size as f64) < 1.0 {
            return Ok(false);
        }
        matmul(&mut square, Accum::Replace, &power, &power, 1.0, Par::Seq);
        std::mem::swap(&mut power, &mut square);
    }
    let roots = companion
        .eigenvalues()
        .map_err(|_| Error::numerical("the roots of a draw could not be found"))?;
    Ok(roots.iter().any(|root| root.norm() > 1.0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Dataset, Design};
    use faer::mat;

    #[test]
    fn explosive_roots_are_found_on_either_side_of_one() {
        for modulus in [0.3, 0.99, 0.999_999_9, 1.000_000_1, 1.01, 3.0_f64] {
            let complex = mat![[2.0 * modulus * 0.7_f64.cos()], [-modulus * modulus]];
            let real = mat![[modulus, 0.0], [1e9, 0.5]];
            let both = [complex, real].map(|one| companion(one.as_ref()));
            for one in both.clone() {
                assert_eq!(is_explosive(one).unwrap(), modulus > 1.0);
            }
            let [of_complex, of_real] = both.map(largest_root);
            assert!((of_complex / modulus - 1.0).abs() < 2e-3, "{of_complex}");
            assert!((of_real / modulus.max(0.5) - 1.0).abs() < 2e-3, "{of_real}");
        }
    }

    #[test]
    fn clones_share_what_is_known_of_each_draw() {
        let data = Dataset::unnamed(Mat::from_fn(20, 1, |t, _| (t as f64).sin())).unwrap();
        let draw = |index: usize| Ok((mat![[0.0], [0.7 * index as f64]], mat![[1.0]]));
        let posterior = Posterior::of_matrices(Design::new(&data, 1).unwrap(), 3, draw).unwrap();
        let frozen = posterior.clone().with_frozen_coefficients();
        assert!(frozen.is_explosive(2, None).unwrap() && !frozen.is_explosive(1, None).unwrap());
        let known = Vec::from_iter(posterior.explosive.iter().map(|cell| cell.get().copied()));
        assert_eq!(known, [None, Some(false), Some(true)]);
        assert!(posterior.is_explosive(3, None).is_err());
    }
}
