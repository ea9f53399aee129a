//! Factor volatility, with factors that depend on the lags.

mod gains;
mod likelihood;
mod moves;
mod predictors;
mod start;

pub use likelihood::Factor;
