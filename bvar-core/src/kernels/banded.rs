//! The Cholesky factor of a banded matrix.

use super::linear::{add_scaled, dot};

/// The lower Cholesky factor L of a symmetric matrix whose rows reach back only so far. It has the
/// same profile, so the cost is the sum of the rows' squared lengths, and factoring allocates
/// nothing.
///
/// It is the heart of a precision sampler (Chan and Jeliazkov 2009). This draws a random walk that
/// is observed with noise, from N(K⁻¹b, K⁻¹):
///
/// ```
/// use bvar_core::{Random, kernels::BandedCholesky};
///
/// let mut path = vec![0.3, 0.1, 0.8, 1.1];
/// let mut factor = BandedCholesky::new(4, 1);
/// let diagonal = [3.0, 3.0, 3.0, 2.0];
/// assert!(factor.factor(|i, j| if i == j { diagonal[i] } else { -1.0 }));
/// assert!((2.0 * factor.log_determinant() - 34.0_f64.ln()).abs() < 1e-12);
///
/// let mut random = Random::new(1);
/// factor.solve(&mut path);
/// path.iter_mut().for_each(|value| *value += random.normal());
/// factor.solve_transposed(&mut path);
/// ```
#[derive(Clone, Debug, Default)]
pub struct BandedCholesky {
    /// The first column of each row.
    firsts: Vec<usize>,
    /// Where each row starts among the entries, and where the last ends.
    offsets: Vec<usize>,
    entries: Vec<f64>,
}

impl BandedCholesky {
    /// For a matrix with so many rows, and so many diagonals below the main one.
    pub fn new(rows: usize, bandwidth: usize) -> Self {
        Self::with_profile((0..rows).map(|row| row.saturating_sub(bandwidth)).collect())
    }

    /// For a matrix whose row i starts at the column `firsts[i]`.
    ///
    /// # Panics
    /// If a row starts after its diagonal.
    pub fn with_profile(firsts: Vec<usize>) -> Self {
        assert!((0..).zip(&firsts).all(|(row, first)| *first <= row));
        let mut offsets = vec![0];
        for (row, first) in firsts.iter().enumerate() {
            offsets.push(offsets[row] + row + 1 - first);
        }
        Self {
            entries: vec![0.0; offsets[firsts.len()]],
            firsts,
            offsets,
        }
    }

    /// Becomes the factor of the matrix with these entries, which are asked for by row and column
    /// within the lower band. Returns false if the matrix is not positive definite.
    #[must_use]
    pub fn factor(&mut self, entry: impl Fn(usize, usize) -> f64) -> bool {
        for (i, &first) in self.firsts.iter().enumerate() {
            let (earlier, row) = self.entries[..self.offsets[i + 1]].split_at_mut(self.offsets[i]);
            for j in first..i {
                let shared = first.max(self.firsts[j]);
                let other =
                    &earlier[self.offsets[j] + shared - self.firsts[j]..self.offsets[j + 1]];
                let explained = dot(&row[shared - first..j - first], &other[..j - shared]);
                row[j - first] = (entry(i, j) - explained) / other[j - shared];
            }
            let rest = entry(i, i) - dot(&row[..i - first], &row[..i - first]);
            if !(rest > 0.0 && rest.is_finite()) {
                return false;
            }
            row[i - first] = rest.sqrt();
        }
        true
    }

    /// Multiplies by L⁻¹.
    pub fn solve(&self, values: &mut [f64]) {
        for (i, &first) in self.firsts.iter().enumerate() {
            let row = self.row(i);
            values[i] = (values[i] - dot(&row[..i - first], &values[first..i])) / row[i - first];
        }
    }

    /// Multiplies by L⁻ᵀ.
    pub fn solve_transposed(&self, values: &mut [f64]) {
        for (i, &first) in self.firsts.iter().enumerate().rev() {
            let row = self.row(i);
            values[i] /= row[i - first];
            let solved = values[i];
            add_scaled(&mut values[first..i], -solved, &row[..i - first]);
        }
    }

    /// The log determinant of L, which is half that of the matrix.
    pub fn log_determinant(&self) -> f64 {
        self.offsets[1..]
            .iter()
            .map(|end| self.entries[end - 1].ln())
            .sum()
    }

    fn row(&self, i: usize) -> &[f64] {
        &self.entries[self.offsets[i]..self.offsets[i + 1]]
    }
}
