//! Intercepts that follow random walks.

mod block;
mod carried;
mod walk;

pub use block::DriftingIntercepts;
