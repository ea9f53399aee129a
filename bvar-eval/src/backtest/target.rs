//! A figure that came out after the origin, as a function of a draw's path.

use crate::dynamics::Paths;
use crate::forecast::Future;
use bvar_core::data::find_name;
use bvar_core::kernels::add_scaled;
use bvar_core::{Dataset, Design, Result};
use faer::Mat;

pub(super) struct Target {
    pub name: String,
    /// Its position in the model.
    pub series: usize,
    pub actual: f64,
    horizon: usize,
    /// On the values up to the horizon, the last first.
    weights: Vec<f64>,
}

impl Target {
    /// The targets of some series that have a figure at a horizon. `data` has the design's dates
    /// and more.
    pub fn at(horizon: usize, design: &Design, data: &Dataset) -> Result<Vec<Self>> {
        let row = design
            .date(design.periods() - 1)
            .after(horizon)
            .since(data.date(0))
            .unwrap_or(0);
        let mut targets = Vec::new();
        for (column, name) in data.names().iter().enumerate() {
            let series = find_name(design.names(), name)?;
            let actual = data.observed(column)[row];
            let weights = data.figure_weights(column);
            if !actual.is_nan() && weights.len() <= horizon + design.data().rows() {
                targets.push(Self {
                    name: name.clone(),
                    series,
                    actual,
                    horizon,
                    weights,
                });
            }
        }
        Ok(targets)
    }

    pub fn is_one_value(&self) -> bool {
        self.weights == [1.0]
    }

    /// `path` is the future's mean.
    pub fn mean(&self, future: &Future<'_>, path: &Paths) -> f64 {
        let past = future.past.col_as_slice(self.series);
        let value = |back: usize| match self.horizon.checked_sub(back + 1) {
            Some(step) => path.at(step)[(self.series, 0)],
            None => past[past.len() + self.horizon - back - 1],
        };
        self.weights
            .iter()
            .enumerate()
            .map(|(back, weight)| weight * value(back))
            .sum()
    }

    /// For each of some targets at one horizon, its loadings on all the future shocks.
    pub fn loadings(targets: &[Self], future: &Future<'_>) -> Mat<f64> {
        let cells: Vec<_> = targets
            .iter()
            .flat_map(|target| target.future_terms().map(|(step, _)| (target.series, step)))
            .collect();
        let of_cells = future.loadings(&cells);
        if targets.iter().all(Self::is_one_value) {
            return of_cells;
        }

        let mut loadings = Mat::zeros(of_cells.nrows(), targets.len());
        let terms = targets
            .iter()
            .enumerate()
            .flat_map(|(k, target)| target.future_terms().map(move |(_, weight)| (k, weight)));
        for (cell, (k, weight)) in terms.enumerate() {
            add_scaled(
                loadings.col_as_slice_mut(k),
                weight,
                of_cells.col_as_slice(cell),
            );
        }
        loadings
    }

    /// Steps from 0, each with its weight.
    fn future_terms(&self) -> impl Iterator<Item = (usize, f64)> {
        (0..self.horizon).rev().zip(self.weights.iter().copied())
    }
}
