//! What a forecast comes to.

use crate::{BandTable, Bands};
use bvar_core::Date;

/// The predictive distribution of each series at each period ahead.
#[derive(Clone, Debug)]
pub struct Forecast {
    pub(super) names: Vec<String>,
    pub(super) table: BandTable,
    /// In the order of the bands; empty if no series has a lower bound.
    pub(super) chances_at_bound: Vec<f64>,
    pub(super) horizon: usize,
    pub(super) origin: Date,
    pub(super) explosive: (usize, usize),
    pub(super) unprecedented: Vec<Option<usize>>,
}

impl Forecast {
    /// The series and views, whose positions the other methods take.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// All bands with the quantiles that were asked for: by series, then period.
    pub fn table(&self) -> &BandTable {
        &self.table
    }

    /// One series' bands for 1, 2, … periods ahead; none if there is no such series.
    pub fn series(&self, series: usize) -> &[Bands] {
        self.table
            .bands
            .chunks_exact(self.horizon)
            .nth(series)
            .unwrap_or_default()
    }

    /// The probability that a series is at its lower bound 1, 2, … periods ahead. At a lower
    /// frequency, it is that of being there for the whole period. There are none in a model without
    /// bounds.
    pub fn chances_at_bound(&self, series: usize) -> &[f64] {
        let mut by_series = self.chances_at_bound.chunks_exact(self.horizon);
        by_series.nth(series).unwrap_or_default()
    }

    /// The first period ahead, if any, at which a series' 90% band is far outside its history:
    /// beyond all its values, and beyond its largest change within so many periods by half the
    /// range of those changes. This is judged on the series as it was fitted, also in a forecast of
    /// levels.
    pub fn unprecedented_from(&self, series: usize) -> Option<usize> {
        self.unprecedented.get(series).copied().flatten()
    }

    /// The last date of the sample.
    pub fn origin(&self) -> Date {
        self.origin
    }

    /// How many draws were explosive, and how many were examined: all if they are dropped, and
    /// otherwise an even sample that is smaller for larger models.
    pub fn explosive_draws(&self) -> (usize, usize) {
        self.explosive
    }
}
