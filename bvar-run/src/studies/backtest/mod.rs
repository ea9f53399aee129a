//! Comparing models by their out-of-sample forecasts.

mod advice;
mod benchmark;
mod entrant;
mod entrants;
mod marginal;
mod outside;
mod record;
mod results;
mod spec;
mod study;
mod tables;

pub(super) use record::carried_pieces;
pub(super) use results::conclude;
pub use spec::{BacktestSpec, Contender};
