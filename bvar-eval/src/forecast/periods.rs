//! Reading paths at a lower frequency than the model's.

use bvar_core::data::{Aggregation, Continued, Levels, Transform};
use bvar_core::{Dataset, Date, Error, Frequency, Result};
use faer::{Mat, MatRef};

/// The periods of a lower frequency, from the first that is not fully observed.
pub(super) struct Periods {
    pub first: Date,
    parts: usize,
    /// The last row of the first period, which may lie after the data.
    first_end: usize,
    /// For each series.
    weights: Vec<Vec<f64>>,
}

impl Periods {
    pub fn new(data: &Dataset, frequency: Frequency, aggregations: &[Aggregation]) -> Result<Self> {
        let own = data.frequency();
        let refusal = || {
            Error::setting(
                "frequency",
                format!("is {frequency}, and the model is {own}; ask for that or a lower one"),
            )
        };
        let parts = frequency.parts_in(own).ok_or_else(refusal)?;
        if aggregations.len() != data.names().len() {
            return Err(Error::setting(
                "aggregation",
                "must have one entry for each explained series",
            ));
        }

        let known_rows = |series: usize| {
            data.observed(series)
                .iter()
                .rposition(|value| !value.is_nan())
                .map_or(0, |row| row + 1)
        };
        let first_open = (0..aggregations.len()).map(known_rows).min().unwrap_or(0);
        let first_end = first_open + parts - 1 - (data.date(first_open).period() - 1) % parts;
        let weights: Vec<Vec<f64>> = aggregations
            .iter()
            .map(|aggregation| aggregation.weights(parts))
            .collect();
        if weights.iter().any(|weights| weights.len() > first_end + 1) {
            return Err(Error::setting(
                "frequency",
                "is too low for so short a sample; ask for a higher one",
            ));
        }
        Ok(Self {
            first: data.date(first_open).within(frequency),
            parts,
            first_end,
            weights,
        })
    }

    /// The rows after the data that so many periods take; at least one.
    pub fn steps(&self, periods: usize, data: &Dataset) -> usize {
        let end = self
            .first_end
            .saturating_add(self.parts.saturating_mul(periods.saturating_sub(1)));
        end.saturating_add(1).saturating_sub(data.rows()).max(1)
    }

    /// The figures of a history that goes on into the future; both have a column for each series.
    /// A series that `reading` knows to be transformed is aggregated in levels.
    pub fn figures(
        &self,
        periods: usize,
        history: History<'_>,
        reading: Reading<'_>,
    ) -> Result<Mat<f64>> {
        let data = history.data;
        let mut figures = Mat::zeros(periods, data.names().len());
        for (series, weights) in self.weights.iter().enumerate() {
            let out = figures.col_as_slice_mut(series);
            let own = data.frequency_of(series);
            let is_lower = self.first.frequency() < own;
            let levels = (reading.transforms.get(series))
                .filter(|levels| levels.transform() != Transform::Level)
                .filter(|_| is_lower || reading.gives_levels);
            let Some(levels) = levels else {
                for (period, figure) in out.iter_mut().enumerate() {
                    *figure = history.figure(series, weights, self.first_end + period * self.parts);
                }
                continue;
            };

            let weights = data.figure_weights(series);
            let step = own.parts_in(data.frequency()).unwrap_or(1);
            let ends = (self.first_end % step..data.rows() + history.future.nrows())
                .step_by(step)
                .filter(|end| end + 1 >= weights.len());
            let values: Vec<f64> = (ends.clone())
                .map(|end| history.figure(series, &weights, end))
                .collect();
            let start = data.date(ends.clone().next().unwrap_or(0)).within(own);
            let in_sample = ends.filter(|&end| end < data.rows()).count();

            let continued = Continued::new(start, &values, in_sample);
            if reading.gives_levels {
                levels.lower_levels(continued, self.first, out)?;
            } else {
                levels.lower(continued, self.first, out)?;
            }
        }
        Ok(figures)
    }
}

/// How the series were transformed, if that is known, and whether the result should undo it.
#[derive(Clone, Copy)]
pub(super) struct Reading<'a> {
    pub transforms: &'a [Levels],
    pub gives_levels: bool,
}

/// One draw's completed data and its path, each with a column for each series.
#[derive(Clone, Copy)]
pub(super) struct History<'a> {
    pub data: &'a Dataset,
    pub past: MatRef<'a, f64>,
    pub future: MatRef<'a, f64>,
}

impl History<'_> {
    /// The weighted sum of a series' values up to the row `end`.
    fn figure(&self, series: usize, weights: &[f64], end: usize) -> f64 {
        let value = |row: usize| match row.checked_sub(self.past.nrows()) {
            Some(step) => self.future[(step, series)],
            None => self.past[(row, series)],
        };
        let terms = weights.iter().enumerate();
        terms.map(|(back, weight)| weight * value(end - back)).sum()
    }
}
