//! Coefficients that follow random walks.

mod block;
mod bundle;
mod correlated;
mod intercept;
mod slopes;
mod walk;

pub use block::DriftingIntercepts;
pub use correlated::DriftingCoefficients;
pub(super) use intercept::Intercept;
pub use slopes::DriftingSlopes;
