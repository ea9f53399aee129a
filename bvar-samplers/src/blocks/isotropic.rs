//! All coefficients at once, under a flat or spherical prior.
//!
//! Given Σ and τ, vec B is normal with precision Σ⁻¹ ⊗ X'X + τI, and this is an exact draw from it.
//! With X = U diag(d) V' and Σ = W diag(l) W', element (k, i) of V'BW is independent of the others,
//! with variance lᵢ/(dₖ² + τlᵢ) and mean (U'YW)ₖᵢ dₖ/(dₖ² + τlᵢ).

use super::buffers::multiply;
use super::failures::require_all_coefficients;
use crate::eigen::Eigen;
use bvar_core::kernels::dot;
use bvar_core::model::Handover;
use bvar_core::model::{ConstantCovariance, IsotropicPrior};
use bvar_core::{Design, Error, GibbsBlock, Identity, Model, Precision, Random, Result, State};
use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::solve_upper_triangular_in_place;
use faer::{Accum, Mat, MatRef, Par};

/// Draws the prior's precision τ, and then B given Σ and τ.
///
/// The eigenvectors of Σ and of X'X diagonalise the precision Σ⁻¹ ⊗ X'X + τI, so nothing of size nm
/// × nm is formed.
#[derive(Clone)]
pub struct IsotropicCoefficients {
    design: Identity,
    /// X = QR, for the flat prior: it stays accurate whatever the units.
    orthogonal: Mat<f64>,
    triangular: Mat<f64>,
    /// X = U diag(d) V'.
    left: Mat<f64>,
    singular_values: Vec<f64>,
    right: Mat<f64>,
    eigen: Eigen,
    draw: Mat<f64>,
    work: Mat<f64>,
}

impl IsotropicCoefficients {
    /// Factors the regressors.
    pub fn new(design: &Design) -> Result<Self> {
        let rows = design.rows();
        let m = design.regressors();
        let n = design.series();
        // Rows of zeros give a wide X all m singular vectors.
        let x = Mat::from_fn(rows.max(m), m, |t, j| {
            if t < rows { design.x()[(t, j)] } else { 0.0 }
        });
        let qr = x.qr();
        let svd = x
            .thin_svd()
            .map_err(|_| Error::numerical("the regressors' singular values did not converge"))?;
        Ok(Self {
            design: design.identity(),
            orthogonal: qr.compute_thin_Q().subrows(0, rows).to_owned(),
            triangular: qr.thin_R().to_owned(),
            left: svd.U().subrows(0, rows).to_owned(),
            singular_values: svd.S().column_vector().iter().copied().collect(),
            right: svd.V().to_owned(),
            eigen: Eigen::new(n),
            draw: Mat::zeros(m, n),
            work: Mat::zeros(m, n),
        })
    }

    /// B = R⁻¹(Q'Y + ZL'), with Z standard normal and Σ = LL'.
    fn draw_flat(&mut self, y: MatRef<'_, f64>, precision: &Precision, random: &mut Random) {
        let Self {
            draw, work: noise, ..
        } = self;
        let factor = &mut self.eigen.matrix;
        precision.covariance_factor(factor.as_mut());
        for i in 0..y.ncols() {
            random.fill_normal(noise.col_as_slice_mut(i));
        }
        multiply(draw, self.orthogonal.transpose(), y);
        matmul(
            &mut *draw,
            Accum::Add,
            &*noise,
            factor.transpose(),
            1.0,
            Par::Seq,
        );
        solve_upper_triangular_in_place(self.triangular.as_ref(), draw.as_mut(), Par::Seq);
    }

    /// Draws V'BW element by element, and rotates it back. `eigen` holds Σ's decomposition.
    fn draw_shrunk(&mut self, y: MatRef<'_, f64>, prior_precision: f64, random: &mut Random) {
        let Self {
            draw, work, eigen, ..
        } = self;
        multiply(work, self.left.transpose(), y);
        multiply(draw, work.as_ref(), eigen.vectors.as_ref());

        for (i, eigenvalue) in eigen.values.iter().enumerate() {
            let column = draw.col_as_slice_mut(i);
            for (value, singular) in column.iter_mut().zip(&self.singular_values) {
                let inverse = 1.0 / (singular * singular + prior_precision * eigenvalue);
                *value =
                    *value * singular * inverse + (eigenvalue * inverse).sqrt() * random.normal();
            }
        }

        multiply(work, draw.as_ref(), eigen.vectors.transpose());
        multiply(draw, self.right.as_ref(), work.as_ref());
    }
}

impl<P: IsotropicPrior, L: ConstantCovariance> GibbsBlock<P, L> for IsotropicCoefficients {
    fn name(&self) -> &'static str {
        "isotropic coefficients"
    }

    fn update(
        &mut self,
        model: &Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<()> {
        require_all_coefficients(&state.coefficients)?;
        if self.design != model.design().identity() {
            *self = Self::new(model.design())?;
        }

        let equations = state.coefficients.equations().iter();
        let squares = equations
            .map(|equation| dot(equation.values(), equation.values()))
            .sum();
        let count = self.draw.nrows() * self.draw.ncols();
        let prior_precision =
            model
                .prior()
                .draw_precision(&mut state.prior, count, squares, random);

        if prior_precision == 0.0 {
            self.draw_flat(model.design().y(), &state.precision, random);
        } else {
            self.eigen.of_covariance(&state.precision)?;
            self.draw_shrunk(model.design().y(), prior_precision, random);
        }
        state.coefficients.set_matrix(self.draw.as_ref());
        Ok(())
    }

    fn handover(&self) -> Option<Handover> {
        Some(Box::new(()))
    }
}
