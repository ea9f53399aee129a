//! Bands by shock, series and step.

use crate::{BandTable, Bands};

/// The effect of each shock on each series at a run of horizons or dates.
#[derive(Clone, Debug)]
pub struct Effects {
    shocks: Vec<String>,
    series: usize,
    steps: usize,
    /// By shock, then series, then step.
    table: BandTable,
}

impl Effects {
    pub(super) fn new(shocks: Vec<String>, series: usize, table: BandTable) -> Self {
        Self {
            steps: table.bands.len() / (shocks.len() * series),
            shocks,
            series,
            table,
        }
    }

    /// The names of the shocks.
    pub fn shocks(&self) -> &[String] {
        &self.shocks
    }

    /// All bands with the [chosen quantiles](super::Shocks::quantiles): by shock, then series, then
    /// step.
    pub fn table(&self) -> &BandTable {
        &self.table
    }

    /// The bands of one series under one shock, step by step; none if either does not exist.
    pub fn of(&self, shock: usize, series: usize) -> &[Bands] {
        let of_shock = self
            .table
            .bands
            .chunks_exact(self.series * self.steps)
            .nth(shock)
            .unwrap_or_default();
        of_shock
            .chunks_exact(self.steps)
            .nth(series)
            .unwrap_or_default()
    }
}
