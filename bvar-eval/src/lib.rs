//! Everything that is computed from draws. It works for any prior and any model of volatility.
//!
//! | to learn | use |
//! |---|---|
//! | the estimates, and whether the chains converged | [`diagnostics::Summary`] |
//! | whether the model fits | [`checks::Checks`] |
//! | what comes next, also if some of it is given | [`forecast::Forecaster`] |
//! | where each series was heading | [`Trends`] |
//! | what a shock does, and what drove the past | [`structural::Identification`] |
//! | which model forecasts best | [`backtest::Backtest`] |
//! | which estimator comes closest to a known VAR | [`risk::RiskStudy`] |
//!
//! ```
//! use bvar_eval::forecast::Forecaster;
//! use bvar_eval::structural::{Identification, Responses};
//!
//! # fn example(posterior: &bvar_core::Posterior) -> bvar_core::Result<()> {
//! let forecast = Forecaster::new(8).run(posterior)?;
//! let shocks = Identification::cholesky().identify(posterior)?;
//! let responses = Responses::new(20).shock("rate").run(&shocks)?;
//! println!("{:?} {:?}", forecast.series(0)[3], responses.of(0, 0)[4]);
//! # Ok(()) }
//! ```

pub mod backtest;
mod bands;
pub mod checks;
pub mod diagnostics;
mod dynamics;
pub mod forecast;
mod logs;
pub mod risk;
mod selection;
mod slab;
pub mod structural;
mod trend;

pub use bands::{BandTable, Bands, Quantiles};
pub use trend::Trends;
