//! Volatility for data with outliers and with series that are constant at times, as a rate
//! at its lower bound.

mod below_floor;
mod factor;
mod floor;
mod joint_update;
mod order_invariant;
mod recursive;
mod rows;
mod series;
mod shock;
mod unsummarised;

pub use factor::Factor;
pub use order_invariant::OrderInvariant;
pub use recursive::Robust;
pub use series::SeriesVolatility;
