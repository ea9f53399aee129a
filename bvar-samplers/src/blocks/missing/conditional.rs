//! The Gaussian distribution of the unknown cells, given everything else.

use crate::blocks::failures::indefinite;
use bvar_core::data::Unknowns;
use bvar_core::kernels::{BandedCholesky, add_scaled, dot};
use bvar_core::{Coefficients, Design, Precision, Result, limits};
use std::ops::Range;

/// The rows of the data whose shocks a direction moves, and where its effects on them are kept.
#[derive(Clone)]
struct Reach {
    rows: Range<usize>,
    offset: usize,
}

#[derive(Clone)]
pub struct Conditional {
    n: usize,
    reaches: Vec<Reach>,
    /// G: for each direction, the change in each standardised shock of each row that it reaches.
    effects: Vec<f64>,
    /// s: the standardised shocks by row of the data, where any direction reaches.
    shocks: Vec<f64>,
    reached: Vec<usize>,
    /// For each series and lag, its slope in each residual.
    slopes: Vec<f64>,
    errors: Vec<f64>,
    factor: BandedCholesky,
    /// L⁻¹ times −G's, and then a step along each direction.
    steps: Vec<f64>,
}

impl Conditional {
    pub fn new(design: &Design, unknowns: &Unknowns) -> Result<Self> {
        let n = design.series();
        let rows = design.data().rows();
        let mut reaches: Vec<Reach> = Vec::new();
        let mut size = 0;
        for terms in unknowns.directions() {
            let [first, last] = [0, terms.len() - 1].map(|term| unknowns.cells()[terms[term].0].0);
            let reach = Reach {
                rows: first..rows.min(last + design.lags() + 1),
                offset: size,
            };
            size += reach.rows.len() * n;
            reaches.push(reach);
        }

        // Directions start in order, so one that has ended is out of reach for all later ones.
        let mut first = 0;
        let mut firsts = Vec::new();
        for reach in &reaches {
            while reaches[first].rows.end <= reach.rows.start {
                first += 1;
            }
            firsts.push(first);
        }
        let entries: usize = firsts
            .iter()
            .enumerate()
            .map(|(row, first)| row + 1 - first)
            .sum();
        limits::UNKNOWN_BAND.check(size + entries)?;

        let mut is_reached = vec![false; rows];
        reaches
            .iter()
            .for_each(|reach| is_reached[reach.rows.clone()].fill(true));
        Ok(Self {
            n,
            effects: vec![0.0; size],
            shocks: vec![0.0; rows * n],
            reached: (0..rows).filter(|&row| is_reached[row]).collect(),
            slopes: vec![0.0; n * (design.lags() + 1) * n],
            errors: vec![0.0; n],
            factor: BandedCholesky::with_profile(firsts),
            steps: vec![0.0; reaches.len()],
            reaches,
        })
    }

    /// Finds the distribution at these parameters. Returns what integrating the cells out adds to
    /// the log density at their current values, up to a constant.
    pub fn fit(
        &mut self,
        design: &Design,
        unknowns: &Unknowns,
        coefficients: &mut Coefficients,
        precision: &Precision,
    ) -> Result<f64> {
        self.measure_shocks(design, unknowns, coefficients, precision);
        self.measure_effects(design, unknowns, coefficients, precision);

        let Self {
            n,
            reaches,
            effects,
            shocks,
            factor,
            steps,
            ..
        } = self;
        let over = |reach: &Reach, rows: &Range<usize>| {
            &effects[reach.offset + (rows.start - reach.rows.start) * *n..][..rows.len() * *n]
        };
        let product = |later: usize, earlier: usize| {
            let [later, earlier] = [&reaches[later], &reaches[earlier]];
            let shared = later.rows.start..later.rows.end.min(earlier.rows.end);
            if shared.is_empty() {
                0.0
            } else {
                dot(over(later, &shared), over(earlier, &shared))
            }
        };
        if !factor.factor(product) {
            return Err(indefinite());
        }
        for (step, reach) in steps.iter_mut().zip(&*reaches) {
            *step = -dot(
                over(reach, &reach.rows),
                &shocks[reach.rows.start * *n..reach.rows.end * *n],
            );
        }
        factor.solve(steps);
        Ok(0.5 * dot(steps, steps) - factor.log_determinant())
    }

    /// After [`Self::fit`], writes the change in each cell that makes a draw, given a standard
    /// normal for each direction.
    pub fn draw(
        &mut self,
        unknowns: &Unknowns,
        mut noise: impl FnMut() -> f64,
        shifts: &mut [f64],
    ) {
        let Self { factor, steps, .. } = self;
        steps.iter_mut().for_each(|step| *step += noise());
        factor.solve_transposed(steps);

        shifts.fill(0.0);
        for (terms, step) in unknowns.directions().iter().zip(&*steps) {
            terms
                .iter()
                .for_each(|&(cell, weight)| shifts[cell] += weight * step);
        }
    }

    /// After [`Self::fit`], the lower Cholesky factor L of the precision along the directions, and
    /// L' times the mean.
    pub fn moments(&self) -> (&BandedCholesky, &[f64]) {
        (&self.factor, &self.steps)
    }

    /// In a row that no equation explains, a cell's distance from its prior mean stands for a
    /// shock.
    fn measure_shocks(
        &mut self,
        design: &Design,
        unknowns: &Unknowns,
        coefficients: &mut Coefficients,
        precision: &Precision,
    ) {
        let n = self.n;
        let residuals = coefficients.residuals(design);
        for &data_row in &self.reached {
            let Some(row) = design.row_explaining(data_row) else {
                continue;
            };
            self.errors
                .iter_mut()
                .enumerate()
                .for_each(|(i, error)| *error = residuals.column(i)[row]);
            precision.whiten(row, &self.errors, &mut self.shocks[data_row * n..][..n]);
        }
        for (cell, &(data_row, series)) in unknowns.cells().iter().enumerate() {
            if design.row_explaining(data_row).is_none() {
                let (mean, sd) = unknowns.prior(cell);
                let value =
                    design.data().column(series)[data_row] + design.offset((data_row, series));
                self.shocks[data_row * n + series] = (value - mean) / sd;
            }
        }
    }

    fn measure_effects(
        &mut self,
        design: &Design,
        unknowns: &Unknowns,
        coefficients: &Coefficients,
        precision: &Precision,
    ) {
        let n = self.n;
        let lags = design.lags() + 1;
        let has_drift = coefficients.equations()[0].drift().is_some();
        for (index, slopes) in self.slopes.chunks_exact_mut(n).enumerate() {
            coefficients.residual_slopes(design, index / lags, index % lags, slopes);
        }

        for (terms, reach) in unknowns.directions().iter().zip(&self.reaches) {
            for (data_row, out) in reach
                .rows
                .clone()
                .zip(self.effects[reach.offset..].chunks_exact_mut(n))
            {
                let explaining = design.row_explaining(data_row);
                self.errors.fill(0.0);
                for &(cell, weight) in terms {
                    let (own_row, series) = unknowns.cells()[cell];
                    match (data_row.checked_sub(own_row), explaining) {
                        (Some(lag), Some(row)) if lag < lags => {
                            let slopes = &mut self.slopes[(series * lags + lag) * n..][..n];
                            if has_drift {
                                let period = design.row_periods()[row];
                                coefficients
                                    .residual_slopes_at(design, period, series, lag, slopes);
                            }
                            add_scaled(&mut self.errors, weight, slopes);
                        }
                        (Some(0), None) => self.errors[series] = weight / unknowns.prior(cell).1,
                        _ => {}
                    }
                }
                match explaining {
                    Some(row) => precision.whiten(row, &self.errors, out),
                    None => out.copy_from_slice(&self.errors),
                }
            }
        }
    }
}
