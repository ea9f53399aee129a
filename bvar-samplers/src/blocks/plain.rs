//! The textbook draw of one equation's coefficients.
//!
//! Write the coefficients as their prior means plus their prior standard deviations times scores z,
//! and let Z be the regressors times those deviations. Given the weights W and the rest, z is
//! normal with precision K = I + Z'WZ and mean K⁻¹Z'Wr, where r is the residual at z = 0. This is
//! an exact draw from that distribution. The prior of z is standard normal, so no variance is ever
//! inverted.

use super::buffers::refill;
use super::failures::indefinite;
use bvar_core::kernels::{Panel, Pool, add_scaled, dot};
use bvar_core::model::Handover;
use bvar_core::model::{Equation, Regression};
use bvar_core::{Design, GaussianPrior, GibbsBlock, Likelihood, Model, Random, Result, State};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{Accum, ColMut, MatMut, Par};

/// Draws each equation's coefficients from their Gaussian conditional, with one Cholesky
/// factorisation of full size.
#[derive(Clone, Default)]
pub struct PlainCoefficients {
    workspaces: Pool<Workspace>,
}

#[derive(Default)]
struct Workspace {
    roots: Vec<f64>,
    response: Vec<f64>,
    regressors: Panel,
    precision: Panel,
    memory: Option<MemBuffer>,
}

impl PlainCoefficients {
    /// The block.
    pub fn new() -> Self {
        Self::default()
    }
}

impl<P: GaussianPrior, L: Likelihood> GibbsBlock<P, L> for PlainCoefficients {
    fn name(&self) -> &'static str {
        "plain coefficients"
    }

    fn keeps_equations_separate(&self) -> bool {
        true
    }

    fn update(
        &mut self,
        model: &Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<()> {
        state.coefficients.update_equations(
            model.design(),
            &state.precision,
            random,
            |regression, equation, random| {
                self.workspaces
                    .with(|workspace| workspace.draw(model.design(), regression, equation, random))
            },
        )
    }

    fn disperse(&mut self, _: &Model<P, L>, state: &mut State<P, L>, random: &mut Random) {
        state.coefficients.draw_from_prior(random);
    }

    fn handover(&self) -> Option<Handover> {
        Some(Box::new(()))
    }
}

impl Workspace {
    fn draw(
        &mut self,
        design: &Design,
        regression: Regression<'_>,
        equation: &mut Equation,
        random: &mut Random,
    ) -> Result<()> {
        self.weigh(design, regression, equation);
        self.factor_precision(design.panel().columns())?;

        // With K = LL', z = L⁻ᵀ(L⁻¹Z'Wr + noise).
        let factor = self.precision.as_mat();
        equation.set_standardised(|_, scores| {
            for (j, score) in scores.iter_mut().enumerate() {
                *score = dot(self.regressors.padded(j), &self.response);
            }
            solve_lower_triangular_in_place(factor, as_column(scores), Par::Seq);
            for score in scores.iter_mut() {
                *score += random.normal();
            }
            solve_upper_triangular_in_place(factor.transpose(), as_column(scores), Par::Seq);
        });
        Ok(())
    }

    /// Fills in √W Z and √W r.
    fn weigh(&mut self, design: &Design, regression: Regression<'_>, equation: &Equation) {
        let roots = regression.weights().iter().map(|weight| weight.sqrt());
        refill(&mut self.roots, roots);
        let residuals = regression.residuals().iter().zip(&self.roots);
        refill(
            &mut self.response,
            residuals.map(|(residual, root)| residual * root),
        );

        self.regressors.reshape(design.rows(), equation.count());
        for j in 0..equation.count() {
            let sd = (0.5 * equation.log_variances()[j]).exp();
            let column = self.regressors.padded_mut(j);
            let rows = design.panel().padded(j).iter().zip(&self.roots);
            for (out, (x, root)) in column.iter_mut().zip(rows) {
                *out = sd * x * root;
            }
            add_scaled(&mut self.response, equation.scores()[j], column);
        }
    }

    /// Leaves L in `precision`. No equation has more than `most` coefficients.
    fn factor_precision(&mut self, most: usize) -> Result<()> {
        let count = self.regressors.columns();
        self.precision.reset(count, count);
        for j in 0..count {
            self.precision.column_mut(j)[j] = 1.0;
        }
        let x = self.regressors.as_mat();
        let lower = BlockStructure::TriangularLower;
        let full = BlockStructure::Rectangular;
        matmul(
            self.precision.as_mat_mut(),
            lower,
            Accum::Add,
            x.transpose(),
            full,
            x,
            full,
            1.0,
            Par::Seq,
        );

        let needs = cholesky_in_place_scratch::<f64>(most, Par::Seq, Default::default());
        let stack = MemStack::new(self.memory.get_or_insert_with(|| MemBuffer::new(needs)));
        cholesky_in_place(
            self.precision.as_mat_mut(),
            Default::default(),
            Par::Seq,
            stack,
            Default::default(),
        )
        .map(drop)
        .map_err(|_| indefinite())
    }
}

fn as_column(values: &mut [f64]) -> MatMut<'_, f64> {
    ColMut::from_slice_mut(values).as_mat_mut()
}
