//! Σ given the coefficients, by Gibbs steps.
//!
//! With S = Φ + E'E, the conditional is |Σ|^(−(T + b)/2) ∏|lᵢ − lⱼ|^(−c) exp(−½ tr SΣ⁻¹), which is
//! inverse Wishart if c = 0. Otherwise write Σ = W diag(l) W', with the Jacobian ∏|lᵢ − lⱼ|. When
//! two columns of W turn by θ, the trace changes by a sinusoid in 2θ, so 2θ has a von Mises
//! distribution. Given W, each lᵢ is inverse gamma times ∏ⱼ|lᵢ − lⱼ|^(1 − c). Each step draws from
//! one such conditional.

use super::buffers::multiply;
use super::failures::indefinite;
use crate::eigen::Eigen;
use bvar_core::distributions::{inverse_wishart_factor, slice_step, von_mises};
use bvar_core::draws::COVARIANCE;
use bvar_core::kernels::{Panel, eliminate, gram};
use bvar_core::model::Handover;
use bvar_core::model::{ConstantCovariance, CovarianceDensity, IndependentPrior};
use bvar_core::{Design, GibbsBlock, Model, Precision, Random, Recorder, Result, State};
use faer::Mat;

/// What both blocks for Σ work with.
#[derive(Clone)]
pub(super) struct Scatter {
    /// The prior's scale plus the residuals' cross-products, Φ + S(B).
    pub matrix: Panel,
    pub eigen: Eigen,
    factor: Panel,
    product: Mat<f64>,
    /// The matrix in the basis of the eigenvectors.
    pub rotated: Mat<f64>,
}

impl Scatter {
    pub fn new(n: usize) -> Self {
        Self {
            matrix: Panel::default(),
            eigen: Eigen::new(n),
            factor: Panel::zeros(n, n),
            product: Mat::zeros(n, n),
            rotated: Mat::zeros(n, n),
        }
    }

    pub fn measure(&mut self, residuals: &Panel, density: &CovarianceDensity) {
        let n = residuals.columns();
        if n != self.product.nrows() {
            *self = Self::new(n);
        }
        gram(residuals, n, &mut self.matrix);
        for j in 0..n {
            for i in j..n {
                let entry = self.matrix.column(j)[i] + density.scale()[(i, j)];
                (self.matrix.column_mut(j)[i], self.matrix.column_mut(i)[j]) = (entry, entry);
            }
        }
    }

    pub fn rotate(&mut self) {
        let vectors = self.eigen.vectors.as_ref();
        multiply(&mut self.product, self.matrix.as_mat(), vectors);
        multiply(
            &mut self.rotated,
            vectors.transpose(),
            self.product.as_ref(),
        );
    }

    /// Sets Σ to the matrix with the current eigenvectors and a function of the eigenvalues.
    pub fn write(
        &mut self,
        function: impl Fn(f64) -> f64,
        precision: &mut Precision,
    ) -> Result<()> {
        self.eigen.compose(function);
        self.factor.as_mat_mut().copy_from(&self.eigen.matrix);
        if !eliminate(&mut self.factor, 0..self.product.nrows()) {
            return Err(indefinite());
        }
        precision.set_covariance_factor(self.factor.as_mat());
        Ok(())
    }
}

/// Gives Σ random variances around those that it has.
pub(super) fn disperse_covariance(precision: &mut Precision, random: &mut Random) {
    let n = precision.weights().columns();
    let mut factor = Mat::zeros(n, n);
    precision.covariance_factor(factor.as_mut());
    for row in factor.row_iter_mut() {
        let stretch = (0.5 * random.normal()).exp();
        row.iter_mut().for_each(|entry| *entry *= stretch);
    }
    precision.set_covariance_factor(factor.as_ref());
}

/// Draws Σ given B: exactly if its conditional is inverse Wishart, and otherwise by rotating each
/// pair of eigenvectors through a von Mises angle and then drawing each eigenvalue (Hoff 2009;
/// Berger, Sun and Song 2020).
#[derive(Clone)]
pub struct CovarianceGibbs {
    scatter: Scatter,
}

impl CovarianceGibbs {
    /// The block for a design.
    pub fn new(design: &Design) -> Self {
        Self {
            scatter: Scatter::new(design.series()),
        }
    }

    fn draw_inverse_wishart(
        &mut self,
        degrees_of_freedom: f64,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        let Scatter {
            matrix,
            factor,
            product,
            ..
        } = &mut self.scatter;
        if !eliminate(matrix, 0..product.nrows()) {
            return Err(indefinite());
        }
        inverse_wishart_factor(
            matrix.as_mat(),
            degrees_of_freedom,
            product.as_mut(),
            factor,
            random,
        )?;
        precision.set_covariance_factor(product.as_ref());
        Ok(())
    }

    fn rotate_pairs(&mut self, random: &mut Random) {
        let Eigen {
            vectors, values, ..
        } = &mut self.scatter.eigen;
        let n = values.nrows();
        // The steps are exact for eigenvalues in random order, and the decomposition sorts them.
        for i in 1..n {
            let j = (random.uniform() * (i + 1) as f64) as usize;
            (values[i], values[j]) = (values[j], values[i]);
            faer::perm::swap_cols_idx(vectors.as_mut(), i, j);
        }

        self.scatter.rotate();
        let Scatter {
            eigen: Eigen {
                vectors, values, ..
            },
            rotated,
            ..
        } = &mut self.scatter;
        for (i, j) in (0..n).flat_map(|i| (i + 1..n).map(move |j| (i, j))) {
            let gap = 0.5 * (1.0 / values[j] - 1.0 / values[i]);
            let u = 0.5 * gap * (rotated[(i, i)] - rotated[(j, j)]);
            let v = gap * rotated[(i, j)];
            let (sin, cos) =
                (0.5 * (v.atan2(u) + von_mises((u * u + v * v).sqrt(), random))).sin_cos();
            let turn = |a: f64, b: f64| (a * cos + b * sin, b * cos - a * sin);
            for k in 0..n {
                (vectors[(k, i)], vectors[(k, j)]) = turn(vectors[(k, i)], vectors[(k, j)]);
                (rotated[(k, i)], rotated[(k, j)]) = turn(rotated[(k, i)], rotated[(k, j)]);
            }
            (0..n).for_each(|k| {
                (rotated[(i, k)], rotated[(j, k)]) = turn(rotated[(i, k)], rotated[(j, k)])
            });
        }
    }

    /// Each eigenvalue is inverse gamma, times its gaps to the others to the power `repulsion`.
    fn draw_eigenvalues(&mut self, shape: f64, repulsion: f64, random: &mut Random) -> Result<()> {
        let Scatter {
            eigen: Eigen { values, .. },
            rotated,
            ..
        } = &mut self.scatter;
        for i in 0..values.nrows() {
            let rate = 0.5 * rotated[(i, i)];
            let log_density = |log_value: f64| {
                let gaps = (0..values.nrows())
                    .filter(|&j| j != i)
                    .map(|j| (log_value.exp() - values[j]).abs().ln());
                repulsion * gaps.sum::<f64>() - shape * log_value - rate * (-log_value).exp()
            };
            values[i] = if repulsion == 0.0 {
                1.0 / random.gamma(shape, rate)
            } else {
                slice_step(values[i].ln(), 1.0, random, log_density)?.exp()
            };
        }
        Ok(())
    }
}

impl<P: IndependentPrior, L: ConstantCovariance> GibbsBlock<P, L> for CovarianceGibbs {
    fn name(&self) -> &'static str {
        "covariance"
    }

    fn disperse(&mut self, _: &Model<P, L>, state: &mut State<P, L>, random: &mut Random) {
        disperse_covariance(&mut state.precision, random);
    }

    fn record(&self, recorder: &mut Recorder<'_>) {
        recorder.set_sampled(COVARIANCE, true);
    }

    fn update(
        &mut self,
        model: &Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<()> {
        let design = model.design();
        let density = model.prior().covariance(&state.prior);
        let power = design.rows() as f64 + density.determinant_power();
        self.scatter
            .measure(state.coefficients.residuals(design), density);

        if density.gap_power() == 0.0 {
            return self.draw_inverse_wishart(
                power - design.series() as f64 - 1.0,
                &mut state.precision,
                random,
            );
        }
        self.scatter.eigen.of_covariance(&state.precision)?;
        self.rotate_pairs(random);
        self.draw_eigenvalues(0.5 * power - 1.0, 1.0 - density.gap_power(), random)?;
        self.scatter.write(|value| value, &mut state.precision)
    }

    fn handover(&self) -> Option<Handover> {
        Some(Box::new(()))
    }
}
