//! From a state to a draw, which always has the reduced form.
//!
//! With the current values' coefficients in a unit lower triangular A, the structural form is
//! Ayₜ = B'xₜ + εₜ. So the reduced form has BA⁻ᵀ, and A⁻¹ times the factor of ε's covariance.

use super::{Drift, Equation, Form, Likelihood, Model, Prior, State};
use crate::draws::{Axis, COEFFICIENT_PATH, DRIFT_SD, INTERCEPT, INTERCEPT_STEPS, slope_fields};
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
        let last = model.design().periods() - 1;
        for (i, equation) in equations.iter().enumerate() {
            if equation.has_further_terms() {
                (0..m).for_each(|j| reduced[(j, i)] = equation.coefficient(last, j));
                reduced[(0, i)] -= equation.centring(last);
            }
            if has_offsets {
                reduced[(0, i)] += equation.offset(last);
            }
        }
        self.precision.covariance_factor(factor.as_mut());
        if self.coefficients.form() == Form::Structural {
            for (i, equation) in equations.iter().enumerate() {
                (0..i).for_each(|j| current[(i, j)] = -equation.coefficient(last, m + j));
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
        match equations[0].drift() {
            Some(drift) if drift.step_sds().is_empty() => record_paths(equations, last, recorder),
            Some(_) => record_slopes(equations, model.design(), recorder),
            None => {}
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

    let intercepts = equations.iter().flat_map(|equation| {
        let last = equation.offsets.len() - 1;
        let constant = equation.coefficient(last, 0) - equation.centring(last);
        (equation.offsets.iter()).map(move |offset| constant + offset)
    });
    let axes = |design: &Design| vec![Axis::new("series", design.names())];
    recorder.by_date(INTERCEPT, axes, intercepts);
    if recorder.has_paths() {
        let periods = equations[0].offsets.len();
        solve_unit_lower_triangular_in_place(current, recorder.last_rows(n, periods), Par::Seq);
    }
}

fn record_paths(equations: &[Equation], last: usize, recorder: &mut Recorder<'_>) {
    let axes = |design: &Design| {
        vec![
            Axis::new("equation", design.names()),
            Axis::new("regressor", design.regressor_names()),
        ]
    };
    let paths = equations.iter().flat_map(|equation| {
        (0..equation.count())
            .flat_map(move |j| (0..=last).map(move |period| equation.coefficient(period, j)))
    });
    recorder.by_date(COEFFICIENT_PATH, axes, paths);
}

/// The paths of all slopes would be T times as large as `B`. What is recorded in their place is
/// enough to draw them again.
fn record_slopes(equations: &[Equation], design: &Design, recorder: &mut Recorder<'_>) {
    let drifts = || equations.iter().filter_map(Equation::drift);
    let terms = equations[equations.len() - 1].count();
    let term_axis = |design: &Design| {
        let names = [&design.regressor_names(), design.names()].concat();
        Axis::new("term", &names[..terms])
    };
    let axes = |design: &Design| vec![Axis::new("equation", design.names()), term_axis(design)];
    let by_term = |value: fn(&Drift, usize) -> f64| {
        drifts().flat_map(move |drift| {
            let own = (0..drift.centres().len()).map(move |j| value(drift, j));
            own.chain(std::iter::repeat(0.0)).take(terms)
        })
    };

    let centres = drifts().next_back().map_or(&[][..], Drift::centres);
    let only_terms = |design: &Design| vec![term_axis(design)];
    recorder.auxiliary(slope_fields::CENTRES, only_terms, centres.iter().copied());
    let step_sds = by_term(|drift, j| drift.step_sds()[j]);
    recorder.auxiliary(slope_fields::STEP_SDS, axes, step_sds);
    if !recorder.has_paths() {
        return;
    }
    let changes = by_term(|drift, j| drift.changes().column(j)[drift.changes().rows() - 1]);
    recorder.auxiliary(slope_fields::CHANGES, axes, changes);

    let effects = drifts().flat_map(|drift| {
        let mut by_row = vec![0.0; design.rows()];
        (0..drift.centres().len()).for_each(|j| drift.add_effect(design, j, 1.0, &mut by_row));
        (design.presample()..design.data().rows()).map(move |data_row| {
            design
                .row_explaining(data_row)
                .map_or(0.0, |row| by_row[row])
        })
    });
    let series = |design: &Design| vec![Axis::new("series", design.names())];
    recorder.by_date(slope_fields::EFFECTS, series, effects);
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
