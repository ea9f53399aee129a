//! Coefficients drawn together with their local variances, at a cost that follows what the data can
//! see.

mod across_equations;
mod autocorrelation;
mod block;
mod candidates;
mod collapsed;
mod fit;
mod slow_variances;
mod strong;
mod variances;
mod visits;
mod weak;

pub use block::FastCoefficients;
pub(crate) use block::USUAL_WARM_UP;
pub use visits::FastEquations;
