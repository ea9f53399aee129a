//! Limits far above real use, so that a slip of the finger is refused at once.

pub use bvar_data::limits::{CELLS, FILE_BYTES, Limit, SERIES, WORKBOOK_BYTES};

/// Entries of the matrix of regressors.
pub const DESIGN_CELLS: Limit = Limit::new("the number of rows times regressors", 50_000_000);
/// What the draw of the missing values keeps: each one times the cells that it is tied to.
pub const UNKNOWN_BAND: Limit = Limit::new(
    "the number of missing values times the cells near each",
    50_000_000,
);
/// Lags in a model.
pub const LAGS: Limit = Limit::new("the number of lags", 120);
/// Regressors in one equation.
pub const REGRESSORS: Limit = Limit::new("the number of regressors (series times lags)", 10_000);
/// Periods ahead.
pub const HORIZON: Limit = Limit::new("the horizon", 1_000);
/// Fixed cells in a conditional forecast.
pub const CONDITIONS: Limit = Limit::new("the number of given values", 5_000);
/// Rotations tried over all draws.
pub const ROTATIONS: Limit = Limit::new(
    "the number of rotations (draws times `tries`)",
    10_000_000_000,
);
/// Replications of a risk study.
pub const REPLICATIONS: Limit = Limit::new("the number of replications", 1_000_000);
/// Sweeps of one chain, burn-in and thinning included.
pub const SWEEPS: Limit = Limit::new(
    "the number of draws (times `thin`, plus `burn`)",
    100_000_000,
);
/// Chains, and threads.
pub const CHAINS: Limit = Limit::new("the number of chains or threads", 1_024);
