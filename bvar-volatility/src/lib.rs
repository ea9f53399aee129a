//! Models of the errors of a VAR, each a [`Likelihood`](bvar_core::Likelihood).
//!
//! | likelihood | errors |
//! |---|---|
//! | [`Robust`] | heavy tails, mean reversion and a floor: the one for data through 2020 |
//! | [`Constant`] | one variance for each structural equation |
//! | [`Stochastic`] | log variances that follow random walks |
//! | [`StochasticT`] | the same, with Student's t shocks |
//! | [`ReducedForm`] | any of those, with the prior on the reduced form |
//! | [`OrderInvariant`] | robust shocks behind a dense impact matrix |
//! | [`Factor`] | robust factors that depend on the lags, and a robust shock for each series |
//! | [`DriftingCovariance`] | random walks in the contemporaneous matrix and the log variances |
//! | [`Homoskedastic`] | one full covariance matrix, which belongs to the prior |
//! | [`Common`], [`Pandemic`] | that matrix times one volatility for all series |
//!
//! [`SeriesVolatility`] is the update of one robust shock, for a likelihood or a block of your own.
//!
//! ```
//! use bvar_volatility::{ReducedForm, Robust};
//!
//! let errors = ReducedForm::new(Robust::new().degrees_of_freedom(5.0));
//! ```

mod constant;
mod drifting_covariance;
mod filter;
mod homoskedastic;
mod lanes;
mod log_variance_path;
mod mixture;
mod process;
mod reduced_form;
mod robust;
mod scaled;
mod smoother;
mod stochastic;
mod student;
mod tail;

pub use constant::Constant;
pub use drifting_covariance::DriftingCovariance;
pub use homoskedastic::Homoskedastic;
pub use reduced_form::ReducedForm;
pub use robust::{Factor, OrderInvariant, Robust, SeriesVolatility};
pub use scaled::{Common, Pandemic};
pub use stochastic::Stochastic;
pub use student::StochasticT;
