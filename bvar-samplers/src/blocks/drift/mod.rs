//! Coefficients that follow random walks.

mod block;
mod bundle;
mod carried;
mod correlated;
mod slopes;
mod walk;

pub use block::DriftingIntercepts;
pub use correlated::DriftingCoefficients;
pub use slopes::DriftingSlopes;
