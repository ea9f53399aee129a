//! Comparing models by their out-of-sample forecasts.

mod benchmark;
mod entrant;
mod entrants;
mod marginal;
mod spec;
mod study;

pub use spec::{BacktestSpec, Contender};
