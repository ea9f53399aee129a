//! The lag recursion that forecasts, responses and decompositions all run.

use crate::slab::{count_step, spread};
use bvar_core::{Design, Posterior, Progress, Result};
use faer::linalg::matmul::matmul;
use faer::linalg::solvers::Solve;
use faer::{Accum, Mat, MatMut, MatRef, Par};
use rayon::prelude::*;
use std::ops::Range;

/// The lag matrices side by side: yₜ = [A₁ … Aₚ] (yₜ₋₁, …, yₜ₋ₚ) + what forces it.
pub(crate) struct Dynamics {
    first: Mat<f64>,
    /// Those of the later steps, if they change. Only paths and [`Self::slopes_of`] follow them.
    later: Vec<Mat<f64>>,
}

/// Some n-vectors at each step, and at the p steps before the first. They are stacked newest first,
/// so that the lags of any step are adjacent.
pub(crate) struct Paths {
    stack: Mat<f64>,
    series: usize,
    steps: usize,
    has_past: bool,
}

impl Paths {
    pub fn at(&self, step: usize) -> MatRef<'_, f64> {
        self.stack
            .subrows((self.steps - 1 - step) * self.series, self.series)
    }

    pub fn at_mut(&mut self, step: usize) -> MatMut<'_, f64> {
        self.stack
            .subrows_mut((self.steps - 1 - step) * self.series, self.series)
    }

    /// One path at one step.
    pub fn vector(&self, step: usize, path: usize) -> &[f64] {
        &self.stack.col_as_slice(path)[(self.steps - 1 - step) * self.series..][..self.series]
    }

    pub fn vector_mut(&mut self, step: usize, path: usize) -> &mut [f64] {
        let first = (self.steps - 1 - step) * self.series;
        &mut self.stack.col_as_slice_mut(path)[first..][..self.series]
    }

    /// Lets one path continue the rows of `data` before `row`.
    pub fn continue_from(&mut self, path: usize, data: MatRef<'_, f64>, row: usize) {
        let past = &mut self.stack.col_as_slice_mut(path)[self.steps * self.series..];
        past.iter_mut()
            .enumerate()
            .for_each(|(k, value)| *value = data[(row - 1 - k / self.series, k % self.series)]);
        self.has_past = true;
    }

    /// The last p steps, which are all that later ones depend on.
    pub fn end(&self) -> Mat<f64> {
        let size = self.stack.nrows() - self.steps * self.series;
        self.stack.subrows(0, size).to_owned()
    }

    /// Lets each path go on from the [end](Self::end) of an earlier one.
    pub fn resume(&mut self, end: &Mat<f64>) {
        let first = self.steps * self.series;
        self.stack.subrows_mut(first, end.nrows()).copy_from(end);
        self.has_past = true;
    }
}

impl Dynamics {
    /// From the rows of B that belong to lags.
    pub fn new(lag_rows: MatRef<'_, f64>) -> Self {
        Self {
            first: lag_rows.transpose().to_owned(),
            later: Vec::new(),
        }
    }

    pub fn of(design: &Design, coefficients: &Mat<f64>) -> Self {
        Self::new(coefficients.subrows(design.lag_columns().start, design.lag_columns().len()))
    }

    /// From the B of the first step and those of the later ones.
    pub fn by_step<'a>(
        design: &Design,
        first: MatRef<'a, f64>,
        later: impl Iterator<Item = MatRef<'a, f64>>,
    ) -> Self {
        let columns = design.lag_columns();
        let lags = |all: MatRef<'_, f64>| {
            all.subrows(columns.start, columns.len())
                .transpose()
                .to_owned()
        };
        Self {
            first: lags(first),
            later: later.map(lags).collect(),
        }
    }

    pub fn lags(&self) -> usize {
        self.first.ncols() / self.first.nrows()
    }

    /// The matrix of one lag, counted from 1.
    pub fn lag(&self, lag: usize) -> MatRef<'_, f64> {
        self.lag_at(0, lag)
    }

    pub fn lag_at(&self, step: usize, lag: usize) -> MatRef<'_, f64> {
        let n = self.first.nrows();
        self.at(step).subcols((lag - 1) * n, n)
    }

    pub fn changes(&self) -> bool {
        !self.later.is_empty()
    }

    fn at(&self, step: usize) -> &Mat<f64> {
        let later = &self.later[..step.min(self.later.len())];
        later.last().unwrap_or(&self.first)
    }

    /// For each cell (series, step), its slopes on what forces each of so many steps. The recursion
    /// runs backwards from the cells, so it serves lag matrices that change.
    pub fn slopes_of(&self, cells: &[(usize, usize)], steps: usize) -> Mat<f64> {
        let n = self.first.nrows();
        let mut slopes = Mat::zeros(n * steps, cells.len());
        for (cell, &(series, step)) in cells.iter().enumerate() {
            slopes[(step * n + series, cell)] = 1.0;
        }
        for step in (1..steps).rev() {
            let (mut earlier, later) = slopes.split_at_row_mut(step * n);
            for lag in 1..=self.lags().min(step) {
                let own = earlier.as_mut().subrows_mut((step - lag) * n, n);
                let matrix = self.lag_at(step, lag).transpose();
                matmul(
                    own,
                    Accum::Add,
                    matrix,
                    later.as_ref().subrows(0, n),
                    1.0,
                    Par::Seq,
                );
            }
        }
        slopes
    }

    /// (I − ΣAₗ)⁻¹, the sum of the moving-average matrices; none if a root is exactly one.
    pub fn long_run_multiplier(&self) -> Option<Mat<f64>> {
        let (n, size) = self.first.shape();
        let identity = Mat::<f64>::identity(n, n);
        let sum = (1..=size / n).fold(Mat::zeros(n, n), |sum, lag| sum + self.lag(lag));
        let inverse = (&identity - sum).partial_piv_lu().solve(identity);
        // The responses are squared on the way to a rotation.
        inverse.squared_norm_l2().is_finite().then_some(inverse)
    }

    /// Some series' rows of the moving-average matrices, as columns. The transposed recursion gives
    /// those, and no others.
    pub fn rows_of(&self, series: Range<usize>, steps: usize) -> Paths {
        let picks = Mat::from_fn(self.first.nrows(), series.len(), |i, k| {
            f64::from(i == series.start + k)
        });
        self.transposed().responses(picks.as_ref(), steps)
    }

    /// With each lag matrix transposed, which transposes the moving-average matrices.
    fn transposed(&self) -> Self {
        let n = self.first.nrows();
        Self {
            first: Mat::from_fn(n, self.first.ncols(), |i, j| {
                self.first[(j % n, j - j % n + i)]
            }),
            later: Vec::new(),
        }
    }

    /// Zeros, to be filled with what forces each step.
    pub fn paths(&self, steps: usize, count: usize) -> Paths {
        let series = self.first.nrows();
        Paths {
            stack: Mat::zeros(steps * series + self.first.ncols(), count),
            series,
            steps,
            has_past: false,
        }
    }

    /// Adds the effect of the lags to each step in turn.
    pub fn run(&self, paths: &mut Paths) {
        let n = paths.series;
        for step in usize::from(!paths.has_past)..paths.steps {
            let reach = if paths.has_past {
                self.first.ncols()
            } else {
                self.first.ncols().min(step * n)
            };
            let (later, earlier) = paths.stack.split_at_row_mut((paths.steps - step) * n);
            let now = later.subrows_mut((paths.steps - step - 1) * n, n);
            matmul(
                now,
                Accum::Add,
                self.at(step).subcols(0, reach),
                earlier.subrows(0, reach),
                1.0,
                Par::Seq,
            );
        }
    }

    /// The responses at steps 0, 1, … to each column of `impact`.
    pub fn responses(&self, impact: MatRef<'_, f64>, steps: usize) -> Paths {
        let mut paths = self.paths(steps, impact.ncols());
        paths.at_mut(0).copy_from(impact);
        self.run(&mut paths);
        paths
    }
}

/// Whether each of at most `most` of the draws in `rows`, evenly spread, is explosive at a period, by
/// default the last.
pub(crate) fn examine_roots(
    posterior: &Posterior,
    (rows, period): (&[usize], Option<usize>),
    most: usize,
    progress: &Progress,
) -> Result<Vec<bool>> {
    let examined = spread(rows.len(), most);
    let is_explosive = |&k: &usize| {
        count_step(progress)?;
        posterior.is_explosive(rows[k], period)
    };
    progress.plan(examined.len() as u64);
    examined.par_iter().map(is_explosive).collect()
}
