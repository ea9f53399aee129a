//! What is known of cells that have no value of their own.

use super::{Aggregation, Frequency};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// Which series are seen only at a lower frequency or only above a bound, and which sums of missing
/// values are known.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Gaps {
    pub(super) coarse: Vec<Coarse>,
    pub(super) sums: Vec<Sum>,
    /// Series, each with its lower bound.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) bounds: Vec<(usize, f64)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Coarse {
    pub series: usize,
    pub frequency: Frequency,
    pub aggregation: Aggregation,
}

/// Some values of one series, each with its row and a weight, and what they add up to.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Sum {
    pub series: usize,
    pub terms: Vec<(usize, f64)>,
    pub total: f64,
}

impl Gaps {
    /// Nothing is known of the missing values.
    pub fn new() -> Self {
        Self::default()
    }

    /// A series has one figure for each period of a lower frequency, in the period's last row.
    pub fn aggregated(
        mut self,
        series: usize,
        frequency: Frequency,
        aggregation: Aggregation,
    ) -> Self {
        self.coarse.retain(|coarse| coarse.series != series);
        self.coarse.push(Coarse {
            series,
            frequency,
            aggregation,
        });
        self
    }

    /// Some missing values of a series, each given by its row and a weight, add up to `total`. Each
    /// sum must have a value that is in no other.
    pub fn sum(mut self, series: usize, terms: Vec<(usize, f64)>, total: f64) -> Self {
        self.sums.push(Sum {
            series,
            terms,
            total,
        });
        self
    }

    /// The frequency and the aggregation of a series that is seen at a lower frequency.
    pub fn aggregation_of(&self, series: usize) -> Option<(Frequency, Aggregation)> {
        let coarse = self.coarse.iter().find(|coarse| coarse.series == series)?;
        Some((coarse.frequency, coarse.aggregation))
    }

    pub(super) fn lower_bound(&self, series: usize) -> Option<f64> {
        let own = self.bounds.iter().find(|(own, _)| *own == series);
        own.map(|(_, bound)| *bound)
    }

    /// For some rows alone, counted from the first of them. A sum that reaches beyond them is lost.
    pub(super) fn within(&self, rows: Range<usize>) -> Self {
        let inside = |sum: &Sum| {
            let shifted = |&(row, weight): &(usize, f64)| {
                rows.contains(&row).then(|| (row - rows.start, weight))
            };
            Some(Sum {
                terms: sum.terms.iter().map(shifted).collect::<Option<_>>()?,
                ..*sum
            })
        };
        Self {
            coarse: self.coarse.clone(),
            sums: self.sums.iter().filter_map(inside).collect(),
            bounds: self.bounds.clone(),
        }
    }

    /// For some series alone, in their order.
    pub(super) fn of_series(&self, columns: &[usize]) -> Self {
        let position = |series: usize| columns.iter().position(|&column| column == series);
        let coarse = |one: &Coarse| {
            Some(Coarse {
                series: position(one.series)?,
                ..*one
            })
        };
        let sum = |one: &Sum| {
            Some(Sum {
                series: position(one.series)?,
                ..one.clone()
            })
        };
        let bound = |&(series, bound): &(usize, f64)| Some((position(series)?, bound));
        Self {
            coarse: self.coarse.iter().filter_map(coarse).collect(),
            sums: self.sums.iter().filter_map(sum).collect(),
            bounds: self.bounds.iter().filter_map(bound).collect(),
        }
    }
}
