//! A figure that came out after the origin, as a function of a draw's path.

use crate::dynamics::Paths;
use crate::forecast::Future;
use bvar_core::data::{Transform, find_name};
use bvar_core::kernels::add_scaled;
use bvar_core::{Dataset, Date, Design, Error, Result};
use faer::Mat;

/// A series that is scored under another transform than the model's.
#[derive(Clone, Debug)]
pub(super) struct View {
    /// The one series, under the other transform.
    outcomes: Dataset,
    own: Transform,
    other: Transform,
}

impl View {
    pub fn new(outcomes: Dataset, own: Transform, other: Transform) -> Result<Self> {
        let view = Self {
            outcomes,
            own,
            other,
        };
        view.weights(1).map(|_| view)
    }

    fn weights(&self, horizon: usize) -> Result<Vec<f64>> {
        let weights = self
            .own
            .error_weights(self.other, self.outcomes.frequency(), horizon);
        weights.ok_or_else(|| {
            Error::Data(format!(
                "the forecasts of `{}` under one transform do not add up to those under the \
                 other; give it a logarithm in all models or in none, and not `change-in-growth`",
                self.outcomes.names()[0]
            ))
        })
    }

    fn actual(&self, date: Date) -> f64 {
        let row = date.since(self.outcomes.date(0));
        *row.and_then(|row| self.outcomes.observed(0).get(row))
            .unwrap_or(&f64::NAN)
    }
}

pub(super) struct Target {
    pub name: String,
    /// Its position in the model.
    pub series: usize,
    pub actual: f64,
    /// Under a view: what happened there, and how much larger the errors are there.
    pub in_view: Option<(f64, f64)>,
    /// The series' lower bound, if it has one.
    pub bound: Option<f64>,
    horizon: usize,
    /// On the values up to the horizon, the last first.
    weights: Vec<f64>,
}

impl Target {
    /// The targets of some series that have a figure at a horizon. `data` has the design's dates
    /// and more.
    pub fn at(
        horizon: usize,
        design: &Design,
        data: &Dataset,
        views: &[View],
    ) -> Result<Vec<Self>> {
        let date = design.date(design.periods() - 1).after(horizon);
        let row = date.since(data.date(0)).unwrap_or(0);
        let mut targets = Vec::new();
        for (column, name) in data.names().iter().enumerate() {
            let series = find_name(design.names(), name)?;
            let mut target = Self {
                name: name.clone(),
                series,
                bound: design.data().lower_bound(series),
                actual: data.observed(column)[row],
                in_view: None,
                horizon,
                weights: data.figure_weights(column),
            };
            if let Some(view) = views.iter().find(|view| view.outcomes.names()[0] == *name) {
                target.take_view(view, &data.observed(column)[..=row], date)?;
            }
            if !target.actual.is_nan() && target.weights.len() <= horizon + design.data().rows() {
                targets.push(target);
            }
        }
        Ok(targets)
    }

    /// The view's error is a weighted sum of the errors at each step. The last step gets the weight
    /// one, so that one step ahead the target is still the series' own value.
    fn take_view(&mut self, view: &View, observed: &[f64], date: Date) -> Result<()> {
        if self.bound.is_some() {
            return Err(Error::Data(format!(
                "`{}` has a lower bound, so it cannot be scored under another transform; give it \
                 the same one in all models",
                self.name
            )));
        }
        let weights = view.weights(self.horizon)?;
        self.weights = weights.iter().map(|weight| weight / weights[0]).collect();
        self.in_view = Some((view.actual(date), weights[0]));
        let terms = self.weights.iter().zip(observed.iter().rev());
        self.actual = terms.map(|(weight, value)| weight * value).sum();
        Ok(())
    }

    /// The bound, if the outcome is at or below it.
    pub fn censored_at(&self) -> Option<f64> {
        self.bound.filter(|bound| self.actual <= *bound)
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

    /// For each of some targets at one horizon, its loadings on future shocks, from those of cells.
    pub fn loadings(
        targets: &[Self],
        of_cells: impl FnOnce(&[(usize, usize)]) -> Mat<f64>,
    ) -> Mat<f64> {
        let cells: Vec<_> = targets
            .iter()
            .flat_map(|target| target.future_terms().map(|(step, _)| (target.series, step)))
            .collect();
        let of_cells = of_cells(&cells);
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
