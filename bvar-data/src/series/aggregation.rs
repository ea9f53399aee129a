//! From months to quarters or years, and from quarters to years.

use super::periods::Periods;
use super::{Date, Frequency};
use serde::{Deserialize, Serialize};
use std::fmt;

/// How the value of a period follows from those of its parts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Aggregation {
    /// Their mean.
    #[default]
    #[serde(alias = "mean")]
    Average,
    /// Their sum.
    Sum,
    /// The last.
    #[serde(alias = "last")]
    End,
    /// For a growth rate, both being per the same length of time: with k parts, the weights
    /// (1, 2, …, k, …, 2, 1)/k² on the last 2k − 1 (Mariano and Murasawa 2003).
    Growth,
}

/// A series at a lower frequency.
pub(crate) struct Lowered {
    pub periods: Periods,
    /// The periods that got no value, because some of their parts have none.
    pub partial: Vec<Date>,
}

impl Aggregation {
    /// The weights on the last values up to the end of a period with so many parts. They read the
    /// same in both directions.
    pub fn weights(self, parts: usize) -> Vec<f64> {
        let (weights, divisor) = self.whole_weights(parts);
        weights
            .into_iter()
            .map(|weight| weight as f64 / divisor as f64)
            .collect()
    }

    /// Whole weights on the last parts up to a period's end, and their divisor.
    fn whole_weights(self, parts: usize) -> (Vec<usize>, usize) {
        match self {
            Self::Average => (vec![1; parts], parts),
            Self::Sum => (vec![1; parts], 1),
            Self::End => (vec![1], 1),
            Self::Growth => ((1..=parts).chain((1..parts).rev()).collect(), parts * parts),
        }
    }

    pub(crate) fn lower(self, fine: &Periods, coarser: Frequency) -> Lowered {
        let parts = (fine.frequency().periods() / coarser.periods()) as usize;
        let (weights, divisor) = self.whole_weights(parts);
        let mut periods =
            Periods::spanning(fine.start.within(coarser), fine.last().within(coarser));
        periods.take_from(fine, |date| date.within(coarser));

        let mut partial = Vec::new();
        for (row, value) in periods
            .values
            .iter_mut()
            .enumerate()
            .filter(|(_, value)| !value.is_nan())
        {
            let date = periods.start.after(row);
            let end = date
                .parts(fine.frequency())
                .end()
                .since(fine.start)
                .unwrap_or(0);
            let part = |back: usize| {
                end.checked_sub(back)
                    .and_then(|row| fine.values.get(row))
                    .unwrap_or(&f64::NAN)
            };
            let terms = weights
                .iter()
                .enumerate()
                .rev()
                .map(|(back, &weight)| weight as f64 * part(back));
            *value = terms.sum::<f64>() / divisor as f64;
            if value.is_nan() {
                partial.push(date);
            }
        }
        Lowered { periods, partial }
    }
}

impl fmt::Display for Aggregation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Average => "average",
            Self::Sum => "sum",
            Self::End => "end",
            Self::Growth => "growth",
        })
    }
}
