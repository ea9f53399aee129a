//! From a state to a draw, which always has the reduced form.
//!
//! With the current values' coefficients in a unit lower triangular A, the structural form is
//! Ayₜ = B'xₜ + εₜ. So the reduced form has BA⁻ᵀ, and A⁻¹ times the factor of ε's covariance.

use super::{Equation, Form, Likelihood, Model, Prior, State};
use crate::draws::{Axis, DRIFT_SD, INTERCEPT, INTERCEPT_STEPS};
use crate::{Design, Recorder};
use faer::linalg::matmul::triangular::BlockStructure::{TriangularLower, TriangularUpper};
use faer::linalg::matmul::triangular::matmul;
use faer::linalg::triangular_solve::solve_unit_lower_triangular_in_place;
use faer::{Accum, Mat, MatMut, MatRef, Par};

impl<P: Prior, L: Likelihood> State<P, L> {
    /// Records the state as a draw: the reduced form `B` and `Sigma`, then what the prior and the
    /// likelihood add.
    pub fn record(&mut self, model: &Model<P, L>, recorder: &mut Recorder<'_>) {
        let m = model.design().regressors();
        let equations = self.coefficients.equations();
        let [current, factor] = &mut self.scratch;

        let mut reduced =
            recorder.coefficients(equations.iter().map(|equation| &equation.values()[..m]));
        let has_offsets = !equations[0].offsets.is_empty();
        if has_offsets {
            for (i, equation) in equations.iter().enumerate() {
                reduced[(0, i)] += equation.offset(model.design().periods() - 1);
            }
        }
        self.precision.covariance_factor(factor.as_mut());
        if self.coefficients.form() == Form::Structural {
            for (i, equation) in equations.iter().enumerate() {
                for (j, value) in equation.values()[m..].iter().enumerate() {
                    current[(i, j)] = -value;
                }
            }
            solve_unit_lower_triangular_in_place(
                current.as_ref(),
                reduced.as_mut().transpose_mut(),
                Par::Seq,
            );
            solve_unit_lower_triangular_in_place(current.as_ref(), factor.as_mut(), Par::Seq);
        }
        write_square(factor, recorder.covariance());
        if self.coefficients.has_left_out() {
            recorder.allow_fixed_zeros();
        }

        model.prior().record(&self.prior, recorder);
        model.likelihood().record(&self.errors, recorder);
        if has_offsets {
            record_offsets(equations, current.as_ref(), recorder);
        }
    }
}

/// `current` has A below its diagonal, which is zero in the reduced form.
fn record_offsets(equations: &[Equation], current: MatRef<'_, f64>, recorder: &mut Recorder<'_>) {
    recorder.by_series(DRIFT_SD, |i| equations[i].offset_step_sd);

    let n = equations.len();
    let axes = |design: &Design| {
        let axes = ["series", "drifting_equation"];
        axes.map(|name| Axis::new(name, design.names())).into()
    };
    let own_step = |k: usize| f64::from(k / n == k % n) * equations[k / n].offset_step_sd;
    recorder.auxiliary(INTERCEPT_STEPS, axes, (0..n * n).map(own_step));
    solve_unit_lower_triangular_in_place(current, recorder.last_rows(n, n), Par::Seq);

    let intercepts = equations
        .iter()
        .flat_map(|equation| (equation.offsets.iter()).map(|offset| equation.values()[0] + offset));
    let axes = |design: &Design| vec![Axis::new("series", design.names())];
    recorder.by_date(INTERCEPT, axes, intercepts);
    if recorder.has_paths() {
        let periods = equations[0].offsets.len();
        solve_unit_lower_triangular_in_place(current, recorder.last_rows(n, periods), Par::Seq);
    }
}

/// Writes LL', exactly symmetric.
fn write_square(factor: &Mat<f64>, mut out: MatMut<'_, f64>) {
    matmul(
        out.as_mut(),
        TriangularLower,
        Accum::Replace,
        factor,
        TriangularLower,
        factor.transpose(),
        TriangularUpper,
        1.0,
        Par::Seq,
    );
    for j in 0..out.ncols() {
        for i in 0..j {
            out[(i, j)] = out[(j, i)];
        }
    }
}
