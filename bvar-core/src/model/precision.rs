//! The inverse covariance of the errors at every row.

use crate::kernels::{Panel, add_scaled, eliminate, invert, vectorised};
use crate::{Design, Error, Random, Result};
use faer::linalg::triangular_inverse::invert_unit_lower_triangular;
use faer::{Mat, MatMut, MatRef, Par};
use std::ops::Range;

/// All that coefficient blocks know of the errors: the *shocks* Aₜeₜ are independent, and shock i
/// has precision wᵢₜ. So Σₜ⁻¹ = Aₜ' diag(wₜ) Aₜ.
///
/// | A is | in | a likelihood calls |
/// |---|---|---|
/// | the identity | the structural form | [`Self::set_weights`] or [`Self::set_variance`] |
/// | unit lower triangular | the reduced form | those and [`Self::set_mixing`], or [`Self::set_covariance_factor`] |
/// | any invertible matrix | the reduced form | those and [`Self::set_dense_mixing`] |
/// | different at each row | the reduced form | [`Self::set_covariances`] or [`Self::set_by_row`] |
///
/// [`Self::shocks`], [`Self::inverse_covariance`] and
/// [`Coefficients::update_equations`](super::Coefficients::update_equations) serve a block in all
/// four cases.
#[derive(Clone, Debug)]
pub struct Precision {
    weights: Panel,
    shape: Shape,
    /// A, its inverse and the shocks' variances, at the last date.
    mixing: Mat<f64>,
    loading: Mat<f64>,
    last_variances: Vec<f64>,
    /// If A changes: a column for each entry below its diagonal, a row for each row of the design.
    by_row: Panel,
    scratch: Panel,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Shape {
    Identity,
    Triangular,
    Dense,
    TriangularByRow,
}

/// One entry of A over the rows.
enum Entry<'a> {
    Constant(f64),
    ByRow(&'a [f64]),
}

impl Entry<'_> {
    #[inline]
    fn at(&self, row: usize) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::ByRow(values) => values[row],
        }
    }

    /// Adds `factor` times the entry times `values`, row by row.
    fn add_times(&self, out: &mut [f64], factor: f64, values: &[f64]) {
        match self {
            Self::Constant(entry) => add_scaled(out, factor * entry, values),
            Self::ByRow(entries) => vectorised(
                #[inline(always)]
                || {
                    for ((out, entry), value) in out.iter_mut().zip(*entries).zip(values) {
                        *out += factor * entry * value;
                    }
                },
            ),
        }
    }
}

/// The position of entry (i, j) among those below the diagonal.
fn below_diagonal(i: usize, j: usize) -> usize {
    i * (i - 1) / 2 + j
}

impl Precision {
    pub(super) fn new(design: &Design) -> Self {
        let n = design.series();
        Self {
            weights: Panel::from_fn(design.rows(), n, |_, _| 1.0),
            shape: Shape::Identity,
            mixing: Mat::identity(n, n),
            loading: Mat::identity(n, n),
            last_variances: vec![1.0; n],
            by_row: Panel::default(),
            scratch: Panel::default(),
        }
    }

    /// The weights w, T × n.
    pub fn weights(&self) -> &Panel {
        &self.weights
    }

    /// Sets one shock's weight at each row, and its variance at the last date, from which forecasts
    /// start.
    pub fn set_weights(
        &mut self,
        series: usize,
        weights: impl IntoIterator<Item = f64>,
        last_variance: f64,
    ) {
        self.weights
            .column_mut(series)
            .iter_mut()
            .zip(weights)
            .for_each(|(slot, weight)| *slot = weight);
        self.last_variances[series] = last_variance;
    }

    /// Gives one shock the same variance at every row.
    pub fn set_variance(&mut self, series: usize, variance: f64) {
        self.set_weights(series, std::iter::repeat(1.0 / variance), variance);
    }

    /// Multiplies the whole covariance at each period by the exponential of a value.
    pub fn scale_variances(&mut self, row_periods: &[usize], log_factors: &[f64]) {
        for (row, &period) in row_periods.iter().enumerate() {
            let factor = (-log_factors[period]).exp();
            (0..self.weights.columns())
                .for_each(|shock| self.weights.column_mut(shock)[row] *= factor);
        }
        let last = log_factors
            .last()
            .map_or(1.0, |log_factor| log_factor.exp());
        self.last_variances
            .iter_mut()
            .for_each(|variance| *variance *= last);
    }

    /// The contemporaneous matrix A (often written A₀) at the last date, unless it is the identity.
    #[doc(alias("contemporaneous matrix", "A0"))]
    pub fn mixing(&self) -> Option<MatRef<'_, f64>> {
        (self.shape != Shape::Identity).then(|| self.mixing.as_ref())
    }

    /// Sets a unit lower triangular A from the entries below the diagonal.
    #[doc(alias("contemporaneous matrix", "A0"))]
    pub fn set_mixing(&mut self, mixing: MatRef<'_, f64>) {
        self.become_triangular();
        self.mixing.copy_from_strict_triangular_lower(mixing);
        invert_unit_lower_triangular(self.loading.as_mut(), self.mixing.as_ref(), Par::Seq);
    }

    /// Sets an A that may have any entries, as in a model that does not depend on the order of the
    /// series.
    #[doc(alias("contemporaneous matrix", "A0"))]
    pub fn set_dense_mixing(&mut self, mixing: MatRef<'_, f64>) -> Result<()> {
        if mixing.shape() != self.mixing.shape()
            || !invert(mixing, self.loading.as_mut(), &mut self.scratch)
        {
            return Err(Error::numerical(
                "the errors' mixing is not an invertible n × n matrix",
            ));
        }
        self.mixing.copy_from(mixing);
        self.shape = Shape::Dense;
        Ok(())
    }

    /// Sets a constant Σ from its lower Cholesky factor.
    pub fn set_covariance_factor(&mut self, factor: MatRef<'_, f64>) {
        self.set_last_factor(factor);
        for j in 0..factor.ncols() {
            self.set_variance(j, self.last_variances[j]);
        }
    }

    /// Sets any Σₜ. `covariance(row, out)` writes its lower triangle over zeros: for each row of
    /// the design, and then with `None` for the last date, from which forecasts start.
    pub fn set_covariances(
        &mut self,
        mut covariance: impl FnMut(Option<usize>, MatMut<'_, f64>),
    ) -> Result<()> {
        let n = self.weights.columns();
        let rows = self.weights.rows();
        let mut factor = std::mem::take(&mut self.scratch);
        self.by_row.reset(rows, n * (n - 1) / 2);

        for row in (0..rows).map(Some).chain([None]) {
            factor.reset(n, n);
            covariance(row, factor.as_mat_mut());
            if !eliminate(&mut factor, 0..n) {
                return Err(Error::numerical(
                    "a covariance of the errors is not positive definite",
                ));
            }
            self.set_last_factor(factor.as_mat());
            if let Some(row) = row {
                self.copy_last_to(row);
            }
        }
        self.scratch = factor;
        self.shape = Shape::TriangularByRow;
        Ok(())
    }

    /// Sets a unit lower triangular A that differs from row to row, at less cost than
    /// [`Self::set_covariances`]. `last_factor` is the lower Cholesky factor of Σ at the last date.
    ///
    /// `write` gets the weights, and a column for each entry of A below the diagonal, in the order
    /// (1, 0), (2, 0), (2, 1), … It must write every row of both, and leave their padding alone.
    pub fn set_by_row(
        &mut self,
        last_factor: MatRef<'_, f64>,
        write: impl FnOnce(&mut Panel, &mut Panel),
    ) {
        let n = self.weights.columns();
        if self.by_row.rows() != self.weights.rows() {
            self.by_row.reset(self.weights.rows(), n * (n - 1) / 2);
        }
        write(&mut self.weights, &mut self.by_row);
        self.set_last_factor(last_factor);
        self.shape = Shape::TriangularByRow;
    }

    /// Whether A differs from row to row.
    pub fn changes_by_row(&self) -> bool {
        self.shape == Shape::TriangularByRow
    }

    /// Adds to `out` what some values of one error, one for each row, make of a shock.
    pub fn add_to_shock(&self, shock: usize, error: usize, values: &[f64], out: &mut [f64]) {
        self.entry(shock, error).add_times(out, 1.0, values);
    }

    /// The entry of A at a row with which an error enters a shock.
    #[inline]
    pub fn mixing_at(&self, row: usize, shock: usize, error: usize) -> f64 {
        self.entry(shock, error).at(row)
    }

    /// Writes the lower Cholesky factor of the errors' covariance at the last date.
    pub fn covariance_factor(&self, mut out: MatMut<'_, f64>) {
        for (j, variance) in self.last_variances.iter().enumerate() {
            let sd = variance.sqrt();
            for (i, loading) in self.loading.col_as_slice(j).iter().enumerate() {
                out[(i, j)] = loading * sd;
            }
        }
        if self.shape == Shape::Dense {
            rotate_to_lower_triangle(out);
        }
    }

    /// Writes Σₜ⁻¹ at a row. In the structural form, that is the diagonal one of its errors.
    pub fn inverse_covariance(&self, row: usize, mut out: MatMut<'_, f64>) {
        out.fill(0.0);
        for shock in 0..self.weights.columns() {
            let weight = self.weights.column(shock)[row];
            for i in self.errors_in(shock) {
                for j in self.errors_in(shock) {
                    out[(i, j)] +=
                        self.entry(shock, i).at(row) * weight * self.entry(shock, j).at(row);
                }
            }
        }
    }

    /// Writes the shocks that belong to some errors at one row, each over its standard deviation.
    pub fn whiten(&self, row: usize, errors: &[f64], out: &mut [f64]) {
        for (shock, out) in out.iter_mut().enumerate() {
            let terms = self
                .errors_in(shock)
                .map(|j| self.entry(shock, j).at(row) * errors[j]);
            *out = terms.sum::<f64>() * self.weights.column(shock)[row].sqrt();
        }
    }

    /// Writes the shocks that belong to some T × n errors.
    pub fn shocks(&self, errors: &Panel, out: &mut Panel) {
        out.reset(errors.rows(), errors.columns());
        for shock in 0..errors.columns() {
            for j in self.errors_in(shock) {
                self.entry(shock, j)
                    .add_times(out.padded_mut(shock), 1.0, errors.padded(j));
            }
        }
    }

    /// The shocks that one series' error enters.
    pub(super) fn shocks_with(&self, error: usize) -> Range<usize> {
        match self.shape {
            Shape::Identity => error..error + 1,
            Shape::Dense => 0..self.weights.columns(),
            _ => error..self.weights.columns(),
        }
    }

    /// One series' error given all the others. Over zeros, it writes the weights (Σₜ⁻¹)ⱼⱼ, and the
    /// residuals (Σₜ⁻¹eₜ)ⱼ divided by them.
    pub(super) fn conditional(
        &self,
        error: usize,
        shocks: &Panel,
        weights: &mut [f64],
        residuals: &mut [f64],
    ) {
        for shock in self.shocks_with(error) {
            let own_weights = self.weights.padded(shock);
            let terms = residuals
                .iter_mut()
                .zip(own_weights)
                .zip(shocks.padded(shock));
            match self.entry(shock, error) {
                Entry::Constant(entry) => {
                    add_scaled(weights, entry * entry, own_weights);
                    terms.for_each(|((residual, weight), shock)| {
                        *residual += entry * weight * shock
                    });
                }
                Entry::ByRow(entries) => vectorised(
                    #[inline(always)]
                    || {
                        let sums = weights.iter_mut().zip(entries);
                        for (((residual, weight), shock), (sum, entry)) in terms.zip(sums) {
                            *sum += entry * entry * weight;
                            *residual += entry * weight * shock;
                        }
                    },
                ),
            }
        }
        for (residual, weight) in residuals.iter_mut().zip(&weights[..self.weights.rows()]) {
            *residual /= weight;
        }
    }

    /// Updates the shocks after one series' error has fallen by `fall`.
    pub(super) fn lower_error(&self, error: usize, fall: &[f64], shocks: &mut Panel) {
        for shock in self.shocks_with(error) {
            self.entry(shock, error)
                .add_times(shocks.padded_mut(shock), -1.0, fall);
        }
    }

    /// Draws T × n errors.
    pub(super) fn simulate_errors(&self, random: &mut Random) -> Mat<f64> {
        let draw_shock =
            |row: usize, i: usize| random.normal() / self.weights.column(i)[row].sqrt();
        let mut values = Mat::from_fn(self.weights.rows(), self.weights.columns(), draw_shock);
        if self.shape != Shape::TriangularByRow {
            return values * self.loading.transpose();
        }
        for i in 0..values.ncols() {
            for j in 0..i {
                for row in 0..values.nrows() {
                    values[(row, i)] -= self.entry(i, j).at(row) * values[(row, j)];
                }
            }
        }
        values
    }

    /// The series whose errors enter a shock.
    fn errors_in(&self, shock: usize) -> Range<usize> {
        match self.shape {
            Shape::Identity => shock..shock + 1,
            Shape::Dense => 0..self.weights.columns(),
            _ => 0..shock + 1,
        }
    }

    #[inline]
    fn entry(&self, shock: usize, error: usize) -> Entry<'_> {
        if self.shape == Shape::TriangularByRow && error < shock {
            Entry::ByRow(self.by_row.padded(below_diagonal(shock, error)))
        } else {
            Entry::Constant(self.mixing[(shock, error)])
        }
    }

    fn become_triangular(&mut self) {
        if std::mem::replace(&mut self.shape, Shape::Triangular) == Shape::Dense {
            self.mixing = Mat::identity(self.mixing.nrows(), self.mixing.ncols());
            self.loading = self.mixing.clone();
        }
    }

    /// A Cholesky factor is A⁻¹ times the shocks' standard deviations.
    fn set_last_factor(&mut self, factor: MatRef<'_, f64>) {
        self.become_triangular();
        for j in 0..factor.ncols() {
            self.last_variances[j] = factor[(j, j)].powi(2);
            for i in j + 1..factor.nrows() {
                self.loading[(i, j)] = factor[(i, j)] / factor[(j, j)];
            }
        }
        invert_unit_lower_triangular(self.mixing.as_mut(), self.loading.as_ref(), Par::Seq);
    }

    fn copy_last_to(&mut self, row: usize) {
        for (i, variance) in self.last_variances.iter().enumerate() {
            self.weights.column_mut(i)[row] = 1.0 / variance;
            for j in 0..i {
                self.by_row.column_mut(below_diagonal(i, j))[row] = self.mixing[(i, j)];
            }
        }
    }
}

/// Turns a square root of a covariance into its Cholesky factor, by Givens rotations of the
/// columns.
fn rotate_to_lower_triangle(mut root: MatMut<'_, f64>) {
    let n = root.nrows();
    for k in 0..n {
        if root[(k, k)] < 0.0 {
            (k..n).for_each(|i| root[(i, k)] = -root[(i, k)]);
        }
        for j in k + 1..n {
            let length = root[(k, k)].hypot(root[(k, j)]);
            if length == 0.0 {
                continue;
            }
            let cosine = root[(k, k)] / length;
            let sine = root[(k, j)] / length;
            for i in k..n {
                let rotated = cosine * root[(i, k)] + sine * root[(i, j)];
                root[(i, j)] = cosine * root[(i, j)] - sine * root[(i, k)];
                root[(i, k)] = rotated;
            }
            root[(k, j)] = 0.0;
        }
    }
}
