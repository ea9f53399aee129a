//! The cells that a sampler must draw, and the ways in which they may move.
//!
//! Each figure of a lower frequency, and each known sum, is a linear constraint on the cells of one
//! series. It is solved for a *pivot*, a cell that is in no other. Every other cell can then move
//! freely if the pivots of its constraints make up for it. These directions are short, so the
//! precision along them is banded. Censored cells cannot move freely, and are kept apart.

use super::gaps::Gaps;
use super::{Aggregation, Date};
use crate::{Error, Result};
use faer::Mat;
use std::collections::BTreeMap;

/// A censored cell starts at least so far below its bound, relative to its series' spread.
const CLEARANCE: f64 = 0.01;

/// The cells of a [`Dataset`](crate::Dataset) that were not observed.
#[derive(Clone, Debug, Default)]
pub struct Unknowns {
    cells: Vec<(usize, usize)>,
    priors: Vec<(f64, f64)>,
    directions: Vec<Vec<(usize, f64)>>,
    censored: Option<Box<Unknowns>>,
}

/// Weights by row, and the total.
struct Constraint {
    terms: BTreeMap<usize, f64>,
    total: f64,
}

/// One series.
struct Column {
    /// NaN where a cell is unknown.
    known: Vec<f64>,
    /// Each figure as a constant value of the cells behind it would be; NaN where there is none.
    levels: Vec<f64>,
    constraints: Vec<Constraint>,
    /// The rows that are at or below the series' lower bound.
    censored: Vec<usize>,
}

pub(super) fn uncensored(observed: &[f64], bound: Option<f64>) -> Vec<f64> {
    let bound = bound.unwrap_or(f64::NEG_INFINITY);
    let kept = |&value: &f64| if value <= bound { f64::NAN } else { value };
    observed.iter().map(kept).collect()
}

impl Unknowns {
    /// The row and the series of each, in order of rows.
    pub fn cells(&self) -> &[(usize, usize)] {
        &self.cells
    }

    /// The mean and the standard deviation of the normal prior that a cell has where no equation
    /// explains it: its series' nearest figure, and the spread of all its figures.
    pub fn prior(&self, cell: usize) -> (f64, f64) {
        self.priors[cell]
    }

    /// A basis of the changes that keep all that is known: cells, by their position in
    /// [`Self::cells`], each with a weight. They are in order of their first cells, and move no
    /// [censored](Self::censored) one.
    pub fn directions(&self) -> &[Vec<(usize, f64)>] {
        &self.directions
    }

    /// Those of the cells that lie at or below a [lower bound](crate::Dataset::lower_bound), if
    /// there are any. Here each has a direction of its own.
    pub fn censored(&self) -> Option<&Self> {
        self.censored.as_deref()
    }

    /// Also returns the data with a first guess in each unknown cell, which meets every constraint.
    pub(super) fn find(
        names: &[String],
        start: Date,
        observed: &Mat<f64>,
        gaps: &Gaps,
    ) -> Result<(Self, Mat<f64>)> {
        let mut filled = observed.clone();
        let mut cells = Vec::new();
        let mut directions = Vec::new();
        let mut censored = Vec::new();
        for (series, name) in names.iter().enumerate() {
            let refusal = |problem: &str| Error::Data(format!("`{name}` {problem}"));
            let column =
                Column::new(series, start, observed.col_as_slice(series), gaps).map_err(refusal)?;
            let pivots = column
                .pivots()
                .ok_or_else(|| refusal("has sums that overlap too much; leave some out"))?;
            let guesses = filled.col_as_slice_mut(series);
            column.guess(guesses);

            let spread = column.spread();
            if let Some(bound) = gaps.lower_bound(series) {
                for &row in &column.censored {
                    guesses[row] = guesses[row].min(bound - CLEARANCE * spread);
                    censored.push(((row, series), (guesses[row], spread)));
                }
            }
            let unknown = (0..guesses.len()).filter(|&row| column.known[row].is_nan());
            cells.extend(unknown.map(|row| ((row, series), (guesses[row], spread))));
            column.meet(&pivots, guesses);
            directions.extend(
                column
                    .directions(&pivots)
                    .into_values()
                    .map(|terms| (series, terms)),
            );
        }

        cells.sort_by_key(|(cell, _)| *cell);
        let (cells, priors): (Vec<_>, Vec<_>) = cells.into_iter().unzip();
        let numbered = |(series, terms): (usize, Vec<(usize, f64)>)| {
            let position = |row: usize| cells.partition_point(|cell| *cell < (row, series));
            let mut terms: Vec<_> = terms
                .into_iter()
                .map(|(row, weight)| (position(row), weight))
                .collect();
            terms.sort_by_key(|(cell, _)| *cell);
            terms
        };
        let mut directions: Vec<_> = directions.into_iter().map(numbered).collect();
        directions.sort_by_key(|terms| terms[0].0);
        Ok((
            Self {
                cells,
                priors,
                directions,
                censored: (!censored.is_empty()).then(|| Box::new(Self::free(censored))),
            },
            filled,
        ))
    }

    /// From cells that are in no constraint, each with its prior.
    fn free(mut cells: Vec<((usize, usize), (f64, f64))>) -> Self {
        cells.sort_by_key(|(cell, _)| *cell);
        let directions = (0..cells.len()).map(|cell| vec![(cell, 1.0)]).collect();
        let (cells, priors) = cells.into_iter().unzip();
        Self {
            cells,
            priors,
            directions,
            censored: None,
        }
    }
}

impl Column {
    fn new(
        series: usize,
        start: Date,
        observed: &[f64],
        gaps: &Gaps,
    ) -> Result<Self, &'static str> {
        let mut weights = vec![1.0];
        let bound = gaps.lower_bound(series);
        if let Some((frequency, aggregation)) = gaps.aggregation_of(series) {
            if bound.is_some() {
                return Err(
                    "is of a lower frequency than the rows, so it cannot have a lower \
                            bound; remove the bound, or bring all series to one `frequency`",
                );
            }
            let parts = frequency
                .parts_in(start.frequency())
                .filter(|parts| *parts > 1);
            weights =
                aggregation.weights(parts.ok_or("must be of a lower frequency than the rows")?);
            let is_end = |row: usize| {
                start.after(row).within(frequency) != start.after(row + 1).within(frequency)
            };
            if (0..observed.len()).any(|row| !observed[row].is_nan() && !is_end(row)) {
                return Err("must have each figure in the last row of its period");
            }
        }
        if observed.iter().all(|value| value.is_nan()) {
            return Err("has no values in the sample; leave it out, or choose other dates");
        }

        let sum_of_weights: f64 = weights.iter().sum();
        let is_direct = gaps
            .aggregation_of(series)
            .is_none_or(|(_, way)| way == Aggregation::End);
        let mut column = Self {
            known: if is_direct {
                uncensored(observed, bound)
            } else {
                vec![f64::NAN; observed.len()]
            },
            levels: observed
                .iter()
                .map(|value| value / sum_of_weights)
                .collect(),
            constraints: Vec::new(),
            censored: (0..observed.len())
                .filter(|&row| bound.is_some_and(|bound| observed[row] <= bound))
                .collect(),
        };

        for row in (0..observed.len()).filter(|&row| !is_direct && !observed[row].is_nan()) {
            column
                .constraints
                .extend(Constraint::new(&[(row, 1.0)], &weights, observed[row]));
        }
        for sum in gaps.sums.iter().filter(|sum| sum.series == series) {
            let is_usable = |&(row, weight): &(usize, f64)| {
                observed.get(row).is_some_and(|value| value.is_nan())
                    && weight.is_finite()
                    && weight != 0.0
            };
            if !sum.terms.iter().all(is_usable) || !sum.total.is_finite() {
                return Err("has a sum that is not one of missing values with finite weights");
            }
            column
                .constraints
                .extend(Constraint::new(&sum.terms, &weights, sum.total));
        }
        Ok(column)
    }

    /// For each constraint, its heaviest cell among those that are in no other.
    fn pivots(&self) -> Option<Vec<usize>> {
        let mut uses = vec![0_u32; self.known.len()];
        self.constraints
            .iter()
            .flat_map(|one| one.terms.keys())
            .for_each(|&row| uses[row] += 1);
        let pivot = |constraint: &Constraint| {
            let own = constraint.terms.iter().filter(|(row, _)| uses[**row] == 1);
            own.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
                .map(|(row, _)| *row)
        };
        self.constraints.iter().map(pivot).collect()
    }

    /// Gives each unknown cell the nearest figure.
    fn guess(&self, out: &mut [f64]) {
        let rows: Vec<usize> = (0..out.len())
            .filter(|&row| !self.levels[row].is_nan())
            .collect();
        for (row, value) in out.iter_mut().enumerate() {
            let next = rows.partition_point(|&figure| figure < row);
            let neighbours = rows[next.saturating_sub(1)..rows.len().min(next + 1)].iter();
            *value = neighbours
                .min_by_key(|figure| figure.abs_diff(row))
                .map_or(0.0, |&figure| self.levels[figure]);
        }
    }

    fn spread(&self) -> f64 {
        let figures = || self.levels.iter().filter(|value| !value.is_nan());
        let count = figures().count() as f64;
        let mean = figures().sum::<f64>() / count;
        (figures().map(|value| (value - mean).powi(2)).sum::<f64>() / count).sqrt()
    }

    fn meet(&self, pivots: &[usize], values: &mut [f64]) {
        for (constraint, &pivot) in self.constraints.iter().zip(pivots) {
            let sum: f64 = constraint
                .terms
                .iter()
                .map(|(&row, weight)| weight * values[row])
                .sum();
            values[pivot] += (constraint.total - sum) / constraint.terms[&pivot];
        }
    }

    /// By the row of the cell that is free.
    fn directions(&self, pivots: &[usize]) -> BTreeMap<usize, Vec<(usize, f64)>> {
        let unknown = (0..self.known.len())
            .filter(|row| self.known[*row].is_nan() && self.censored.binary_search(row).is_err());
        let mut directions: BTreeMap<_, _> = unknown.map(|row| (row, vec![(row, 1.0)])).collect();
        for (constraint, pivot) in self.constraints.iter().zip(pivots) {
            directions.remove(pivot);
            for (row, weight) in &constraint.terms {
                if let Some(terms) = directions.get_mut(row) {
                    terms.push((*pivot, -weight / constraint.terms[pivot]));
                }
            }
        }
        directions
    }
}

impl Constraint {
    /// A sum of figures, in terms of the cells behind them. There is none if those reach back
    /// before the first row.
    fn new(figures: &[(usize, f64)], weights: &[f64], total: f64) -> Option<Self> {
        let mut terms = BTreeMap::new();
        for (last, factor) in figures {
            for (back, weight) in weights.iter().enumerate() {
                *terms.entry(last.checked_sub(back)?).or_default() += factor * weight;
            }
        }
        Some(Self { terms, total })
    }
}
