//! The likelihood along a line, for moves that carry many coefficients with a hyperparameter.

use super::{Coefficients, Equation, Precision};
use crate::Design;
use crate::kernels::{
    INVISIBLE, Panel, add_scaled, dot, equations_per_task, exp, select, subtract_columns, total,
    weighted_products,
};
use rayon::prelude::*;

/// The change in a log density for a step of length t along a line.
#[derive(Clone, Copy, Debug, Default)]
pub struct Parabola {
    slope: f64,
    curvature: f64,
}

impl Parabola {
    /// The change for a step of this length.
    pub fn at(self, length: f64) -> f64 {
        length * (self.slope - 0.5 * length * self.curvature)
    }
}

/// One equation's part of a line.
#[derive(Clone, Debug, Default)]
struct Line {
    precisions: Vec<f64>,
    direction: Vec<f64>,
    terms: Vec<(usize, f64)>,
    parabola: Parabola,
}

impl Line {
    /// Writes the change in the residuals for a unit step.
    fn write_changes(&mut self, design: &Design, equation: &Equation, changes: &mut [f64]) {
        for &column in equation.left_out() {
            self.direction[column] = 0.0;
        }
        let terms = self.direction.iter().zip(&self.precisions).enumerate();
        let marked = terms.map(|(j, (&change, precision))| {
            ((j, change), change * change * precision > INVISIBLE)
        });
        select(&mut self.terms, marked);
        changes.fill(0.0);
        subtract_columns(changes, design.panel(), &self.terms);
    }

    /// Moves the intercept as its conditional mean would. Returns its log prior along the line.
    fn follow_with_intercept(
        &mut self,
        design: &Design,
        equation: &Equation,
        weights: &[f64],
        changes: &mut [f64],
    ) -> Parabola {
        if !equation.has_intercept(design) {
            return Parabola::default();
        }
        let prior_precision = equation.intercept_precision(design);
        let follow = dot(weights, changes) / (total(weights) + prior_precision);
        add_scaled(changes, -follow, design.panel().padded(0));
        self.direction[0] += follow;

        let score_change = self.direction[0] * prior_precision.sqrt();
        Parabola {
            slope: -score_change * equation.scores[0],
            curvature: score_change * score_change,
        }
    }
}

/// The memory that an [`Evidence`] borrows, to be kept from sweep to sweep.
#[derive(Clone, Debug, Default)]
pub struct EvidenceWorkspace {
    lines: Vec<Line>,
    /// The change in the residuals for a unit step.
    changes: Panel,
    mixed: [Panel; 2],
}

/// The coefficients, with the likelihood along any line through them.
#[derive(Debug)]
#[doc(alias("likelihood along a line"))]
pub struct Evidence<'a> {
    design: &'a Design,
    coefficients: &'a mut Coefficients,
    precision: &'a Precision,
    workspace: &'a mut EvidenceWorkspace,
}

impl<'a> Evidence<'a> {
    /// The evidence in a state.
    pub fn new(
        design: &'a Design,
        coefficients: &'a mut Coefficients,
        precision: &'a Precision,
        workspace: &'a mut EvidenceWorkspace,
    ) -> Self {
        let n = design.series();
        workspace.lines.resize_with(n, Line::default);
        if (workspace.changes.rows(), workspace.changes.columns()) != (design.rows(), n) {
            workspace.changes.reset(design.rows(), n);
        }
        let tasks = workspace
            .lines
            .par_iter_mut()
            .zip(&coefficients.equations)
            .enumerate();
        tasks
            .with_min_len(equations_per_task(n))
            .for_each(|(j, (line, equation))| {
                let weigh = |i: usize| design.moments().weigh(precision.weights().column(i));
                let mut weights = weigh(j);
                if let Some(mixing) = precision.mixing() {
                    weights = weights.map(|weight| mixing[(j, j)].powi(2) * weight);
                    for i in precision.shocks_with(j).filter(|&i| i != j) {
                        add_scaled(&mut weights, mixing[(i, j)].powi(2), &weigh(i));
                    }
                }
                line.direction.resize(equation.count(), 0.0);
                design.moments().precisions(
                    weights,
                    equation.intercept_precision(design),
                    equation.count(),
                    &mut line.precisions,
                );
            });
        Self {
            design,
            coefficients,
            precision,
            workspace,
        }
    }

    /// The coefficients, to change.
    pub fn coefficients(&mut self) -> &mut Coefficients {
        self.coefficients
    }

    /// Each equation with a guess at the precision that the data give each of its coefficients. The
    /// guess ignores the coefficients' values, so a move may use it to choose which of them to
    /// carry.
    pub fn equations(&mut self) -> impl IndexedParallelIterator<Item = (&mut Equation, &[f64])> {
        let per_task = equations_per_task(self.design.series());
        let precisions = self
            .workspace
            .lines
            .par_iter()
            .map(|line| &line.precisions[..]);
        self.coefficients
            .equations
            .par_iter_mut()
            .zip(precisions)
            .with_min_len(per_task)
    }

    /// The log likelihood along the direction that `direct(index, equation, direction)` writes over
    /// zeros. Each intercept follows so as to keep the fit's level, and its prior is part of the
    /// result.
    pub fn along(&mut self, direct: impl Fn(usize, &Equation, &mut [f64]) + Sync) -> Parabola {
        let Self {
            design, precision, ..
        } = *self;
        self.coefficients.residuals(design);
        let Coefficients {
            equations,
            residuals,
            ..
        } = &*self.coefficients;
        let EvidenceWorkspace {
            lines,
            changes,
            mixed: [shocks, shock_changes],
        } = &mut *self.workspace;
        let likelihood = |i: usize, changes: &[f64], shocks: &Panel| {
            let [_, curvature, product] =
                weighted_products(precision.weights().padded(i), changes, shocks.padded(i));
            Parabola {
                slope: -product,
                curvature,
            }
        };

        let are_independent = precision.mixing().is_none();
        let tasks = lines
            .par_iter_mut()
            .zip(changes.par_padded_mut())
            .enumerate();
        tasks
            .with_min_len(equations_per_task(equations.len()))
            .for_each(|(i, (line, changes))| {
                line.direction.fill(0.0);
                direct(i, &equations[i], &mut line.direction);
                line.write_changes(design, &equations[i], changes);
                line.parabola = line.follow_with_intercept(
                    design,
                    &equations[i],
                    precision.weights().padded(i),
                    changes,
                );
                if are_independent {
                    line.parabola = add(line.parabola, likelihood(i, changes, residuals));
                }
            });
        let sum = lines
            .iter()
            .map(|line| line.parabola)
            .fold(Parabola::default(), add);
        if are_independent {
            return sum;
        }

        precision.shocks(residuals, shocks);
        precision.shocks(changes, shock_changes);
        (0..equations.len())
            .map(|i| likelihood(i, shock_changes.padded(i), shocks))
            .fold(sum, add)
    }

    /// Steps along the last direction. `restate(index, log_variances, scores)` must change those of
    /// the coefficients that it directed to match their new values.
    pub fn step(&mut self, length: f64, restate: impl Fn(usize, &mut [f64], &mut [f64]) + Sync) {
        let design = self.design;
        let workspace = &*self.workspace;
        let Coefficients {
            equations,
            residuals,
            ..
        } = &mut *self.coefficients;
        let tasks = equations
            .par_iter_mut()
            .zip(residuals.par_padded_mut())
            .enumerate();
        tasks
            .with_min_len(equations_per_task(design.series()))
            .for_each(|(i, (equation, residuals))| {
                let direction = &workspace.lines[i].direction;
                add_scaled(&mut equation.values, length, direction);
                add_scaled(residuals, length, workspace.changes.padded(i));
                if equation.has_intercept(design) {
                    equation.scores[0] +=
                        length * direction[0] * exp(-0.5 * equation.log_variances[0]);
                }
                restate(i, &mut equation.log_variances, &mut equation.scores);
                equation.pin_left_out();
            });
    }
}

fn add(a: Parabola, b: Parabola) -> Parabola {
    Parabola {
        slope: a.slope + b.slope,
        curvature: a.curvature + b.curvature,
    }
}
