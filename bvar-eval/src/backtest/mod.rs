//! Out-of-sample comparison of models.
//!
//! A model is a closure from the data up to an origin, and a seed, to a posterior. It sees nothing
//! later, so scales and automatic choices use only what was known then.
//!
//! ```
//! # fn example(data: &bvar_core::Dataset) -> bvar_core::Result<()> {
//! use bvar_eval::backtest::{Backtest, Scores, autoregressions};
//!
//! let backtest = Backtest::new(data.date(data.rows() - 40)).horizons([1, 4]);
//! let long = backtest.run(data, |past, seed| autoregressions(past, 4, 1000, seed))?;
//! let short = backtest.run(data, |past, seed| autoregressions(past, 1, 1000, seed))?;
//! println!("{:?}", Scores::new(&short, &long)?.overall()[0].alpl_gain);
//! # Ok(()) }
//! ```

mod batches;
mod benchmark;
mod cold;
mod comparison;
mod convergence;
mod density;
mod factors;
mod heavy_tails;
mod marginal;
mod mixture;
mod origin;
mod outside;
mod pool;
mod prediction;
mod predictive;
mod random_walk;
mod scores;
mod settings;
mod target;
mod warm;

pub use benchmark::autoregressions;
pub use comparison::Comparison;
pub use convergence::forecast_convergence;
pub use density::{Accuracy, JointEstimator, Support};
pub use marginal::MarginalLikelihood;
pub use outside::Outside;
pub use pool::{Pool, Weighting};
pub use prediction::{Outcome, Prediction};
pub use scores::{Overall, Score, Scores};
pub use settings::Backtest;
