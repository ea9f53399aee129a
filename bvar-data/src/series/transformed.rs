//! One chosen series after its transform, on the rows of the model.

use super::periods::Periods;
use super::transform::KnownSum;
use super::{Aggregation, Date, Frequency, Levels, Transform};
use crate::Result;
use std::ops::Range;

pub(super) struct Transformed<'a> {
    pub name: &'a str,
    pub transform: Transform,
    /// For each row; a figure of a lower frequency is in its period's last.
    pub values: Vec<f64>,
    pub sums: Vec<KnownSum>,
    /// How the figures come from the rows, if they are of a lower frequency.
    pub coarse: Option<(Frequency, Aggregation)>,
    /// The first rows, which the transform uses up.
    pub warm_up: usize,
    raw: &'a Periods,
    /// The date of the first row.
    start: Date,
}

impl<'a> Transformed<'a> {
    /// For `rows` rows from `start` on. `aggregation` matters if `raw` is of a lower frequency.
    pub fn new(
        name: &'a str,
        raw: &'a Periods,
        transform: Transform,
        aggregation: Aggregation,
        start: Date,
        rows: usize,
    ) -> Result<Self> {
        let own = raw.frequency();
        let memory = transform.memory(own)?;
        let first = periods_before(raw, start);
        let used = first.saturating_sub(memory)..periods_before(raw, start.after(rows));
        let numbers = raw.numbers(name, used.clone())?;
        let row_of = |index: usize| {
            raw.start
                .after(used.start + index)
                .parts(start.frequency())
                .end()
                .since(start)
        };

        let mut values = vec![f64::NAN; rows];
        for (index, value) in transform
            .apply(name, raw.start.after(used.start), numbers)?
            .into_iter()
            .enumerate()
        {
            if let Some(row) = row_of(index) {
                values[row] = value;
            }
        }
        let on_rows = |sum: KnownSum| {
            let terms = sum
                .terms
                .into_iter()
                .map(|(index, weight)| Some((row_of(index)?, weight)));
            Some(KnownSum {
                terms: terms.collect::<Option<_>>()?,
                total: sum.total,
            })
        };
        let sums = transform
            .sums_across_holes(own, numbers)?
            .into_iter()
            .filter_map(on_rows)
            .collect();

        let parts = own.parts_in(start.frequency()).unwrap_or(1);
        let coarse = (parts > 1).then_some((own, aggregation));
        Ok(Self {
            name,
            transform,
            values,
            sums,
            coarse,
            warm_up: parts * memory.saturating_sub(first),
            raw,
            start,
        })
    }

    /// Whether a row is in a period that has a figure.
    pub fn covers(&self, row: usize) -> bool {
        let end = *self
            .start
            .after(row)
            .within(self.raw.frequency())
            .parts(self.start.frequency())
            .end();
        end.since(self.start)
            .and_then(|end| self.values.get(end))
            .is_some_and(|value| !value.is_nan())
    }

    /// From the first row of which anything is known to the last.
    pub fn span(&self) -> Option<Range<usize>> {
        let figures = (0..self.values.len()).filter(|&row| self.covers(row));
        let rows = figures.chain(
            self.sums
                .iter()
                .flat_map(|sum| sum.terms.iter().map(|(row, _)| *row)),
        );
        Some(rows.clone().min()?..rows.max()? + 1)
    }

    /// The way back to levels, for a sample of so many rows.
    pub fn levels(&self, rows: usize) -> Result<Levels> {
        let end = periods_before(self.raw, self.start.after(rows));
        Ok(Levels::new(
            self.transform,
            self.transform.memory(self.raw.frequency())?,
            &self.raw.values[..end],
        ))
    }
}

/// How many of a series' periods end before a date.
fn periods_before(raw: &Periods, date: Date) -> usize {
    date.within(raw.frequency())
        .since(raw.start)
        .unwrap_or(0)
        .min(raw.values.len())
}
