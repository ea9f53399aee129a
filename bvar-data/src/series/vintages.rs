//! How a newer vintage of some data differs from an older one.

use super::Dataset;
use super::gaps::Sum;
use crate::{Error, Result};
use faer::Mat;

/// A figure that differs by less than this share of its size and its series' spread is the same. A
/// new base year changes growth rates by as much.
const ROUNDING: f64 = 1e-9;

/// A figure that was released, revised or withdrawn.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Change {
    /// The position of its series.
    pub series: usize,
    /// Its last row.
    pub row: usize,
    /// The values that make it, as rows with weights. It has several if it is of a lower frequency,
    /// or a sum across a hole.
    pub terms: Vec<(usize, f64)>,
    /// NaN for a release.
    pub old: f64,
    /// NaN if it was withdrawn.
    pub new: f64,
    /// If it is a sum across a hole, the figures that it adds up.
    summed: Option<Vec<(usize, f64)>>,
}

impl Dataset {
    /// A newer vintage of these series on the rows of this one: it starts at the same date, and has
    /// the same bounds. Rows before the newer one starts stay as they are here.
    ///
    /// # Errors
    /// If it lacks a series, has one at another frequency, or ends earlier.
    pub fn updated(&self, newer: &Self) -> Result<Self> {
        let newer = newer.select(self.names())?;
        let differs = |&series: &usize| newer.frequency_of(series) != self.frequency_of(series);
        if let Some(series) = (0..self.names().len()).find(differs) {
            return Err(Error::Data(format!(
                "`{}` is {}, and was fitted as {}; give the series as the fit had them",
                self.names()[series],
                newer.frequency_of(series),
                self.frequency_of(series)
            )));
        }
        let [last, own_last] = [&newer, self].map(|data| data.date(data.rows() - 1));
        let Some(added) = last.since(own_last) else {
            return Err(Error::Data(format!(
                "the data end at {last}, before the run's {own_last}; give a newer file"
            )));
        };

        let rows = self.rows() + added;
        let row_there = |row: usize| (row + newer.rows()).checked_sub(rows);
        let observed = Mat::from_fn(rows, self.names().len(), |row, j| match row_there(row) {
            Some(row) => newer.observed(j)[row],
            None => self.observed(j).get(row).copied().unwrap_or(f64::NAN),
        });
        let mut gaps = self.gaps().cloned().unwrap_or_default();
        (gaps.sums).retain(|sum| sum.terms.iter().all(|(row, _)| row_there(*row).is_none()));
        gaps.sums.extend(newer.sums().iter().filter_map(|sum| {
            let moved = |&(row, weight): &(usize, f64)| {
                Some(((row + rows).checked_sub(newer.rows())?, weight))
            };
            Some(Sum {
                terms: sum.terms.iter().map(moved).collect::<Option<_>>()?,
                ..*sum
            })
        }));
        Self::with_gaps(self.names(), self.date(0), observed, gaps)
    }

    /// What differs in data that were [updated](Self::updated) from these, by series.
    pub fn changes_in(&self, newer: &Self) -> Vec<Change> {
        let mut changes = Vec::new();
        for series in 0..self.names().len().min(newer.names().len()) {
            let spread = self.observed_moments(series).1.sqrt();
            let weights = self.figure_weights(series);
            let mut add = |figures: &[(usize, f64)], is_sum: bool, old: f64, new: f64| {
                let is_same = (old.is_nan() && new.is_nan())
                    || (new - old).abs() <= ROUNDING * (spread + old.abs());
                if let Some(terms) = values_behind(figures, &weights).filter(|_| !is_same) {
                    changes.push(Change {
                        series,
                        row: figures.iter().map(|(row, _)| *row).max().unwrap_or(0),
                        terms,
                        old,
                        new,
                        summed: is_sum.then(|| figures.to_vec()),
                    });
                }
            };

            for row in 0..self.rows().max(newer.rows()) {
                let [old, new] = [self, newer].map(|data| data.observed(series).get(row).copied());
                let [old, new] = [old, new].map(|value| value.unwrap_or(f64::NAN));
                add(&[(row, 1.0)], false, old, new);
            }
            for sum in self.sums().iter().filter(|sum| sum.series == series) {
                add(
                    &sum.terms,
                    true,
                    sum.total,
                    newer.total_of(sum).unwrap_or(sum.total),
                );
            }
            let is_new = |sum: &&Sum| sum.series == series && self.total_of(sum).is_none();
            for sum in newer.sums().iter().filter(is_new) {
                add(&sum.terms, true, f64::NAN, sum.total);
            }
        }
        changes
    }

    /// These data with the revisions and withdrawals among some changes. Releases are left out.
    pub fn revised<'a>(&self, changes: impl IntoIterator<Item = &'a Change>) -> Result<Self> {
        let mut observed = self.all_observed().clone();
        let mut gaps = self.gaps().cloned().unwrap_or_default();
        let applies = |one: &&Change| {
            !one.old.is_nan() && one.row < self.rows() && one.series < self.names().len()
        };
        for change in changes.into_iter().filter(applies) {
            match &change.summed {
                None => observed[(change.row, change.series)] = change.new,
                Some(terms) => (gaps.sums.iter_mut())
                    .filter(|sum| sum.series == change.series && sum.terms == *terms)
                    .for_each(|sum| sum.total = change.new),
            }
        }
        Self::with_gaps(self.names(), self.date(0), observed, gaps)
    }

    fn sums(&self) -> &[Sum] {
        self.gaps().map_or(&[], |gaps| &gaps.sums)
    }

    /// What these data say of a sum that another vintage has, if anything.
    fn total_of(&self, other: &Sum) -> Option<f64> {
        let is_same = |sum: &&Sum| sum.series == other.series && sum.terms == other.terms;
        let term = |&(row, weight): &(usize, f64)| {
            let value = self.observed(other.series).get(row)?;
            (!value.is_nan()).then_some(weight * value)
        };
        let own = self.sums().iter().find(is_same).map(|sum| sum.total);
        own.or_else(|| other.terms.iter().map(term).sum())
    }
}

/// None if they reach back before the first row.
fn values_behind(figures: &[(usize, f64)], weights: &[f64]) -> Option<Vec<(usize, f64)>> {
    let mut terms = Vec::new();
    for (last, factor) in figures {
        for (back, weight) in weights.iter().enumerate() {
            terms.push((last.checked_sub(back)?, factor * weight));
        }
    }
    Some(terms)
}
