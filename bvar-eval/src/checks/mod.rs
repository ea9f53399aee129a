//! Whether a model fits: its residuals, and how they compare with those that it would make itself.
//!
//! ```
//! # fn example(posterior: &bvar_core::Posterior) -> bvar_core::Result<()> {
//! use bvar_eval::checks::Checks;
//!
//! for check in Checks::new().run(posterior)? {
//!     println!("{} of series {}: p = {:.3}", check.statistic.name(), check.series, check.p);
//! }
//! # Ok(()) }
//! ```

mod errors;
mod predictive;
mod replications;
mod residuals;
mod roots;
mod statistic;

pub use predictive::{Check, Checks};
pub use replications::Replications;
pub use residuals::Residuals;
pub use roots::largest_roots;
pub use statistic::Statistic;
