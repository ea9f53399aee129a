//! The conjugate distribution of a multivariate regression, held as a square root so that X'X is
//! never formed.

use super::asymmetry::{Asymmetry, FurtherPrecision};
use super::{MultivariateT, inverse_wishart_factor, ln_gamma};
use crate::kernels::{Panel, add_scaled};
use crate::{Random, Result};
use faer::linalg::matmul::matmul;
use faer::linalg::triangular_inverse::invert_upper_triangular;
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, Mat, MatMut, MatRef, Par};
use std::f64::consts::PI;

/// Observations (x', y'), real or artificial, waiting to be absorbed by a [`NormalInverseWishart`].
#[derive(Clone, Debug, Default)]
pub struct Rows {
    values: Vec<f64>,
    width: usize,
    count: f64,
    /// Each row's first non-zero column, and its offset in `values`.
    order: Vec<(usize, usize)>,
    products: Vec<f64>,
    precisions: Vec<FurtherPrecision>,
}

impl Rows {
    /// Appends a row of zeros that counts as `count` observations, and returns its regressors and
    /// its responses.
    pub fn push(
        &mut self,
        regressors: usize,
        series: usize,
        count: f64,
    ) -> (&mut [f64], &mut [f64]) {
        let start = self.values.len();
        self.width = (regressors + series).next_multiple_of(8);
        self.count += count;
        self.values.resize(start + self.width, 0.0);
        self.values[start..start + regressors + series].split_at_mut(regressors)
    }

    /// Adds to the degrees of freedom without adding a row.
    pub fn add_degrees_of_freedom(&mut self, count: f64) {
        self.count += count;
    }

    /// Adds a precision, over the variance of its shock, on the distance of one coefficient from a
    /// mean, in one recursive equation alone. It may be negative, to take back part of what a row says
    /// of all equations. The distribution is then [asymmetric](NormalInverseWishart::is_asymmetric).
    pub fn add_precision(&mut self, equation: usize, regressor: usize, precision: f64, mean: f64) {
        self.precisions.push(FurtherPrecision {
            equation,
            regressor,
            precision,
            mean,
        });
    }

    /// Appends the rows of X and Y.
    pub fn push_matrices(&mut self, regressors: MatRef<'_, f64>, responses: MatRef<'_, f64>) {
        for (x, y) in regressors.row_iter().zip(responses.row_iter()) {
            let (row_x, row_y) = self.push(x.ncols(), y.ncols(), 1.0);
            row_x
                .iter_mut()
                .chain(row_y)
                .zip(x.iter().chain(y.iter()))
                .for_each(|(slot, value)| *slot = *value);
        }
    }

    /// Appends rows that carry the information of `distribution`, scaled by `weight`, and count as
    /// `count` observations.
    pub fn push_information(
        &mut self,
        distribution: &NormalInverseWishart,
        weight: f64,
        count: f64,
    ) {
        let scale = weight.sqrt();
        self.count += count;
        for row in 0..distribution.root.columns() {
            let (values, _) = self.push(distribution.root.rows(), 0, 0.0);
            values
                .iter_mut()
                .zip(distribution.root.column(row))
                .for_each(|(value, source)| *value = scale * source);
        }
    }
}

/// Σ ~ IW(Φ, ν) and vec B | Σ ~ N(vec B₀, Σ ⊗ Ω), possibly improper.
///
/// It is stored as the triangular factor R of all the rows (x', y') that it has absorbed, so Ω⁻¹ =
/// RₓₓᵀRₓₓ, B₀ = Rₓₓ⁻¹Rₓᵧ and Φ = RᵧᵧᵀRᵧᵧ. A prior is a set of artificial rows; the posterior is
/// the same with the data's rows.
#[derive(Clone, Debug)]
pub struct NormalInverseWishart {
    /// Rᵀ: column k holds row k of R.
    root: Panel,
    regressors: usize,
    degrees_of_freedom: f64,
    asymmetry: Asymmetry,
}

impl NormalInverseWishart {
    /// The distribution with no information and no degrees of freedom.
    pub fn empty(regressors: usize, series: usize) -> Self {
        Self {
            root: Panel::zeros(regressors + series, regressors + series),
            regressors,
            degrees_of_freedom: 0.0,
            asymmetry: Asymmetry::default(),
        }
    }

    /// Becomes a copy of another distribution, without allocating if it is as large.
    pub fn copy_from(&mut self, other: &Self) {
        self.root.copy_from(&other.root);
        self.asymmetry.copy_from(&other.asymmetry);
        (self.regressors, self.degrees_of_freedom) = (other.regressors, other.degrees_of_freedom);
    }

    /// Updates by Bayes' rule, with Householder reflections that skip leading zeros, and empties
    /// `rows`.
    ///
    /// # Panics
    /// If the rows were pushed with other dimensions than the distribution has.
    pub fn absorb(&mut self, rows: &mut Rows) {
        let Rows {
            values,
            width,
            count,
            order,
            products,
            precisions,
        } = rows;
        let stride = self.root.stride();
        assert!(
            values.is_empty() || *width == stride,
            "the rows do not fit the distribution"
        );
        order.clear();
        let leading = |(index, row): (usize, &[f64])| {
            Some((row.iter().position(|&v| v != 0.0)?, index * stride))
        };
        order.extend(values.chunks_exact(stride).enumerate().filter_map(leading));
        order.sort_unstable();
        products.resize(stride, 0.0);
        for column in 0..self.root.columns() {
            let active = &order[..order.partition_point(|&(leading, _)| leading <= column)];
            reflect(
                self.root.padded_mut(column),
                column,
                values,
                active,
                products,
            );
        }
        self.degrees_of_freedom += std::mem::take(count);
        values.clear();
        let root = self.root.as_mat().transpose();
        self.asymmetry.update(precisions, root, self.regressors);
    }

    /// Whether some equations have [precisions of their own](Rows::add_precision). [`Self::draw`] and
    /// [`Self::log_marginal_likelihood`] allow for those; the root and all moments leave them out.
    pub fn is_asymmetric(&self) -> bool {
        !self.asymmetry.is_empty()
    }

    /// The degrees of freedom ν.
    pub fn degrees_of_freedom(&self) -> f64 {
        self.degrees_of_freedom
    }

    fn series(&self) -> usize {
        self.root.rows() - self.regressors
    }

    /// The upper triangular R, regressors first.
    pub fn root(&self) -> MatRef<'_, f64> {
        self.root.as_mat().transpose()
    }

    /// The first column of (X, Y) that earlier columns fit exactly, if there is one: then the
    /// distribution is improper.
    pub fn first_dependent_column(&self) -> Option<usize> {
        (0..self.root.columns()).find(|&j| {
            let pivot = self.root.column(j)[j];
            let largest = (0..j)
                .map(|k| self.root.column(k)[j].abs())
                .fold(0.0, f64::max);
            pivot <= 1e-11 * largest || !pivot.is_finite()
        })
    }

    /// The log of the normalising constant, less terms that cancel in
    /// [`Self::log_marginal_likelihood`].
    fn log_normaliser(&self) -> f64 {
        let m = self.regressors;
        let n = self.series();
        let nu = self.degrees_of_freedom;
        if nu <= n as f64 - 1.0 {
            return f64::INFINITY;
        }
        let log_pivot = |j: usize| self.root.column(j)[j].ln();
        (0..n)
            .map(|i| ln_gamma(0.5 * (nu - i as f64)) - nu * log_pivot(m + i))
            .sum::<f64>()
            - n as f64 * (0..m).map(log_pivot).sum::<f64>()
            + self.asymmetry.log_normaliser(self.root(), nu)
    }

    /// The log density of the rows that turned this distribution into `posterior`; `None` if either
    /// is improper.
    pub fn log_marginal_likelihood(&self, posterior: &Self) -> Option<f64> {
        let cells = self.series() as f64 * (posterior.degrees_of_freedom - self.degrees_of_freedom);
        Some(posterior.log_normaliser() - self.log_normaliser() - 0.5 * cells * PI.ln())
            .filter(|v| v.is_finite())
    }

    /// The distribution of one more row of Y at these regressors: t with ν − n + 1 degrees of
    /// freedom, centre B₀'x and scale (1 + x'Ωx)Φ/(ν − n + 1). Regressors that are left off count
    /// as zero.
    pub fn predictive(&self, regressors: &[f64]) -> MultivariateT {
        let (xx, xy, _, _) = self.root().split_at(self.regressors, self.regressors);
        let mut whitened = Mat::from_fn(self.regressors, 1, |j, _| {
            regressors.get(j).copied().unwrap_or(0.0)
        });
        solve_lower_triangular_in_place(xx.transpose(), whitened.as_mut(), Par::Seq);
        let degrees_of_freedom = self.degrees_of_freedom - self.series() as f64 + 1.0;
        let scale = self.scale() * ((1.0 + whitened.squared_norm_l2()) / degrees_of_freedom);
        MultivariateT::new(
            degrees_of_freedom,
            (xy.transpose() * whitened).col_as_slice(0).to_vec(),
            scale,
        )
    }

    /// B₀: a row for each regressor, a column for each equation.
    pub fn coefficient_mean(&self) -> Mat<f64> {
        let (xx, xy, _, _) = self.root().split_at(self.regressors, self.regressors);
        let mut mean = xy.to_owned();
        solve_upper_triangular_in_place(xx, mean.as_mut(), Par::Seq);
        mean
    }

    /// The covariance Ω across regressors.
    pub fn regressor_covariance(&self) -> Mat<f64> {
        let m = self.regressors;
        let mut inverse = Mat::zeros(m, m);
        invert_upper_triangular(
            inverse.as_mut(),
            self.root().submatrix(0, 0, m, m),
            Par::Seq,
        );
        &inverse * inverse.transpose()
    }

    /// The scale matrix Φ.
    pub fn scale(&self) -> Mat<f64> {
        let yy = self.root().split_at(self.regressors, self.regressors).3;
        yy.transpose() * yy
    }

    /// Draws the lower Cholesky factor of Σ into `factor` and B into `coefficients`.
    /// `scratch` is any panel; it is reshaped as needed.
    pub fn draw(
        &self,
        mut coefficients: MatMut<'_, f64>,
        mut factor: MatMut<'_, f64>,
        scratch: &mut Panel,
        random: &mut Random,
    ) -> Result<()> {
        if self.is_asymmetric() {
            let symmetric = (self.root(), self.degrees_of_freedom);
            (self.asymmetry).draw(symmetric, coefficients, factor, scratch, random);
            return Ok(());
        }
        let (xx, xy, _, yy) = self.root().split_at(self.regressors, self.regressors);
        inverse_wishart_factor(
            yy.transpose(),
            self.degrees_of_freedom,
            factor.rb_mut(),
            scratch,
            random,
        )?;
        scratch.reset(self.regressors, self.series());
        (0..self.series()).for_each(|i| random.fill_normal(scratch.column_mut(i)));
        coefficients.copy_from(xy);
        matmul(
            coefficients.rb_mut(),
            Accum::Add,
            scratch.as_mat(),
            factor.rb().transpose(),
            1.0,
            Par::Seq,
        );
        solve_upper_triangular_in_place(xx, coefficients, Par::Seq);
        Ok(())
    }
}

/// One Householder reflection that moves `column` of the active rows into `pivot_row`, keeping the
/// pivot positive.
fn reflect(
    pivot_row: &mut [f64],
    column: usize,
    rows: &mut [f64],
    active: &[(usize, usize)],
    products: &mut [f64],
) {
    let below: f64 = active
        .iter()
        .map(|&(_, row)| rows[row + column].powi(2))
        .sum();
    if below == 0.0 {
        return;
    }
    let pivot = pivot_row[column];
    let from = column / 8 * 8;
    let end = pivot_row.len();
    let length = (pivot * pivot + below).sqrt();
    let head = pivot + length;
    let pivot_row = &mut pivot_row[from..];
    let products = &mut products[from..end];
    products.fill(0.0);
    add_scaled(products, head, pivot_row);
    for &(_, row) in active {
        add_scaled(products, rows[row + column], &rows[row + from..row + end]);
    }
    products[..column - from].fill(0.0);
    for &(_, row) in active {
        let entry = rows[row + column] / (length * head);
        add_scaled(&mut rows[row + from..row + end], -entry, products);
    }
    for (value, sum) in pivot_row.iter_mut().zip(&*products) {
        *value = sum / length - *value;
    }
}
