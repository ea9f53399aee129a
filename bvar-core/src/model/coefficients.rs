//! The coefficients of all equations, with residuals that keep themselves up to date.

use super::{Equation, Form, Precision};
use crate::kernels::{Panel, add_scaled, equations_per_task};
use crate::{Design, Identity, Random, Result};
use faer::MatRef;
use rayon::prelude::*;

/// Keeps the rounding error of adjusted residuals within a few bits.
const MOST_ADJUSTMENTS: usize = 50;

type Update<'a> = dyn Fn(Regression<'_>, &mut Equation, &mut Random) -> Result<()> + Sync + 'a;

/// One [`Equation`] for each series.
#[derive(Clone, Debug)]
pub struct Coefficients {
    pub(super) equations: Vec<Equation>,
    pub(super) residuals: Panel,
    /// Of the design that the residuals belong to.
    design: Identity,
    form: Form,
    /// Scratch for correlated equations.
    shocks: Panel,
    conditional: Panel,
}

/// What the likelihood says about one equation given all the others: a weighted regression on the
/// design's columns.
#[derive(Debug)]
pub struct Regression<'a> {
    index: usize,
    weights: &'a [f64],
    residuals: &'a mut [f64],
}

impl Regression<'_> {
    /// The equation, from 0.
    pub fn index(&self) -> usize {
        self.index
    }

    /// The precision of each row, padded with zeros like a column of a [`Panel`].
    pub fn weights(&self) -> &[f64] {
        self.weights
    }

    /// The residuals at the equation's current values, padded likewise.
    pub fn residuals(&self) -> &[f64] {
        self.residuals
    }

    /// Writes a cheap guess at the precision that the data give each coefficient. It ignores the
    /// coefficients' values, so a block may use it to choose how to update them.
    pub fn rough_precisions(&self, design: &Design, equation: &Equation, out: &mut Vec<f64>) {
        let moments = design.moments();
        moments.precisions(
            moments.weigh(&self.weights[..design.rows()]),
            equation.intercept_precision(design),
            equation.count(),
            out,
        );
    }

    /// Takes the residuals at the equation's new values from a block that has them anyway. That
    /// only saves time: otherwise, and now and then regardless, they are computed afresh.
    pub fn finish(self, equation: &mut Equation, residuals: &[f64]) {
        self.residuals.copy_from_slice(residuals);
        equation.adjustments += 1;
        equation.moved = equation.adjustments > MOST_ADJUSTMENTS;
    }
}

impl Coefficients {
    pub(super) fn new(design: &Design, form: Form) -> Self {
        let count = |i| design.regressors() + if form == Form::Structural { i } else { 0 };
        Self {
            equations: (0..design.series())
                .map(|i| Equation::new(count(i)))
                .collect(),
            residuals: Panel::zeros(design.rows(), design.series()),
            design: design.identity(),
            form,
            shocks: Panel::default(),
            conditional: Panel::zeros(design.rows(), 3),
        }
    }

    /// The form that the likelihood asked for.
    pub fn form(&self) -> Form {
        self.form
    }

    /// The equations.
    pub fn equations(&self) -> &[Equation] {
        &self.equations
    }

    /// The equations, to change.
    pub fn equations_mut(&mut self) -> &mut [Equation] {
        &mut self.equations
    }

    /// Whether any coefficient was [left out](Equation::leave_out).
    pub fn has_left_out(&self) -> bool {
        self.equations
            .iter()
            .any(|equation| !equation.left_out().is_empty())
    }

    /// Sets the m reduced-form coefficients of each equation from the columns of B.
    pub fn set_matrix(&mut self, matrix: MatRef<'_, f64>) {
        for (equation, column) in self.equations.iter_mut().zip(matrix.col_iter()) {
            equation.set_values(column.iter().copied());
        }
    }

    /// In a model with [drifting coefficients](super::Model::with_drifting_coefficients), sets their
    /// paths: a column for each period, with one equation's m coefficients after another's. The
    /// values are then those of the first period.
    pub fn set_paths(&mut self, paths: &Panel) {
        let m = self.equations[0].count();
        for (i, equation) in self.equations.iter_mut().enumerate() {
            let first = &paths.column(0)[i * m..][..m];
            equation.set_values(first.iter().copied());
            equation.set_drift(|changes, _| {
                for (j, first) in first.iter().enumerate() {
                    let own = paths.values()[i * m + j..].iter().step_by(paths.stride());
                    let changes = changes.column_mut(j).iter_mut().zip(own);
                    changes.for_each(|(change, value)| *change = value - first);
                }
            });
        }
    }

    /// Takes the [coefficients that a likelihood adds](super::Likelihood::common_coefficients), if it
    /// has any.
    pub fn set_common(&mut self, common: Option<MatRef<'_, f64>>) {
        let columns = common.into_iter().flat_map(|common| common.col_iter());
        for (equation, column) in self.equations.iter_mut().zip(columns) {
            equation.common.clear();
            equation.common.extend(column.iter());
            equation.forget_fit();
        }
    }

    /// Draws every coefficient from the normal distribution with its prior moments.
    pub fn draw_from_prior(&mut self, random: &mut Random) {
        for equation in &mut self.equations {
            equation.set_standardised(|_, scores| random.fill_normal(scores));
        }
    }

    /// The residuals at the current values, T × n. They are NaN for a design with other numbers of
    /// series or regressors than the coefficients have.
    pub fn residuals(&mut self, design: &Design) -> &Panel {
        if std::mem::replace(&mut self.design, design.identity()) != design.identity() {
            self.residuals.reset(design.rows(), design.series());
            self.equations.iter_mut().for_each(Equation::forget_fit);
        }
        if (self.equations.len(), self.equations[0].count())
            != (design.series(), design.regressors())
        {
            self.residuals.as_mat_mut().fill(f64::NAN);
            return &self.residuals;
        }
        for (i, equation) in self.equations.iter_mut().enumerate() {
            equation.refresh_residuals(design, i, self.residuals.padded_mut(i));
        }
        &self.residuals
    }

    /// Writes how much each equation's residual rises when a series was one higher `lag` rows
    /// before. Where the slopes drift, that is at the last date.
    pub fn residual_slopes(&self, design: &Design, series: usize, lag: usize, out: &mut [f64]) {
        self.residual_slopes_at(design, design.periods() - 1, series, lag, out);
    }

    /// What [`Self::residual_slopes`] writes, for the residuals of one period.
    pub fn residual_slopes_at(
        &self,
        design: &Design,
        period: usize,
        series: usize,
        lag: usize,
        out: &mut [f64],
    ) {
        let column = design.column_of(series, lag);
        for (i, (out, equation)) in out.iter_mut().zip(&self.equations).enumerate() {
            *out = f64::from(lag == 0 && i == series) - equation.coefficient(period, column);
        }
    }

    /// Brings residuals that were up to date in line with a design whose cells were shifted.
    pub(super) fn follow_shifts(
        &mut self,
        design: &Design,
        cells: &[(usize, usize)],
        shifts: &[f64],
    ) {
        // The next call of `residuals` then finds a new design, and computes them afresh.
        if self.equations[0].has_further_terms() {
            return;
        }
        for (i, equation) in self.equations.iter().enumerate() {
            let residuals = self.residuals.column_mut(i);
            for (&(data_row, series), shift) in cells.iter().zip(shifts) {
                for lag in 0..=design.lags() {
                    let Some(row) = design.row_explaining(data_row + lag) else {
                        continue;
                    };
                    let coefficient = equation
                        .values()
                        .get(design.column_of(series, lag))
                        .unwrap_or(&0.0);
                    residuals[row] += shift * (f64::from(lag == 0 && i == series) - coefficient);
                }
            }
        }
        self.design = design.identity();
    }

    /// Lets `update` redraw each equation given the others, with a generator of its own.
    ///
    /// Independent equations run in parallel. Correlated ones take turns: whatever Σₜ is, equation
    /// j given the others is a regression with weights (Σₜ⁻¹)ⱼⱼ and residuals (Σₜ⁻¹eₜ)ⱼ/(Σₜ⁻¹)ⱼⱼ.
    /// For a triangular A, that is the corrected algorithm of Carriero, Chan, Clark and Marcellino
    /// (2022).
    pub fn update_equations(
        &mut self,
        design: &Design,
        precision: &Precision,
        random: &mut Random,
        update: impl Fn(Regression<'_>, &mut Equation, &mut Random) -> Result<()> + Sync,
    ) -> Result<()> {
        self.update_each(design, precision, random, &update)
    }

    /// Not generic, so that it is compiled once and not for every model.
    fn update_each(
        &mut self,
        design: &Design,
        precision: &Precision,
        random: &mut Random,
        update: &Update<'_>,
    ) -> Result<()> {
        self.residuals(design);
        let seed = random.seed();
        let update = |regression: Regression<'_>, equation: &mut Equation| {
            let index = regression.index;
            update(
                regression,
                equation,
                &mut Random::stream(seed, index as u64),
            )
            .map_err(|error| error.in_series(&design.names()[index]))
        };
        if precision.mixing().is_some() {
            return self.update_in_turn(design, precision, update);
        }

        let tasks = self
            .equations
            .par_iter_mut()
            .zip(self.residuals.par_padded_mut())
            .enumerate();
        tasks
            .with_min_len(equations_per_task(design.series()))
            .try_for_each(|(index, (equation, residuals))| {
                update(
                    Regression {
                        index,
                        weights: precision.weights().padded(index),
                        residuals,
                    },
                    equation,
                )?;
                equation.refresh_residuals(design, index, residuals);
                Ok(())
            })
    }

    fn update_in_turn(
        &mut self,
        design: &Design,
        precision: &Precision,
        update: impl Fn(Regression<'_>, &mut Equation) -> Result<()>,
    ) -> Result<()> {
        precision.shocks(&self.residuals, &mut self.shocks);
        for (index, equation) in self.equations.iter_mut().enumerate() {
            self.conditional.reset(design.rows(), 3);
            let stride = self.conditional.stride();
            let (weights, rest) = self.conditional.values_mut().split_at_mut(stride);
            let (residuals, fall) = rest.split_at_mut(stride);
            precision.conditional(index, &self.shocks, weights, residuals);
            update(
                Regression {
                    index,
                    weights,
                    residuals,
                },
                equation,
            )?;

            // The block saw residuals given the other equations, so ours are computed afresh.
            equation.moved = true;
            fall.copy_from_slice(self.residuals.padded(index));
            equation.refresh_residuals(design, index, self.residuals.padded_mut(index));
            add_scaled(fall, -1.0, self.residuals.padded(index));
            precision.lower_error(index, fall, &mut self.shocks);
        }
        Ok(())
    }
}
