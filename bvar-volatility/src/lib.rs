//! Models of the errors of a VAR, each a [`Likelihood`](bvar_core::Likelihood).
//!
//! | likelihood | errors |
//! |---|---|
//! | [`Constant`] | one variance for each structural equation |
//! | [`Stochastic`] | log variances that follow random walks |
//! | [`StochasticT`] | the same, with Student's t shocks |
//! | [`ReducedForm`] | any of those, with the prior on the reduced form |
//! | [`Homoskedastic`] | one full covariance matrix, which belongs to the prior |

mod constant;
mod homoskedastic;
mod log_variance_path;
mod mixture;
mod reduced_form;
mod smoother;
mod stochastic;
mod student;

pub use constant::Constant;
pub use homoskedastic::Homoskedastic;
pub use reduced_form::ReducedForm;
pub use stochastic::Stochastic;
pub use student::StochasticT;

/// The order of the autoregressions that give the default scales.
const SCALE_ORDER: usize = 4;
