//! Where one chain stands.

use super::{Coefficients, Form, Likelihood, Model, Precision, Prior};
use crate::Recorder;
use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::triangular_solve::solve_unit_lower_triangular_in_place;
use faer::{Accum, Mat, Par};

/// Everything that a sweep moves.
#[non_exhaustive]
pub struct State<P: Prior, L: Likelihood> {
    /// The coefficients and their prior moments.
    pub coefficients: Coefficients,
    /// The precision of the errors.
    pub precision: Precision,
    /// The prior's own state.
    pub prior: P::State,
    /// The likelihood's own state.
    pub errors: L::State,
    scratch: [Mat<f64>; 2],
}

impl<P: Prior, L: Likelihood> Clone for State<P, L> {
    fn clone(&self) -> Self {
        Self::new(self.coefficients.clone(), self.precision.clone(), self.prior.clone(), self.errors.clone())
    }
}

impl<P: Prior, L: Likelihood> State<P, L> {
    pub(super) fn new(coefficients: Coefficients, precision: Precision, prior: P::State, errors: L::State) -> Self {
        let n = coefficients.equations().len();
        Self { coefficients, precision, prior, errors, scratch: [Mat::zeros(n, n), Mat::zeros(n, n)] }
    }

    /// Records the state as a draw: the reduced form `B` and `Sigma`, then what the prior and the likelihood add.
    pub fn record(&mut self, model: &Model<P, L>, recorder: &mut Recorder<'_>) {
        let (m, n) = (model.design.regressors(), model.design.series());
        let (equations, [impact, factor]) = (self.coefficients.equations(), &mut self.scratch);
        let mut reduced = recorder.coefficients(equations.iter().map(|equation| &equation.values()[..m]));
        self.precision.covariance_factor(factor.as_mut());
        if self.coefficients.form() == Form::Structural {
            for (i, equation) in equations.iter().enumerate() {
                equation.values()[m..].iter().enumerate().for_each(|(j, value)| impact[(i, j)] = -value);
            }
            solve_unit_lower_triangular_in_place(impact.as_ref(), reduced.as_mut().transpose_mut(), Par::Seq);
            solve_unit_lower_triangular_in_place(impact.as_ref(), factor.as_mut(), Par::Seq);
        }
        let mut covariance = recorder.covariance();
        let (lower, upper) = (BlockStructure::TriangularLower, BlockStructure::TriangularUpper);
        matmul(covariance.as_mut(), lower, Accum::Replace, &*factor, lower, factor.transpose(), upper, 1.0, Par::Seq);
        for j in 0..n {
            (0..j).for_each(|i| covariance[(i, j)] = covariance[(j, i)]);
        }
        model.prior.record(&self.prior, recorder);
        model.likelihood.record(&self.errors, recorder);
    }
}
