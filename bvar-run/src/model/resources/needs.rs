//! What a fit will take.

use super::available::{require_disk, require_memory};
use crate::error::Result;
use bvar_core::Design;
use bvar_samplers::UntilConverged;
use std::path::Path;

/// The most that summaries hold of the draws at once.
const SLAB_BYTES: f64 = 320e6;
/// The most that waiting draws take in memory; more go to disk.
const SPOOL_BYTES: f64 = 192e6;
/// What the diagnostics of one parameter take for each draw.
const DIAGNOSTIC_BYTES: f64 = 220.0;

/// What matters beside the size of the design.
pub struct Demand {
    pub chains: usize,
    /// The most that each chain keeps.
    pub draws: usize,
    pub runs_until_converged: bool,
    pub has_paths: bool,
    pub has_drift: bool,
    pub has_drifting_slopes: bool,
    /// What the recipe says that its chains share.
    pub shared_bytes: f64,
}

/// Estimates, in bytes.
pub struct Needs {
    /// One chain while it runs.
    working: f64,
    /// The parameters in all draws.
    parameters: f64,
    /// The paths in all draws, as they are saved.
    paths: f64,
    /// The draws of a run that goes on until it has converged, before they are saved.
    waiting: f64,
    draws: f64,
    chains: f64,
}

impl Needs {
    pub fn of(design: &Design, demand: Demand) -> Self {
        let n = design.series() as f64;
        let m = design.regressors() as f64;
        let rows = design.periods() as f64;
        let chains = demand.chains as f64;

        let mut numbers = 10.0 * (m + n).powi(2) + 30.0 * n * (m + n + rows) + 4.0 * rows * (m + n);

        let cells = design
            .data()
            .unknowns()
            .map_or(0, |unknowns| unknowns.cells().len()) as f64;
        numbers += 2.0 * cells * (m + 5.0 * n);

        let drifting = f64::from(demand.has_drift) * n;
        let slopes = f64::from(demand.has_drifting_slopes) * n;
        numbers += 2.0 * slopes * (m + n) * rows;
        let of_drift = drifting * (n + 1.0) + 2.0 * slopes * (m + n);
        let parameters = 8.0 * (n * (m + n + 7.0) + of_drift + 8.0 + cells);
        let paths = 4.0 * (f64::from(demand.has_paths) * n + drifting + slopes) * rows;
        let mut draws = chains * demand.draws as f64;
        let mut waiting = 0.0;
        if demand.runs_until_converged {
            draws = draws.min(UntilConverged::most_draws((parameters + paths) as usize) as f64);
            waiting = draws * (parameters + 2.0 * paths);
        }
        Self {
            working: 8.0 * numbers + demand.shared_bytes / chains + 5e6,
            parameters: draws * parameters,
            paths: draws * paths,
            waiting,
            draws,
            chains,
        }
    }

    /// For a fit whose draws are saved and then summarised.
    pub fn require_for_fit(&self) -> Result<()> {
        let summaries = self.parameters.min(SLAB_BYTES) + self.draws * DIAGNOSTIC_BYTES * threads();
        require_memory(self.chains * self.working + summaries + self.waiting.min(SPOOL_BYTES))
    }

    pub fn require_room_in(&self, directory: &Path) -> Result<()> {
        let spilled = if self.waiting > SPOOL_BYTES {
            self.waiting
        } else {
            0.0
        };
        require_disk(1.02 * (self.parameters + self.paths) + spilled, directory)
    }

    /// Each thread holds the draws of one origin.
    pub fn require_for_backtest(&self) -> Result<()> {
        require_memory((self.working + self.parameters) * threads())
    }

    pub fn require_for_lag_choice(&self) -> Result<()> {
        require_memory(self.working * threads())
    }
}

fn threads() -> f64 {
    rayon::current_num_threads() as f64
}
