//! Where the sample starts and ends, and what is missing within it.

use super::Date;
use super::names::{find_name, listed};
use super::transformed::Transformed;
use crate::{Error, Result};
use std::ops::Range;

/// What to do with rows that lack a value.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tolerance {
    pub estimates_holes: bool,
    pub keeps_late: bool,
    pub keeps_ragged: bool,
}

/// The rows of some series, from the date `start`.
pub(super) struct Outline<'a> {
    pub series: &'a [Transformed<'a>],
    pub exogenous: &'a [String],
    pub start: Date,
}

impl Outline<'_> {
    pub fn sample(&self, tolerance: Tolerance, notes: &mut Vec<String>) -> Result<Range<usize>> {
        let rows = self.series[0].values.len();
        let is_complete = |&row: &usize| self.series.iter().all(|series| series.covers(row));
        let (Some(first), Some(last)) = ((0..rows).find(is_complete), (0..rows).rfind(is_complete))
        else {
            return Err(self.no_complete_row());
        };
        if let Some(hole) =
            (first..last).find(|row| !tolerance.estimates_holes && !is_complete(row))
        {
            return Err(Error::Data(format!(
                "there is no value for {} at {}; fill it in, leave the series out with `columns`, \
                 shorten the sample with `from` or `to`, or have `holes` estimated",
                self.lacking(hole),
                self.start.after(hole)
            )));
        }

        // Rows that a transform uses up need no note, and are not worth estimating.
        let warm_up = self
            .series
            .iter()
            .map(|series| series.warm_up)
            .max()
            .unwrap_or(0);
        let estimable = self.estimable_rows();
        let mut sample = first..last + 1;
        if tolerance.keeps_late {
            sample.start = first.min(estimable.start.max(warm_up));
        }
        if tolerance.keeps_ragged {
            sample.end = sample.end.max(estimable.end);
        }

        let has_exogenous = !self.exogenous.is_empty();
        if sample.start > warm_up && (has_exogenous || !tolerance.keeps_late) {
            notes.push(format!(
                "the sample starts at {}: before it there is no value for {}",
                self.start.after(sample.start),
                self.lacking(sample.start - 1)
            ));
        }
        if sample.end < rows && (has_exogenous || !tolerance.keeps_ragged) {
            notes.push(format!(
                "the sample ends at {}: after it there is no value for {}",
                self.start.after(sample.end - 1),
                self.lacking(sample.end)
            ));
        }

        notes.extend(self.about_estimates(sample.clone()));
        Ok(sample)
    }

    /// From the first row in which anything is known of an explained series to the last, as far as
    /// all exogenous series reach.
    fn estimable_rows(&self) -> Range<usize> {
        let spans = |are_exogenous: bool| {
            (self.series.iter())
                .filter(move |series| {
                    find_name(self.exogenous, series.name).is_ok() == are_exogenous
                })
                .filter_map(Transformed::span)
        };
        let explained = spans(false).reduce(|a, b| a.start.min(b.start)..a.end.max(b.end));
        spans(true).fold(explained.unwrap_or_default(), |a, b| {
            a.start.max(b.start)..a.end.min(b.end)
        })
    }

    fn lacking(&self, row: usize) -> String {
        listed(
            self.series
                .iter()
                .filter(|series| !series.covers(row))
                .map(|series| series.name),
        )
    }

    fn no_complete_row(&self) -> Error {
        let rows = self.series[0].values.len();
        let covered = |row: &usize| {
            self.series
                .iter()
                .filter(|series| series.covers(*row))
                .count()
        };
        let fullest = (0..rows).rev().max_by_key(covered).unwrap_or(0);
        let count =
            |series: &Transformed<'_>| series.values.iter().filter(|value| !value.is_nan()).count();
        let shortest = self
            .series
            .iter()
            .min_by_key(|series| count(series))
            .unwrap_or(&self.series[0]);
        Error::Data(format!(
            "no row is complete: even {} lacks {}, and `{}` has values for {} of {rows} dates; \
             correct that, or choose other series with `columns`",
            self.start.after(fullest),
            self.lacking(fullest),
            shortest.name,
            count(shortest)
        ))
    }

    fn about_estimates(&self, sample: Range<usize>) -> Vec<String> {
        const SHOWN: usize = 12;
        let mut notes = Vec::new();
        let mut holes = Vec::new();
        for series in self.series {
            let frequency = series
                .coarse
                .map_or(self.start.frequency(), |(frequency, _)| frequency);
            let date = |row: usize| self.start.after(row).within(frequency);
            let missing: Vec<usize> = sample.clone().filter(|&row| !series.covers(row)).collect();
            for run in missing.chunk_by(|a, b| a + 1 == *b) {
                holes.push(match [run[0], run[run.len() - 1]].map(date) {
                    [first, last] if first == last => format!("`{}` at {first}", series.name),
                    [first, last] => format!("`{}` from {first} to {last}", series.name),
                });
            }
            if let Some((_, aggregation)) = series.coarse {
                notes.push(format!(
                    "`{}` is {frequency}; its {} values are estimated, and aggregate by \
                     {aggregation}",
                    series.name,
                    self.start.frequency()
                ));
            }
        }

        if !holes.is_empty() {
            let more = holes
                .len()
                .checked_sub(SHOWN + 1)
                .map_or(String::new(), |more| format!(" and {} more", more + 1));
            notes.push(format!(
                "missing values are estimated: {}{more}",
                holes[..holes.len().min(SHOWN)].join(", ")
            ));
        }
        notes
    }
}
