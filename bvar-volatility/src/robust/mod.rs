//! Volatility for data with wild periods and with series that stand still.

mod floor;
mod order_invariant;
mod recursive;
mod rows;
mod series;
mod shock;
mod trade;

pub use order_invariant::OrderInvariant;
pub use recursive::Robust;
pub use series::SeriesVolatility;
